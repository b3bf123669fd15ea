/** TS 24.008 4.7.4: the detach by the mobile, by the network, and the implicit one. Each also runs its Gs detach. */

import type { DownlinkMessage } from "../../../protocols/gmm/messages.js";
import { amended } from "../../association/association.js";
import { event, finish, sequence, step, waitFor } from "../../association/step.js";
import type { DetachType, DetailsOf } from "../../events.js";
import type { Command, SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { detach, detachApplies } from "../detach.js";
import { GMM_CAUSES, GMM_REPEATS, GMM_TIMERS, type GmmTimer } from "./context.js";
import { deliver, hasContext, startGmm, stopGmm, toMobile, undelivered } from "./radio.js";
import { withoutRequest } from "./registration.js";
import { withoutPaging } from "./waking.js";

/** T3360 belongs to the candidate, which outlives the context. */
const CONTEXT_TIMERS = (Object.keys(GMM_TIMERS) as GmmTimer[]).filter((timer) => timer !== "T3360");

/** The P-TMSI stays reserved, since the mobile will attach with it. */
export function deregister(ms: SgsnAssociation, reason: DetailsOf<"gprs-detached">["reason"]): SgsnStep {
  if (!hasContext(ms)) return step(ms);
  const next = amended(stopGmm(ms, ...CONTEXT_TIMERS), {
    gmm: "GMM-DEREGISTERED",
    ready: undefined,
    suspended: undefined,
    combined: undefined,
    request: undefined,
    held: undefined,
    detachRequest: undefined,
    signature: undefined,
    oldSignature: undefined,
  });
  return step(next, ...undelivered(ms.held), event("gprs-detached", { reason }));
}

/** The mobile stays attached for GPRS services. */
function imsiDetached(ms: SgsnAssociation): SgsnStep {
  return step(amended(withoutPaging(ms), { combined: undefined }));
}

/** With no association, there is nothing to wait for. */
export function detachFromVlr(
  ms: SgsnAssociation,
  type: DetachType,
  switchOff: boolean,
  context: SgsnContext,
): SgsnStep {
  if (detachApplies(ms) || ms.detach?.type === type) return detach(ms, { name: "detach", type, switchOff }, context);
  return step(ms);
}

/** 4.7.4.1. By TS 29.018 9.2.2 the accept of an IMSI detach waits for the VLR, and by 8.2.2 that of a GPRS one does not. */
export function detachRequested(
  ms: SgsnAssociation,
  { detachType, switchOff }: { readonly detachType: "gprs" | "imsi" | "combined"; readonly switchOff: boolean },
  context: SgsnContext,
): SgsnStep {
  return sequence(
    ms,
    (current) => detachFromVlr(withoutRequest(current), detachType, switchOff, context),
    (current) => (detachType === "imsi" ? imsiDetached(current) : deregister(current, "mobile")),
    (current) => {
      if (switchOff) return step(amended(current, { owesDetachAccept: undefined }));
      if (detachType !== "gprs" && current.detach) return step(amended(current, { owesDetachAccept: true }));
      return toMobile(current, { type: "DETACH-ACCEPT" });
    },
  );
}

/** The VLR has acknowledged, or has been given up: the mobile is detached here either way. */
export function vlrDetached(ms: SgsnAssociation): SgsnStep {
  return toMobile(amended(ms, { owesDetachAccept: undefined }), { type: "DETACH-ACCEPT" });
}

/** The network is detaching the mobile for GPRS services. An attach or an update ends its IMSI detach instead (4.7.4.2.4). */
export function isDetaching({ gmm }: SgsnAssociation): boolean {
  return gmm === "GMM-DEREGISTERED-INITIATED";
}

/** 4.7.4.2. */
function requestDetach(ms: SgsnAssociation, detachRequest: DownlinkMessage, context: SgsnContext): SgsnStep {
  return deliver(startGmm(amended(ms, { detachRequest }), "T3322", context), detachRequest, context);
}

function detachForGprs(ms: SgsnAssociation, cause: number | undefined, context: SgsnContext): SgsnStep {
  const initiated = amended(ms, { gmm: "GMM-DEREGISTERED-INITIATED" });
  return requestDetach(initiated, { type: "DETACH-REQUEST", detachType: "reattach-not-required", cause }, context);
}

/** 4.7.4.2.3: the mobile has accepted, or has been given up. */
export function detachEnded(ms: SgsnAssociation): SgsnStep {
  if (isDetaching(ms)) return deregister(ms, "network");
  return step(ms.detachRequest ? amended(stopGmm(ms, "T3322"), { detachRequest: undefined }) : ms);
}

/** 4.7.4.2.4 a. */
export function detachRequestTimedOut(ms: SgsnAssociation, repeats: number, context: SgsnContext): SgsnStep {
  if (!ms.detachRequest || repeats >= GMM_REPEATS) return detachEnded(ms);
  return deliver(startGmm(ms, "T3322", context, repeats + 1), ms.detachRequest, context);
}

/** The `detach` command for a mobile on Gb. It is told, unless it is said to be switched off or has fallen silent. */
export function detachOrdered(
  ms: SgsnAssociation,
  { type, switchOff = false }: Command<"detach">,
  context: SgsnContext,
): SgsnStep {
  const onGs = (current: SgsnAssociation): SgsnStep =>
    detachApplies(current) || current.detach?.type === type
      ? detachFromVlr(current, type, switchOff, context)
      : step(current, waitFor("detach"), finish("detach", "acknowledged", { detachType: type }));
  const onGb = (current: SgsnAssociation): SgsnStep => {
    if (type === "network-gprs") return detachForGprs(current, undefined, context);
    if (type === "gprs-not-allowed") return detachForGprs(current, GMM_CAUSES.gprsNotAllowed, context);
    if (type === "implicit") return deregister(current, "implicit");
    if (type === "imsi") {
      const { next } = imsiDetached(current);
      const tells = !switchOff && !isDetaching(next);
      return tells ? requestDetach(next, { type: "DETACH-REQUEST", detachType: "imsi" }, context) : step(next);
    }
    // The context ends at once. A mobile that misses this learns it from the answer to its next frame.
    const request = { type: "DETACH-REQUEST", detachType: "reattach-not-required" } as const;
    return sequence(
      current,
      (each) => (switchOff || !each.ready ? step(each) : toMobile(each, request)),
      (each) => deregister(each, "network"),
    );
  };
  return sequence(withoutRequest(ms), onGs, onGb);
}

/** TS 29.018 10.2. */
export function implicitlyDetached(ms: SgsnAssociation, context: SgsnContext): SgsnStep {
  return sequence(
    ms,
    (current) => detachFromVlr(current, "implicit", false, context),
    (current) => deregister(current, "implicit"),
  );
}
