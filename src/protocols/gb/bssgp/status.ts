/** TS 48.018 clause 9 and 10.4.14: errors, ours and the BSS's. */
import { type Bvc, SIGNALLING_BVCI } from "./cells.js";
import type { BssgpCause, Pdu } from "./codec.js";
import type { Arrival, Entity } from "./entity.js";
import { PDUS } from "./pdus.js";

/** 10.4.14 lets the PDU in error be cut. This much fits any datagram. */
const MAX_PDU_IN_ERROR = 512;

export function isStatus(bytes: Buffer): boolean {
  return bytes[0] === PDUS.STATUS.code;
}

/** Answers on the BVC that the PDU came by. A STATUS about a BVC names it, and takes the signalling BVC (8.3.3). */
export function refuse(entity: Entity, arrival: Arrival, cause: BssgpCause, detail: string, about?: number): void {
  const { nse, bvci, bytes } = arrival;
  entity.counters.statusSent++;
  entity.report("gb-bssgp-status-sent", nse, `${cause}: ${detail}`);
  const pduInError = bytes.toString("hex", 0, MAX_PDU_IN_ERROR);
  entity.send(nse, about === undefined ? bvci : SIGNALLING_BVCI, { type: "STATUS", cause, bvci: about, pduInError });
}

/** The BVC that a PDU names or came by. If there is none, the BSS is told. */
export function knownBvc(entity: Entity, arrival: Arrival, bvci: number): Bvc | undefined {
  const bvc = arrival.nse.bvcs.get(bvci);
  if (bvc === undefined) refuse(entity, arrival, "bvci-unknown", `BVCI ${bvci} has not been reset`, bvci);
  return bvc;
}

export function statusReceived(entity: Entity, { nse }: Arrival, { cause, bvci }: Pdu<"STATUS">): void {
  entity.report("gb-bssgp-status-received", nse, bvci === undefined ? cause : `${cause}, BVCI ${bvci}`);
  // 8.4.3: this is also how a BSS answers the reset of a cell that it no longer has.
  if (cause === "bvci-unknown" && bvci !== undefined) entity.table.remove(nse.bvcs.get(bvci));
}
