/** TS 48.018 7.3: the BSS can no longer reach a mobile in this cell. */
import type { Bvc } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Entity } from "./entity.js";
import type { BssgpUser } from "./service.js";

export function radioStatusReceived(entity: Entity, user: BssgpUser, bvc: Bvc, pdu: Pdu<"RADIO-STATUS">): void {
  const { tlli, tmsi, imsi } = pdu;
  entity.counters.radioStatus++;
  // A cell update follows an ordered reselection, and takes the waiting frames along.
  if (pdu.radioCause === "cell-reselection-ordered") {
    const leaving = tlli ?? tmsi ?? bvc.flow.tlliOf(imsi);
    if (leaving !== undefined) bvc.flow.pause(leaving);
    return;
  }
  // 11.3.29: without Enhanced Radio Status, every other cause means that contact is lost.
  // A local TLLI has the value of its P-TMSI (TS 23.003 2.6).
  const isNamed = (its: string, itsImsi: string | undefined): boolean =>
    imsi === undefined ? its === (tlli ?? tmsi) : itsImsi === imsi;
  entity.counters.downlinkDiscarded += bvc.flow.withdraw((frame) => isNamed(frame.tlli, frame.imsi)).length;
  bvc.flow.release(
    (source, itsImsi) => isNamed(source.tlli, itsImsi) || (tlli !== undefined && source.oldTlli === tlli),
  );
  user.radioContactLost({ tlli, tmsi, imsi }, bvc.cell);
}
