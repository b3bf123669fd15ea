/** TS 48.018 8.3: the BSS blocks and unblocks a PTP BVC. */
import { SIGNALLING_BVCI } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Arrival, Entity } from "./entity.js";
import { knownBvc } from "./status.js";

/** 8.3.3: a repeat is acknowledged again, and the signalling BVC is never blocked. */
export function blockReceived(entity: Entity, arrival: Arrival, pdu: Pdu<"BVC-BLOCK" | "BVC-UNBLOCK">): void {
  const { bvci } = pdu;
  const bvc = bvci === SIGNALLING_BVCI ? undefined : knownBvc(entity, arrival, bvci);
  if (bvc === undefined) return;
  bvc.blocked = pdu.type === "BVC-BLOCK";
  if (bvc.blocked) bvc.flow.discard();
  entity.log.debug({ nsei: bvc.nse.nsei, cell: bvc.cell, pdu }, "PTP BVC blocked or unblocked");
  entity.send(bvc.nse, SIGNALLING_BVCI, { type: bvc.blocked ? "BVC-BLOCK-ACK" : "BVC-UNBLOCK-ACK", bvci });
}
