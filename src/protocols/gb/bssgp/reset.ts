/** TS 48.018 8.4: BVC reset, from either end. */

import { Timer } from "../ns/timer.js";
import { type Bvc, type Nse, PTM_BVCI, SIGNALLING_BVCI } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Arrival, Entity } from "./entity.js";
import { fromBitmaps, toBitmaps } from "./features.js";
import { FlowControl } from "./flow-control.js";
import { refuse } from "./status.js";
import { cellElement, DownlinkOutlet } from "./unitdata.js";

/** 8.4.3: repeat the reset at each expiry of T2, then tell O&M. A PTP BVC is left blocked. */
function request(entity: Entity, nse: Nse, bvc: Bvc | undefined, pdu: Pdu<"BVC-RESET">): void {
  const { T2, resetRetries } = entity.limits;
  const attempt = (): boolean => entity.send(nse, SIGNALLING_BVCI, pdu);
  (bvc ?? nse).t2.repeat(T2, resetRetries, attempt, () => {
    if (bvc) bvc.blocked = true;
    entity.report("gb-bvc-reset-unanswered", nse, `BVCI ${pdu.bvci}`);
  });
}

/** 8.4.1: the BSS answers by resetting each of its PTP BVCs, which is how we learn its cells after a restart. */
export function resetSignalling(entity: Entity, nse: Nse): void {
  entity.table.clear(nse);
  nse.synchronised = false;
  nse.features = 0;
  const cause = "transmission-capacity-modified";
  request(entity, nse, undefined, { type: "BVC-RESET", bvci: SIGNALLING_BVCI, cause, ...toBitmaps(entity.features) });
}

/** The BSS missed our reset, and will not name its cells without another. */
export function resetIfMissed(entity: Entity, nse: Nse): void {
  if (!nse.synchronised && nse.bvcs.size === 0 && !nse.t2.running) resetSignalling(entity, nse);
}

/** 8.4.2: the acknowledgement says which cell the BVC now stands for. */
export function resetPtp(entity: Entity, bvc: Bvc): void {
  bvc.flow.discard();
  request(entity, bvc.nse, bvc, { type: "BVC-RESET", bvci: bvc.bvci, cause: "om-intervention" });
}

/**
 * 8.4.3: a reset that crosses ours stands for its acknowledgement. We still acknowledge it, since ours may have
 * been lost, and a BSS ignores an acknowledgement that it does not expect.
 */
export function resetReceived(entity: Entity, arrival: Arrival, pdu: Pdu<"BVC-RESET">): void {
  const { bvci, cell } = pdu;
  const { nse } = arrival;
  if (bvci === SIGNALLING_BVCI) {
    entity.table.clear(nse);
    synchronise(entity, nse, fromBitmaps(pdu));
    entity.send(nse, SIGNALLING_BVCI, { type: "BVC-RESET-ACK", bvci, ...toBitmaps(entity.features) });
  } else if (bvci === PTM_BVCI || (cell !== undefined && learn(entity, nse, bvci, cell))) {
    entity.send(nse, SIGNALLING_BVCI, { type: "BVC-RESET-ACK", bvci });
  } else {
    refuse(entity, arrival, "sgsn-congestion", `no room for cell ${cell}`);
  }
}

/** 8.4.3: one that is not expected is ignored. */
export function resetAcknowledged(entity: Entity, nse: Nse, pdu: Pdu<"BVC-RESET-ACK">): void {
  const { bvci, cell } = pdu;
  if (bvci === SIGNALLING_BVCI) {
    if (nse.t2.running) synchronise(entity, nse, fromBitmaps(pdu));
  } else if (cell !== undefined && nse.bvcs.get(bvci)?.t2.running) {
    learn(entity, nse, bvci, cell);
  }
}

function synchronise(entity: Entity, nse: Nse, theirs: number): void {
  nse.t2.stop();
  nse.synchronised = true;
  nse.features = theirs & entity.features;
  entity.counters.resets++;
  entity.log.debug({ nsei: nse.nsei, features: nse.features }, "signalling BVC reset");
}

/** The BVC starts afresh: unblocked, with nothing queued, and waiting for its flow control. */
function learn(entity: Entity, nse: Nse, bvci: number, cell: string): boolean {
  const before = entity.table.usable(cell);
  if (before && (before.nse !== nse || before.bvci !== bvci)) {
    entity.report(
      "gb-cell-moved",
      nse,
      `BVCI ${bvci} took cell ${cell} from NSE ${before.nse.nsei}, BVCI ${before.bvci}`,
    );
  }
  const flow = new FlowControl(entity.pool, new DownlinkOutlet(entity, nse, bvci));
  const t2 = new Timer(entity.clock.after);
  if (!entity.table.add({ nse, bvci, cell, cellElement: cellElement(cell), flow, blocked: false, t2 })) {
    entity.report("gb-cell-table-full", nse, `cell ${cell} is past the limit of ${entity.limits.maxCells}`);
    return false;
  }
  entity.counters.resets++;
  entity.log.debug({ nsei: nse.nsei, bvci, cell }, "PTP BVC reset");
  return true;
}
