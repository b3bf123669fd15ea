/** TS 23.060 6.1 and 6.2: READY and STANDBY, and reaching a mobile in either. */

import { NU_MODULUS } from "../../../protocols/gb/llc/frame.js";
import { amended, running, start, stop } from "../../association/association.js";
import { returnStatus } from "../../association/machine.js";
import { type Effect, edge, sequence, step } from "../../association/step.js";
import type { Outgoing } from "../../requests.js";
import { radioContact, type SgsnAssociation, type SgsnContext, type SgsnStep } from "../association.js";
import { DEFAULT_GMM, type GmmTimer, ptmsiOf } from "./context.js";

/** Messages that wait for one mobile's answer to a paging. Past this the oldest goes. */
const MAX_HELD = 4;
const PAGING_REPEATS = 2;

export function startGmm(ms: SgsnAssociation, timer: GmmTimer, context: SgsnContext, repeats = 0): SgsnAssociation {
  return start(ms, timer, context.now + (context.settings.gmm ?? DEFAULT_GMM).timers[timer], repeats);
}

export function stopGmm(ms: SgsnAssociation, ...timers: readonly GmmTimer[]): SgsnAssociation {
  return timers.reduce(stop<SgsnAssociation>, ms);
}

export function hasContext({ gmm }: SgsnAssociation): boolean {
  return gmm === "GMM-REGISTERED" || gmm === "GMM-DEREGISTERED-INITIATED";
}

export function holdsPtmsi(ms: SgsnAssociation, ptmsi: string | undefined): boolean {
  return ptmsi !== undefined && (ptmsi === ms.ptmsi || ptmsi === ms.newPtmsi);
}

/** Another SGSN may have given the same P-TMSI, so it names this mobile only together with a routing area of ours. */
export function wasHere(ms: SgsnAssociation, routingArea: string | undefined): boolean {
  return routingArea !== undefined && (routingArea === ms.routingArea || routingArea === ms.oldRoutingArea);
}

/** TS 24.008 4.7.1.4.1: a foreign TLLI may come from any SGSN's P-TMSI, so it needs a routing area that was ours. */
export function isOwnTlli(ms: SgsnAssociation, tlli: string, routingArea?: string): boolean {
  return tlli === ms.tlli || holdsPtmsi(ms, tlli) || (holdsPtmsi(ms, ptmsiOf(tlli)) && wasHere(ms, routingArea));
}

export function nextSequence(sequence: number): number {
  return (sequence + 1) % NU_MODULUS;
}

/** Sends at once: to where the mobile was last heard, or to the sender of a request. */
export function toMobile(
  ms: SgsnAssociation,
  message: Outgoing,
  { tlli = "", cell = "" }: Pick<SgsnAssociation, "tlli" | "cell"> = ms,
): SgsnStep {
  const tom = message.type === "TOM-ENVELOPE" ? message.sapi : undefined;
  const sequence = (tom === undefined ? ms.llcSequence : ms.llcSequences?.[tom]) ?? 0;
  const own = tlli === ms.tlli;
  const next = amended(ms, {
    llcSequence: tom === undefined ? nextSequence(sequence) : ms.llcSequence,
    llcSequences: tom === undefined ? ms.llcSequences : { ...ms.llcSequences, [tom]: nextSequence(sequence) },
    oldTlli: own ? undefined : ms.oldTlli,
  });
  return step(next, edge({ to: "mobile", tlli, oldTlli: own ? ms.oldTlli : undefined, cell, sequence, message }));
}

/** TS 29.018 20.2: the VLR hears of each envelope that cannot be sent. */
export function undelivered(messages: readonly Outgoing[] = []): Effect[] {
  return messages.flatMap((message) =>
    message.type === "TOM-ENVELOPE"
      ? returnStatus(message.peer, "ms-unreachable", Buffer.from(message.request, "hex"), "the mobile is silent (20.2)")
      : [],
  );
}

function page(ms: SgsnAssociation, repeats: number, context: SgsnContext, pfi?: number): SgsnStep {
  return step(startGmm(ms, "T3313", context, repeats), edge({ to: "paging", pfi }));
}

/** Sends to a mobile that has asked for nothing. In STANDBY its cell is not known, so it is paged first. */
export function deliver(ms: SgsnAssociation, message: Outgoing, context: SgsnContext): SgsnStep {
  if (!canBeReached(ms)) return step(ms);
  if (ms.ready) return toMobile(ms, message);
  // The repeat of a message that still waits is the same message.
  const text = message.type === "TOM-ENVELOPE" ? undefined : JSON.stringify(message);
  const held = [...(ms.held ?? []).filter((earlier) => JSON.stringify(earlier) !== text), message];
  const { next, effects } = pageIfStandby(amended(ms, { held: held.slice(-MAX_HELD) }), context);
  return step(next, ...effects, ...undelivered(held.slice(0, -MAX_HELD)));
}

function canBeReached(ms: SgsnAssociation): boolean {
  return hasContext(ms) && ms.reachable && !ms.suspended;
}

/** TS 23.060 8.1.4. */
export function pageIfStandby(ms: SgsnAssociation, context: SgsnContext, pfi?: number): SgsnStep {
  return canBeReached(ms) && !ms.ready && !running(ms, "T3313") ? page(ms, 0, context, pfi) : step(ms);
}

export function pagingTimedOut(ms: SgsnAssociation, repeats: number, context: SgsnContext): SgsnStep {
  return repeats < PAGING_REPEATS && !ms.suspended
    ? page(ms, repeats + 1, context)
    : step(amended(ms, { held: undefined }), ...undelivered(ms.held));
}

export function confirmPtmsi(ms: SgsnAssociation): SgsnAssociation {
  return ms.newPtmsi === undefined ? ms : amended(ms, { ptmsi: ms.newPtmsi, newPtmsi: undefined });
}

/** Any frame of the mobile makes it READY in that cell. One under its new P-TMSI shows that it has taken it. */
export function heard(ms: SgsnAssociation, tlli: string, cell: string, context: SgsnContext): SgsnStep {
  const confirmed = ptmsiOf(tlli) === ms.newPtmsi ? confirmPtmsi(ms) : ms;
  const ready = amended(
    radioContact(stopGmm(confirmed, "mobileReachable", "implicitDetach", "T3313"), { cell }, context.now),
    {
      ready: true,
      tlli,
      oldTlli: tlli === ms.tlli || !hasContext(ms) ? ms.oldTlli : ms.tlli,
      held: undefined,
      // A mobile that answers its waking is not suspended, though its RESUME never came.
      suspended: ms.csPaging ? undefined : ms.suspended,
    },
  );
  const held = (ms.held ?? []).map((message) => (current: SgsnAssociation) => toMobile(current, message));
  return sequence(startGmm(ready, "T3314", context), ...held);
}

/** Follows any step. TS 48.018 8.1: the old cell may still hold frames for a READY mobile that has moved. */
export function flushedIfMoved({ ready, tlli, cell }: SgsnAssociation, taken: SgsnStep): SgsnStep {
  const { cell: newCell } = taken.next;
  if (!ready || !tlli || !cell || !newCell || newCell === cell) return taken;
  return step(taken.next, edge({ to: "old-cell", tlli, cell, newCell }), ...taken.effects);
}

export function toStandby(ms: SgsnAssociation, context: SgsnContext): SgsnStep {
  if (!hasContext(ms) || running(ms, "mobileReachable") || running(ms, "implicitDetach")) return step(ms);
  return step(startGmm(amended(stop(ms, "T3314"), { ready: false }), "mobileReachable", context));
}

/** 6.2.3: the Paging Proceed Flag is cleared, and the VLR's pagings get MS-UNREACHABLE. */
export function becameUnreachable(ms: SgsnAssociation, context: SgsnContext): SgsnStep {
  return step(startGmm(amended(ms, { reachable: false }), "implicitDetach", context));
}
