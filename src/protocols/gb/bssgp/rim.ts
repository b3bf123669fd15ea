/** TS 48.018 8c.1.4.2: RIM PDUs pass unchanged to the BSS of their destination cell. */
import { SIGNALLING_BVCI } from "./cells.js";
import { FEATURES, type RimAddress } from "./elements.js";
import type { Arrival, Entity } from "./entity.js";
import { refuse } from "./status.js";

export function deliverRim(entity: Entity, cell: string | undefined, pdu: Buffer): boolean {
  const nse = cell === undefined ? undefined : entity.table.cells.get(cell)?.nse;
  // 8c.3.1.4: what is for a BSS without RIM is dropped in silence.
  const relayed = Boolean(nse && nse.features & FEATURES.rim && entity.forward(nse, SIGNALLING_BVCI, 0, pdu));
  entity.counters[relayed ? "rimRelayed" : "rimDiscarded"]++;
  return relayed;
}

export function relay(entity: Entity, arrival: Arrival, destination: RimAddress): void {
  // An RNC or an eNB would be reached over Gn, which we do not have.
  const cell = "cell" in destination ? destination.cell : undefined;
  if (cell !== undefined && !entity.table.usable(cell) && entity.elsewhere.relay(cell, arrival.bytes)) return;
  // 8c.3.1.3.
  if (cell === undefined || !entity.table.cells.has(cell)) {
    refuse(entity, arrival, "unknown-destination-address", JSON.stringify(destination));
  }
  deliverRim(entity, cell, arrival.bytes);
}
