/** Downlink packets whose TEID the fast path does not have. They wait while the store is asked for its record. */

import { Refusal } from "../../../engine/api.js";
import { RecentCache } from "../../../engine/cache.js";
import { NO_WAIT, type SgsnParts, teidText } from "../settings.js";
import { PACKET_OVERHEAD, type Pool } from "./pool.js";

/** TEIDs that are being looked up. An address that no record has named cannot use up the GGSNs' share. */
const MAX_LOOKUPS = { known: 1024, other: 16 };
const REMEMBERED = 4096;
/** For this long, a TEID that the store does not have is not asked for again. */
const ABSENT_FOR = 1000;
/** Our TEIDs are drawn as P-TMSIs are, whose top two bits are set. */
const LEAST_TEID = 0xc0000000;

export interface Arrival {
  readonly packet: Buffer;
  /** Absent if another instance has passed it on. */
  readonly peer?: string;
}

export interface ArrivalParts {
  readonly pool: Pool;
  readonly parts: SgsnParts;
  isGgsn(peer: string): boolean;
  /** False if the fast path has no such context. */
  deliver(teid: number, arrival: Arrival): boolean;
}

export class Arrivals {
  private readonly waiting = new Map<number, { readonly arrivals: Arrival[]; octets: number }>();
  private readonly absent = new RecentCache<number>(REMEMBERED);
  private others = 0;

  constructor(private readonly around: ArrivalParts) {}

  add(teid: number, arrival: Arrival, now: number): void {
    const { pool } = this.around;
    const known = this.waiting.get(teid);
    if (!known && (teid < LEAST_TEID || now < (this.absent.get(teidText(teid)) ?? 0))) {
      this.refuse(teid, arrival);
      return;
    }
    const other = !known && arrival.peer !== undefined && !this.around.isGgsn(arrival.peer);
    const crowded = !known && (other ? this.others >= MAX_LOOKUPS.other : this.waiting.size >= MAX_LOOKUPS.known);
    const entry = known ?? { arrivals: [], octets: 0 };
    const cost = arrival.packet.length + PACKET_OVERHEAD;
    const { maxOctets, maxOctetsPerMobile } = pool.settings.queue;
    if (crowded || entry.octets + cost > maxOctetsPerMobile || pool.queued + cost > maxOctets) {
      pool.dropped.downlink[crowded ? "overload" : "queue-full"]++;
      return;
    }
    entry.arrivals.push(arrival);
    entry.octets += cost;
    pool.queued += cost;
    if (known) return;
    this.waiting.set(teid, entry);
    if (other) this.others++;
    void this.load(teid).then((answered) => {
      this.waiting.delete(teid);
      if (other) this.others--;
      pool.queued -= entry.octets;
      for (const each of entry.arrivals) if (!this.around.deliver(teid, each)) this.undelivered(teid, each, answered);
    });
  }

  /** Resolves to `absent` only on the store's word. The commit of `traffic` gives the record to the fast path. */
  private async load(teid: number): Promise<"present" | "absent" | "unknown"> {
    const { engine, alarms } = this.around.parts;
    const text = teidText(teid);
    try {
      const imsi = await engine.holderOf("teid", text);
      const result = imsi === undefined ? undefined : await engine.command(imsi, { name: "traffic" }, NO_WAIT);
      const pdp = result?.association.pdp?.find((each) => each.teid === text);
      return pdp && pdp.state !== "PDP-INACTIVE-PENDING" ? "present" : "absent";
    } catch (error) {
      alarms.failure(error);
      return error instanceof Refusal && error.reason === "unknown" ? "absent" : "unknown";
    }
  }

  private undelivered(teid: number, arrival: Arrival, answer: "present" | "absent" | "unknown"): void {
    if (answer !== "absent") {
      this.around.pool.dropped.downlink.overload++;
      return;
    }
    this.absent.set(teidText(teid), this.around.parts.engine.now() + ABSENT_FOR);
    this.refuse(teid, arrival);
  }

  /** TS 29.060 7.3.7. */
  private refuse(teid: number, { peer }: Arrival): void {
    const { dropped, gtp } = this.around.pool;
    dropped.downlink["no-context"]++;
    if (peer !== undefined) gtp.indicateError(peer, teid);
  }
}
