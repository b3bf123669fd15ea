/** Clause 16.1: gives up the procedure that a message in error belongs to. What the mobile has told us stays. */

import { elementOf } from "../../protocols/bssap/codec.js";
import { ELEMENTS } from "../../protocols/bssap/elements.js";
import { areaOf } from "../../protocols/identity/area.js";
import { amended, running } from "../association/association.js";
import type { Erroneous } from "../association/machine.js";
import { resetsSince } from "../association/resets.js";
import { event, sequence, step } from "../association/step.js";
import { alerters, withAlerters } from "./alert.js";
import {
  abortDetach,
  abortLocationUpdate,
  overtakenAreas,
  type SgsnAssociation,
  type SgsnContext,
  type SgsnStep,
} from "./association.js";
import { afterReset } from "./reset.js";

/** The state from which the procedure was started. A reset since then has cleared it, leaving Gs-NULL. */
function restore({ next, effects }: SgsnStep, { previous }: SgsnAssociation, { node }: SgsnContext): SgsnStep {
  if (!previous) return { next, effects };
  const { state, peer = next.peer, mark, detachUnanswered, epoch = next.epoch, ngaf = false } = previous;
  // The VLR took no notice of the activity, so an alert from before the procedure still stands.
  const { alertedBy, alsoAlertedBy } = previous;
  const alerted = withAlerters(next, [
    ...alerters(amended(next, { peer, ngaf, alertedBy, alsoAlertedBy })),
    ...alerters(next),
  ]);
  const restored = amended(alerted, { state, peer, mark, detachUnanswered, previous: undefined });
  // The record did not take in the earlier VLR's resets while it named another, nor the HLR's outside Gs-ASSOCIATED.
  const missed = resetsSince(node, peer, epoch).map(
    (reset) => (current: SgsnAssociation) => afterReset(current, reset),
  );
  return sequence(restored, (current) => step(current, ...effects), ...missed);
}

function abandonUpdate(ms: SgsnAssociation, { type, bytes, cause }: Erroneous, context: SgsnContext): SgsnStep {
  // The VLR gets a MOBILE-STATUS, on which it undoes an accept. A reject has ended the association there anyway.
  const answer = type !== "LOCATION-UPDATE-REQUEST";
  if (!running(ms, "T6-1")) return step(answer && ms.state === "Gs-ASSOCIATED" ? amended(ms, { updateDue: true }) : ms);
  const area = answer ? elementOf(bytes, ELEMENTS.locationArea) : areaOf({ cell: elementOf(bytes, ELEMENTS.cell) });
  // One that may be about an earlier update leaves this one to its answer, or to T6-1.
  const earlier = overtakenAreas(ms, context.now);
  if (area === undefined ? earlier.length > 0 : area !== ms.requestedArea || earlier.includes(area)) {
    return step(answer && area === undefined ? amended(ms, { overtaken: doubting(ms) }) : ms);
  }
  const { next, effects } = restore(abortLocationUpdate(ms, cause), ms, context);
  return step(amended(next, { updateDue: next.state === "Gs-ASSOCIATED" || next.updateDue }), ...effects);
}

/** The VLR cannot read the echo either, and may undo its accept of the running update. */
function doubting({ overtaken, requestedArea = "", timers }: SgsnAssociation): SgsnAssociation["overtaken"] {
  return { areas: [...new Set([...(overtaken?.areas ?? []), requestedArea])], until: timers?.["T6-1"]?.due ?? 0 };
}

function abandonDetach(ms: SgsnAssociation, { type, bytes, cause }: Erroneous, context: SgsnContext): SgsnStep {
  const ofGprs = type.startsWith("GPRS");
  const named = ofGprs ? elementOf(bytes, ELEMENTS.gprsDetachType) : elementOf(bytes, ELEMENTS.imsiDetachType);
  if (!ms.detach || running(ms, "T8") !== ofGprs || (named ?? ms.detach.type) !== ms.detach.type) return step(ms);
  const { next, effects } = abortDetach(ms, cause);
  // Only a detach that the network decided, and that no mobile on Gb has been put through, can be taken back.
  const byMobile = ms.detach.type === "gprs" || ms.detach.type === "imsi" || ms.detach.type === "combined";
  if (byMobile || ms.gmm !== undefined)
    return step(amended(next, { detachUnanswered: !ofGprs || undefined }), ...effects);
  // The VLR may have obeyed all the same: an earlier repeat, or the one that it was acknowledging.
  const restored = restore({ next, effects }, ms, context);
  return step(
    amended(restored.next, { updateDue: restored.next.state === "Gs-ASSOCIATED" || undefined }),
    ...restored.effects,
  );
}

export function abandon(ms: SgsnAssociation, erroneous: Erroneous, context: SgsnContext): SgsnStep {
  const { type, peer, cause } = erroneous;
  switch (type) {
    case "LOCATION-UPDATE-REQUEST":
    case "LOCATION-UPDATE-ACCEPT":
    case "LOCATION-UPDATE-REJECT":
      return peer === ms.peer ? abandonUpdate(ms, erroneous, context) : step(ms);
    case "GPRS-DETACH-INDICATION":
    case "GPRS-DETACH-ACK":
    case "IMSI-DETACH-INDICATION":
    case "IMSI-DETACH-ACK":
      return peer === ms.peer ? abandonDetach(ms, erroneous, context) : step(ms);
    case "ALERT-ACK": {
      const others = alerters(ms).filter((other) => other !== peer);
      return step(others.length < alerters(ms).length ? withAlerters(ms, others) : ms);
    }
    case "UPLINK-TUNNEL-REQUEST":
      return step(ms, event("tunnel-failed", { peer, ...cause }));
    // An MS-INFORMATION-RESPONSE has ended its procedure. A request that waits is another.
    default:
      return step(ms);
  }
}
