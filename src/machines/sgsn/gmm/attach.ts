/** TS 24.008 4.7.3: what an attach asks for, and its admission. */

import { supportsPfc } from "../../../protocols/gmm/elements.js";
import type { AttachRequest } from "../../../protocols/gmm/messages.js";
import { amended } from "../../association/association.js";
import { sequence, step } from "../../association/step.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { sessionsEnded } from "../sm/machine.js";
import type { GmmRequest, Sender } from "./context.js";
import { hasContext, isOwnTlli, undelivered } from "./radio.js";
import { register } from "./registration.js";

const UPDATE_TYPES = { gprs: undefined, "gprs-while-imsi-attached": "normal", combined: "imsi-attach" } as const;

/** TS 44.064 8.3.1: a new TLLI is a new logical link. It may have carried our frames before its IMSI was known. */
function firstSequence(ms: SgsnAssociation, { tlli, nextSequence }: Sender): number | undefined {
  const own = isOwnTlli(ms, tlli, ms.routingArea);
  if (own && hasContext(ms)) return undefined;
  return ms.candidate?.tlli === tlli ? ms.candidate.sequence : (nextSequence ?? (own ? undefined : 0));
}

export function attachOf(ms: SgsnAssociation, message: AttachRequest, sender: Sender): GmmRequest {
  const { attachType, oldRoutingArea, tmsiValid, drx, radioAccessCapability, networkCapability } = message;
  return {
    kind: "attach",
    type: attachType,
    stage: "vector",
    tlli: sender.tlli,
    cell: sender.cell,
    combined: attachType !== "gprs",
    updateType: UPDATE_TYPES[attachType],
    oldRoutingArea,
    tmsiValid,
    drx,
    radioAccessCapability,
    pfc: supportsPfc(networkCapability) || undefined,
    sequence: firstSequence(ms, sender),
  };
}

/** 4.7.3.1.6 f: all that belonged to the earlier attachment is void, and the SIM may be in other equipment by now. */
export function admit(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): SgsnStep {
  const linked = amended(ms, {
    llcSequence: request.sequence ?? ms.llcSequence,
    pfc: context.settings.sm && request.pfc,
  });
  if (ms.gmm === undefined) return register(linked, request, context);
  return sequence(
    amended(linked, { held: undefined, imei: undefined, imeisv: undefined, n201: undefined, oldSignature: undefined }),
    (current) => step(current, ...undelivered(ms.held)),
    (current) => sessionsEnded(current, "detach"),
    (current) => register(current, request, context),
  );
}
