/** Clauses 8.2, 9.2 and 10.2: the GPRS detach, and the explicit and implicit IMSI detach. */

import type { Message } from "../../protocols/bssap/messages.js";
import { areaOf } from "../../protocols/identity/area.js";
import { amended, start, stop } from "../association/association.js";
import { sgsnReset } from "../association/resets.js";
import { alarm, event, finish, refuse, send, sequence, step, waitFor } from "../association/step.js";
import type { DetachType } from "../events.js";
import {
  abortInquiries,
  abortLocationUpdate,
  type Command,
  lastPosition,
  locationAge,
  resetNgaf,
  type SgsnAssociation,
  type SgsnContext,
  type SgsnStep,
  snapshot,
  vlrOf,
  withoutDetach,
} from "./association.js";
import { selectVlr } from "./vlr-selection.js";

const GPRS = { timer: "T8", retries: "N8", ack: "GPRS-DETACH-ACK", mark: "imsi-detached-for-gprs" } as const;
const DETACHES = {
  gprs: GPRS,
  "network-gprs": GPRS,
  "gprs-not-allowed": GPRS,
  imsi: { timer: "T9", retries: "N9", ack: "IMSI-DETACH-ACK", mark: "imsi-detached-for-non-gprs" },
  combined: { timer: "T9", retries: "N9", ack: "IMSI-DETACH-ACK", mark: "imsi-detached-for-gprs-and-non-gprs" },
  implicit: { timer: "T10", retries: "N10", ack: "IMSI-DETACH-ACK", mark: "imsi-implicitly-detached-for-non-gprs" },
} as const;

function indication(ms: SgsnAssociation, type: DetachType, { now, settings }: SgsnContext): Message {
  const last = { imsi: ms.imsi, sgsnNumber: settings.number, ...lastPosition(ms) };
  if (type === "imsi" || type === "combined") return { type: "IMSI-DETACH-INDICATION", ...last, imsiDetachType: type };
  if (type !== "implicit") return { type: "GPRS-DETACH-INDICATION", ...last, gprsDetachType: type };
  // 17.1.8.2.
  return { type: "IMSI-DETACH-INDICATION", ...last, imsiDetachType: type, locationAge: locationAge(ms, now) };
}

function indicate(ms: SgsnAssociation, type: DetachType, repeats: number, context: SgsnContext): SgsnStep {
  const { timer } = DETACHES[type];
  const next = start(ms, timer, context.now + context.settings.timers[timer], repeats);
  return step(next, send(vlrOf(ms), indication(ms, type, context)));
}

/** The procedures apply outside Gs-NULL, and in it after a reset (11.3, 12.2.1) or an update that the VLR has missed. */
export function detachApplies({ state, mark, updateDue = false }: SgsnAssociation): boolean {
  return (
    state !== "Gs-NULL" ||
    mark === "vlr-reset" ||
    mark === "sgsn-reset" ||
    (mark === "location-update-timeout" && updateDue)
  );
}

/** 12.2.1: the VLR that may still hold a mobile whose association we lost with its record, and have not made anew. */
function vlrBeforeReset(ms: SgsnAssociation, context: SgsnContext): string | undefined {
  if (!sgsnReset(context.node, context.now) || (ms.mark !== undefined && ms.mark !== "location-update-timeout"))
    return undefined;
  const [only, second] = context.settings.vlrs;
  return ms.peer ?? selectVlr(ms, areaOf(ms) ?? "", context) ?? (second ? undefined : only?.number);
}

/** 9.2.2: whether the mobile's confirmation waits for the VLR. For a GPRS detach it does not (8.2.2). */
function mobileWaits({ detach }: SgsnAssociation): boolean {
  return (detach?.type === "imsi" || detach?.type === "combined") && !detach.switchOff;
}

/** 8.2.1, 9.2.1, 10.2: any other procedure is aborted. The same detach again joins the one that is running. */
export function detach(
  ms: SgsnAssociation,
  { type, switchOff = false }: Command<"detach">,
  context: SgsnContext,
): SgsnStep {
  if (ms.detach?.type === type) return step(ms, waitFor("detach"));
  const retry = ms.detachUnanswered && DETACHES[type].timer === "T9";
  const peer = detachApplies(ms) || retry ? ms.peer : vlrBeforeReset(ms, context);
  if (peer === undefined)
    return refuse(ms, "state", "the association is Gs-NULL: there is nothing to detach from the VLR");
  const detached = amended(resetNgaf(stop(ms, "completion")), {
    state: "Gs-NULL",
    peer,
    updateDue: undefined,
    mark: DETACHES[type].mark,
    detach: { type, switchOff },
    previous: snapshot(ms),
    reallocating: undefined,
    detachUnanswered: undefined,
  });
  return sequence(
    detached,
    abortLocationUpdate,
    abortInquiries,
    (current) => indicate(current, type, 0, context),
    (current) => step(current, waitFor("detach")),
  );
}

export function detachAcknowledged(ms: SgsnAssociation, ack: "GPRS-DETACH-ACK" | "IMSI-DETACH-ACK"): SgsnStep {
  if (!ms.detach || DETACHES[ms.detach.type].ack !== ack) return step(ms);
  const details = { detachType: ms.detach.type, confirmToMobile: mobileWaits(ms) };
  return step(withoutDetach(ms), finish("detach", "acknowledged", details));
}

/** 8.2.3, 9.2.3, 10.2. Only 8.2.3 asks for the report to O&M, but a silent VLR matters as much in the others. */
export function detachTimedOut(ms: SgsnAssociation, repeats: number, context: SgsnContext): SgsnStep {
  if (!ms.detach) return step(ms);
  const { type } = ms.detach;
  const { retries, ack } = DETACHES[type];
  if (repeats < context.settings.retries[retries]) return indicate(ms, type, repeats + 1, context);
  return step(
    amended(withoutDetach(ms), { detachUnanswered: mobileWaits(ms) || undefined }),
    alarm("detach-unanswered", vlrOf(ms), `no ${ack} after ${repeats + 1} indications`),
    ...(mobileWaits(ms) ? [event("vlr-not-responding", { peer: vlrOf(ms) })] : []),
    finish("detach", "timeout", { detachType: type }),
  );
}
