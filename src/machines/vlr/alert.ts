/** Clause 7.2: the non-GPRS alert. */

import { gsCause } from "../../protocols/bssap/causes.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { amended, running, start, stop } from "../association/association.js";
import { alarm, event, finish, send, sequence, step, waitFor } from "../association/step.js";
import { lastSeen, sgsnOf, type VlrAssociation, type VlrContext, type VlrStep } from "./association.js";
import { rejectedBySgsn } from "./detach.js";

function request(ms: VlrAssociation, repeats: number, { now, settings }: VlrContext): VlrStep {
  const next = start(ms, "T7", now + settings.timers.T7, repeats);
  return step(next, send(sgsnOf(ms), { type: "ALERT-REQUEST", imsi: ms.imsi }));
}

/** 7.2.1: at any time. A second alert joins the one that is running. */
export function alert(ms: VlrAssociation, context: VlrContext): VlrStep {
  const { next, effects } = running(ms, "T7") ? step(ms) : request(ms, 0, context);
  return step(next, ...effects, waitFor("alert"));
}

/** 7.2.2: the state does not change. */
export function alertAcknowledged(ms: VlrAssociation): VlrStep {
  if (!running(ms, "T7")) return step(ms);
  return step(amended(stop(ms, "T7"), { alerted: true }), finish("alert", "acknowledged"));
}

/** 7.2.3, which unlike 5.2.3 also holds once the timer has expired. */
export function alertRejected(ms: VlrAssociation, message: Message<"ALERT-REJECT">, context: VlrContext): VlrStep {
  if (ms.state === "Gs-NULL" && !running(ms, "T7")) return step(ms);
  return sequence(
    amended(stop(ms, "T7"), { alerted: undefined }),
    (current) => rejectedBySgsn(current, message.gsCause, context),
    (current) => step(current, finish("alert", "rejected", gsCause(message.gsCause))),
  );
}

/** 7.2.4: the state does not change. In Gs-NULL it counts only as the answer to an alert (4.1.1). */
export function activityIndicated(ms: VlrAssociation, message: Message<"MS-ACTIVITY-INDICATION">): VlrStep {
  if (ms.state === "Gs-NULL" && !ms.alerted && !running(ms, "T7")) return step(ms);
  const { cell, serviceArea } = message;
  return step(amended(lastSeen(ms, message), { alerted: undefined }), event("ms-activity", { cell, serviceArea }));
}

/** 7.2.5: repeat the request N7 times, then tell O&M. The state does not change. */
export function alertTimedOut(ms: VlrAssociation, repeats: number, context: VlrContext): VlrStep {
  if (repeats < context.settings.retries.N7) return request(ms, repeats + 1, context);
  const detail = `no ALERT-ACK after ${repeats + 1} ALERT-REQUEST messages`;
  return step(ms, alarm("alert-unanswered", sgsnOf(ms), detail), finish("alert", "timeout"));
}
