/** TS 48.018 8.1: a mobile has changed its cell. */
import { routingAreaOf } from "../../identity/area.js";
import { type Nse, SIGNALLING_BVCI } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Entity } from "./entity.js";
import type { PacketFlows } from "./pfc.js";

/** Past this the oldest is forgotten, since a FLUSH-LL need not be acknowledged (8.1.1). */
const MAX_FLUSHES = 4096;

export class Flush {
  /** The old BVCI, by NSEI and TLLI. The acknowledgement does not name it. */
  private readonly pending = new Map<string, number>();

  constructor(
    private readonly entity: Entity,
    private readonly flows: PacketFlows,
  ) {}

  start(tlli: string, oldCell: string, newCell: string): void {
    const { entity, pending } = this;
    const from = entity.table.usable(oldCell);
    if (from === undefined || oldCell === newCell) return;
    const to = entity.table.usable(newCell);
    // Without inter-NSE re-routing, the BSS may keep its frames only within one NSE and one routing area.
    const newBvci = to?.nse === from.nse && routingAreaOf(oldCell) === routingAreaOf(newCell) ? to.bvci : undefined;
    const waiting = from.flow.withdraw((frame) => frame.tlli === tlli || frame.oldTlli === tlli);
    // 8.2.3.1: flow control for each PFC stops at a change of cell.
    from.flow.revokePfc(tlli);
    const key = `${from.nse.nsei} ${tlli}`;
    pending.delete(key);
    if (pending.size >= MAX_FLUSHES) pending.delete(pending.keys().next().value ?? "");
    pending.set(key, from.bvci);
    entity.send(from.nse, SIGNALLING_BVCI, { type: "FLUSH-LL", tlli, oldBvci: from.bvci, newBvci });
    this.flows.moved(from, tlli, newCell, newBvci !== undefined);
    if (to === undefined) entity.counters.downlinkDiscarded += waiting.length;
    else for (const { downlink, expiresAt } of waiting) to.flow.submit(downlink, expiresAt);
  }

  /** 8.2.3.2: the octets leave the old buckets, and if transferred they enter the new BVC's. */
  acknowledged(nse: Nse, { tlli, flushAction, newBvci, numberOfOctetsAffected }: Pdu<"FLUSH-LL-ACK">): void {
    const key = `${nse.nsei} ${tlli}`;
    const oldBvci = this.pending.get(key);
    if (oldBvci === undefined) return;
    this.pending.delete(key);
    nse.bvcs.get(oldBvci)?.flow.removed(tlli, numberOfOctetsAffected);
    if (flushAction === "deleted" || newBvci === undefined) return;
    nse.bvcs.get(newBvci)?.flow.transferred(numberOfOctetsAffected);
  }
}
