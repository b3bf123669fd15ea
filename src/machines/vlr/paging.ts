/** Clause 5.2: paging for non-GPRS services. */

import { gsCause } from "../../protocols/bssap/causes.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { locationAreaOf } from "../../protocols/identity/area.js";
import { hasNullNri } from "../../protocols/identity/nri.js";
import { running, start, stop } from "../association/association.js";
import { event, finish, refuse, send, sequence, step, waitFor } from "../association/step.js";
import { type Command, sgsnOf, type VlrAssociation, type VlrContext, type VlrStep } from "./association.js";
import { rejectedBySgsn } from "./detach.js";
import type { Paging } from "./paging-choices.js";

/** Only the IMSI is sure to reach a mobile that has not confirmed a change of TMSI (6.3.3), or its location area. */
export function pagingTmsi(ms: VlrAssociation): string | undefined {
  return ms.confirmedByRadioContact && ms.newTmsi === undefined && !ms.deletingTmsi ? ms.tmsi : undefined;
}

/** 5.2.1. Retransmission is the MSC's (5.2): paging again repeats the request and restarts T5. */
export function sendPaging(ms: VlrAssociation, paging: Paging, context: VlrContext): VlrStep {
  if (!context.admits("pagings", sgsnOf(ms))) {
    return refuse(ms, "overload", `the rate limit on pagings to peer ${sgsnOf(ms)} is reached, or it is congested`);
  }
  const { now, settings } = context;
  const { T5 } = settings.timers;
  const { tmsi, locationArea, channelNeeded, emlppPriority, refusalWait = T5 } = paging;
  const request = send(sgsnOf(ms), {
    type: "PAGING-REQUEST",
    imsi: ms.imsi,
    vlrNumber: settings.number,
    // The BSC would give the answer to any MSC of the pool. One by IMSI returns to the MSC that paged.
    tmsi: hasNullNri(tmsi, settings.nri) ? undefined : tmsi,
    locationArea: locationArea ?? (ms.confirmedByRadioContact && ms.cell ? locationAreaOf(ms.cell) : undefined),
    channelNeeded,
    emlppPriority,
    globalCnId: settings.globalCnId,
  });
  const guarded = start(ms, "T5", now + T5);
  // SGs reports no paging response, so there T5 would end every paging as a failure.
  const earlier = running(ms, "T5") ? ms.timers?.refusal?.due : undefined;
  const due = Math.min(now + Math.min(refusalWait, T5 - 1), earlier ?? Number.POSITIVE_INFINITY);
  const next = settings.authorize === "sgs" ? start(guarded, "refusal", due) : guarded;
  const search = ms.state === "Gs-NULL" && !ms.confirmedByRadioContact ? [event("search-required")] : [];
  return step(next, request, ...search, waitFor("page"));
}

export function page(
  ms: VlrAssociation,
  { channelNeeded, emlppPriority }: Command<"page">,
  context: VlrContext,
): VlrStep {
  if (ms.state === "Gs-NULL" && ms.confirmedByRadioContact) {
    return refuse(ms, "state", "the association is Gs-NULL and confirmed by radio contact: page on A (5.2.1)");
  }
  const tmsi = ms.pageByImsi ? undefined : pagingTmsi(ms);
  return sendPaging(ms, { tmsi, channelNeeded, emlppPriority }, context);
}

export function beingPaged(ms: VlrAssociation): boolean {
  return running(ms, "T5") || running(ms, "refusal");
}

function withoutPaging(ms: VlrAssociation): VlrAssociation {
  return stop(stop(ms, "T5"), "refusal");
}

/** 5.2.2: the mobile answered on the A interface. */
export function pagingAnswered(ms: VlrAssociation): VlrStep {
  return beingPaged(ms) ? step(withoutPaging(ms), finish("page", "answered")) : step(ms);
}

/** 5.2.2. */
export function pagingTimedOut(ms: VlrAssociation): VlrStep {
  return step(ms, finish("page", "timeout"));
}

/** The SGSN has not refused. The timer runs on in T5's place, since a refusal counts for as long (5.2.3). */
export function refusalTimedOut(ms: VlrAssociation): VlrStep {
  const due = ms.timers?.T5?.due;
  return due === undefined ? step(ms) : step(start(stop(ms, "T5"), "refusal", due), finish("page", "accepted"));
}

/** 5.2.3. */
export function pagingRejected(ms: VlrAssociation, message: Message<"PAGING-REJECT">, context: VlrContext): VlrStep {
  if (!beingPaged(ms)) return step(ms);
  return sequence(
    withoutPaging(ms),
    (current) => rejectedBySgsn(current, message.gsCause, context),
    (current) => step(current, finish("page", "rejected", gsCause(message.gsCause))),
  );
}

/** 5.2.4: the state does not change. */
export function msUnreachable(ms: VlrAssociation, message: Message<"MS-UNREACHABLE">): VlrStep {
  if (!beingPaged(ms)) return step(ms);
  return step(withoutPaging(ms), finish("page", "unreachable", gsCause(message.gsCause)));
}
