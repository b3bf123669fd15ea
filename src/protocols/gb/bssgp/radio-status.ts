/** TS 48.018 7.3: the BSS can no longer reach a mobile in this cell. */
import type { Bvc } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Entity } from "./entity.js";
import type { BssgpUser } from "./service.js";

export function radioStatusReceived(entity: Entity, user: BssgpUser, bvc: Bvc, pdu: Pdu<"RADIO-STATUS">): void {
  const { tlli, tmsi, imsi } = pdu;
  entity.counters.radioStatus++;
  // A cell update follows an ordered reselection, and takes the waiting frames along.
  if (pdu.radioCause === "cell-reselection-ordered") return;
  // 11.3.29: without Enhanced Radio Status, every other cause means that contact is lost.
  const waiting = bvc.flow.withdraw((frame) => frame.tlli === tlli || (imsi !== undefined && frame.imsi === imsi));
  entity.counters.downlinkDiscarded += waiting.length;
  user.radioContactLost({ tlli, tmsi, imsi });
}
