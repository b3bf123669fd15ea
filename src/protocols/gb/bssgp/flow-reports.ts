/** TS 48.018 8.2.3.5 and 10.4.3: what the BSS says about its buffers. */
import type { Bvc } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Arrival, Entity } from "./entity.js";
import { agreed } from "./features.js";
import type { Grant } from "./flow-mobile.js";
import { knownBvc, refuse } from "./status.js";

type Report = Pdu<"FLOW-CONTROL-BVC" | "FLOW-CONTROL-MS" | "FLOW-CONTROL-PFC">;

/** Table 11.3.68.b. */
const MAX_PFCS_IN_PDU = 11;

/** 11.3.102: octets, or bit/s, in one unit of each size and rate of the PDU. */
function unitOf({ nse }: Bvc, { flowControlGranularity = 0 }: Report): number {
  return agreed(nse, "gigabit") ? 100 * 10 ** flowControlGranularity : 100;
}

function ratioOf({ nse }: Bvc, { bucketFullRatio }: Report): number | undefined {
  return agreed(nse, "cbl") ? bucketFullRatio : undefined;
}

function grant(unit: number, size: number, rate: number, ratio?: number): Grant {
  return { allowance: { size: unit * size, rate: unit * rate }, ratio };
}

/** 11.3.68, by PFI. Its coding depends on the features, which the codec does not know. Undefined if it is faulty. */
function pfcGrants({ nse }: Bvc, unit: number, parameters: string): Map<number, Grant> | undefined {
  const bytes = Buffer.from(parameters, "hex");
  const count = bytes.readUInt8(0);
  const hasRatio = agreed(nse, "cbl");
  const each = hasRatio ? 6 : 5;
  if (count > MAX_PFCS_IN_PDU || bytes.length < 1 + count * each) return undefined;
  const grants = new Map<number, Grant>();
  for (let at = 1; at < 1 + count * each; at += each) {
    const ratio = hasRatio ? bytes[at + 5] : undefined;
    grants.set(bytes.readUInt8(at) & 0x7f, grant(unit, bytes.readUInt16BE(at + 1), bytes.readUInt16BE(at + 3), ratio));
  }
  return grants;
}

export function bvcFlowReceived(entity: Entity, bvc: Bvc, pdu: Pdu<"FLOW-CONTROL-BVC">): void {
  entity.send(bvc.nse, bvc.bvci, { type: "FLOW-CONTROL-BVC-ACK", tag: pdu.tag });
  const unit = unitOf(bvc, pdu);
  const mobileDefault = grant(unit, pdu.bmaxDefaultMs, pdu.rDefaultMs).allowance;
  bvc.flow.allow(grant(unit, pdu.bvcBucketSize, pdu.bucketLeakRate, ratioOf(bvc, pdu)), mobileDefault);
}

/** 8.2.2: always confirmed, even when there is no room to remember it. */
export function mobileFlowReceived(entity: Entity, bvc: Bvc, pdu: Pdu<"FLOW-CONTROL-MS">): void {
  const { tlli, tag } = pdu;
  entity.send(bvc.nse, bvc.bvci, { type: "FLOW-CONTROL-MS-ACK", tlli, tag });
  const given = grant(unitOf(bvc, pdu), pdu.msBucketSize, pdu.bucketLeakRate, ratioOf(bvc, pdu));
  if (bvc.flow.allowMobile(tlli, given)) return;
  entity.report("gb-buckets-full", bvc.nse, `the FLOW-CONTROL-MS for TLLI ${tlli} is not applied`);
}

export function pfcFlowReceived(entity: Entity, arrival: Arrival, bvc: Bvc, pdu: Pdu<"FLOW-CONTROL-PFC">): void {
  const { tlli, tag, msBucketSize, bucketLeakRate } = pdu;
  const unit = unitOf(bvc, pdu);
  const pfcs = pfcGrants(bvc, unit, pdu.pfcFlowControlParameters);
  if (pfcs === undefined) {
    refuse(entity, arrival, "invalid-mandatory-information", `${pdu.type}: pfcFlowControlParameters is not valid`);
    return;
  }
  entity.send(bvc.nse, bvc.bvci, { type: "FLOW-CONTROL-PFC-ACK", tlli, tag });
  const size = msBucketSize === undefined ? undefined : unit * msBucketSize;
  const rate = bucketLeakRate === undefined ? undefined : unit * bucketLeakRate;
  if (bvc.flow.allowPfcs(tlli, { size, rate, ratio: ratioOf(bvc, pdu), pfcs })) return;
  entity.report("gb-buckets-full", bvc.nse, `the FLOW-CONTROL-PFC for TLLI ${tlli} is not applied in full`);
}

export function discardReceived(entity: Entity, arrival: Arrival, pdu: Pdu<"LLC-DISCARDED">): void {
  const bvc = knownBvc(entity, arrival, pdu.bvci);
  if (bvc === undefined) return;
  entity.counters.llcDiscarded += pdu.llcFramesDiscarded;
  bvc.flow.removed(pdu.tlli, pdu.numberOfOctetsAffected, pdu.pfi);
}
