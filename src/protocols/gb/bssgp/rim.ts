/** TS 48.018 8c.1.4.2: RIM PDUs pass unchanged to the BSS of their destination cell. */
import { SIGNALLING_BVCI } from "./cells.js";
import { FEATURES, type RimAddress } from "./elements.js";
import type { Arrival, Entity } from "./entity.js";
import { refuse } from "./status.js";

export function relay(entity: Entity, arrival: Arrival, destination: RimAddress): void {
  // An RNC or an eNB would be reached over Gn, which we do not have.
  const nse = "cell" in destination ? entity.table.cells.get(destination.cell)?.nse : undefined;
  // 8c.3.1.3.
  if (nse === undefined) refuse(entity, arrival, "unknown-destination-address", JSON.stringify(destination));
  // 8c.3.1.4: what is for a BSS without RIM is dropped in silence.
  const relayed = nse && nse.features & FEATURES.rim && entity.forward(nse, SIGNALLING_BVCI, 0, arrival.bytes);
  entity.counters[relayed ? "rimRelayed" : "rimDiscarded"]++;
}
