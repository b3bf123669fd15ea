/** TS 48.018 8.2.3.5 and 10.4.3: what the BSS says about its buffers. */
import type { Allowance } from "./bucket.js";
import type { Bvc } from "./cells.js";
import type { Pdu } from "./codec.js";
import { FEATURES } from "./elements.js";
import type { Arrival, Entity } from "./entity.js";
import { knownBvc } from "./status.js";

/** 11.3.4 and 11.3.5. Another granularity needs the Gigabit Interface, which we do not announce. */
function allowance(size: number, rate: number): Allowance {
  return { size: 100 * size, rate: 100 * rate };
}

function ratio({ nse }: Bvc, { bucketFullRatio }: Pdu<"FLOW-CONTROL-BVC" | "FLOW-CONTROL-MS">): number | undefined {
  return nse.features & FEATURES.cbl ? bucketFullRatio : undefined;
}

export function bvcFlowReceived(entity: Entity, bvc: Bvc, pdu: Pdu<"FLOW-CONTROL-BVC">): void {
  entity.send(bvc.nse, bvc.bvci, { type: "FLOW-CONTROL-BVC-ACK", tag: pdu.tag });
  const mobileDefault = allowance(pdu.bmaxDefaultMs, pdu.rDefaultMs);
  bvc.flow.allow(allowance(pdu.bvcBucketSize, pdu.bucketLeakRate), mobileDefault, ratio(bvc, pdu));
}

/** 8.2.2: always confirmed, even when there is no room to remember it. */
export function mobileFlowReceived(entity: Entity, bvc: Bvc, pdu: Pdu<"FLOW-CONTROL-MS">): void {
  const { tlli, tag } = pdu;
  entity.send(bvc.nse, bvc.bvci, { type: "FLOW-CONTROL-MS-ACK", tlli, tag });
  if (bvc.flow.allowMobile(tlli, allowance(pdu.msBucketSize, pdu.bucketLeakRate), ratio(bvc, pdu))) return;
  entity.report("gb-buckets-full", bvc.nse, `the FLOW-CONTROL-MS for TLLI ${tlli} is not applied`);
}

export function discardReceived(entity: Entity, arrival: Arrival, pdu: Pdu<"LLC-DISCARDED">): void {
  const bvc = knownBvc(entity, arrival, pdu.bvci);
  if (bvc === undefined) return;
  entity.counters.llcDiscarded += pdu.llcFramesDiscarded;
  bvc.flow.removed(pdu.tlli, pdu.numberOfOctetsAffected);
}
