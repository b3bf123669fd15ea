/** Clauses 8.3, 9.3 and 10.3: the detaches, and the VLR's implicit detach timer. */

import type { GsCause } from "../../protocols/bssap/causes.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { amended, known, running, start, stop } from "../association/association.js";
import { type Effect, event, send, step } from "../association/step.js";
import {
  abortAll,
  isInterrupted,
  lastSeen,
  toNull,
  type VlrAssociation,
  type VlrContext,
  type VlrStep,
} from "./association.js";

const IMSI_DETACH_MARKS = {
  imsi: "imsi-detached-for-non-gprs",
  combined: "imsi-detached-for-gprs-and-non-gprs",
  implicit: "imsi-implicitly-detached-for-gprs-and-non-gprs",
} as const;

/** An indication that is acknowledged and no more: about an unknown IMSI or, if so configured, from an earlier SGSN. */
function changesNothing(ms: VlrAssociation, sgsnNumber: string, { settings }: VlrContext): boolean {
  return !known(ms) || (settings.ignoreStaleDetach && ms.peer !== sgsnNumber);
}

export function restartImplicitDetach(ms: VlrAssociation, { now, settings }: VlrContext): VlrAssociation {
  return start(ms, "implicit-detach", now + settings.implicitDetach);
}

/** 8.3: a running implicit detach timer is left alone. */
export function ensureImplicitDetach(ms: VlrAssociation, context: VlrContext): VlrAssociation {
  return running(ms, "implicit-detach") ? ms : restartImplicitDetach(ms, context);
}

/** 5.2.3, 7.2.3. A reject may be the first news of a GPRS detach, after which the VLR watches the mobile (6.1). */
export function rejectedBySgsn(ms: VlrAssociation, cause: GsCause, context: VlrContext): VlrStep {
  return toNull(cause === "imsi-detached-for-gprs" ? ensureImplicitDetach(ms, context) : ms, cause);
}

/** 8.3: from any state. */
export function gprsDetached(
  ms: VlrAssociation,
  message: Message<"GPRS-DETACH-INDICATION">,
  context: VlrContext,
): VlrStep {
  const { imsi, sgsnNumber: peer, gprsDetachType, cell } = message;
  const ack: Effect = send(peer, { type: "GPRS-DETACH-ACK", imsi });
  if (changesNothing(ms, peer, context)) return step(ms, ack);
  const { next, effects } = abortAll(lastSeen(ms, message), "imsi-detached-for-gprs");
  return step(
    amended(ensureImplicitDetach(next, context), { gprsDetachType }),
    ack,
    ...effects,
    event("detached", { peer, detachType: gprsDetachType, cell }),
  );
}

/** 9.3: from any state. 10.3: an implicit detach leaves an association in Gs-NULL as it is. */
export function imsiDetached(
  ms: VlrAssociation,
  message: Message<"IMSI-DETACH-INDICATION">,
  context: VlrContext,
): VlrStep {
  const { imsi, sgsnNumber: peer, imsiDetachType: detachType, cell, locationAge } = message;
  const ack: Effect = send(peer, { type: "IMSI-DETACH-ACK", imsi });
  if (changesNothing(ms, peer, context)) return step(ms, ack);
  // 11.2.1, 12.2.1: after a reset the detach procedures still apply.
  if (detachType === "implicit" && ms.state === "Gs-NULL" && !isInterrupted(ms)) return step(ms, ack);
  const { next, effects } = abortAll(stop(lastSeen(ms, message), "implicit-detach"), IMSI_DETACH_MARKS[detachType]);
  return step(next, ack, ...effects, event("detached", { peer, detachType, cell, locationAge }));
}

/** 6.1: nothing was heard of a mobile that is attached on the A interface alone. */
export function implicitlyDetached(ms: VlrAssociation, context: VlrContext): VlrStep {
  // A location update that waits for its decision is a sign of life, but may yet come to nothing.
  if (ms.state === "LA-UPDATE-PRESENT") return step(restartImplicitDetach(ms, context));
  const mark = "imsi-implicitly-detached-for-non-gprs";
  return step(amended(ms, { mark, gprsDetachType: undefined }), event("implicitly-detached"));
}
