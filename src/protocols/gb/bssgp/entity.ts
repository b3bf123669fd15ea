/** The SGSN's BSSGP entity: what its procedures share, and their way out to the Network Service. */
import type { Logger } from "pino";
import type { NsService } from "../ns/service.js";
import { CellTable, type Nse } from "./cells.js";
import { type Clock, systemClock } from "./clock.js";
import { encodeBssgp, type Pdu } from "./codec.js";
import { type BssgpCounters, newCounters } from "./counters.js";
import { ourFeatures } from "./features.js";
import { FlowPool } from "./flow-pool.js";
import type { BssgpSettings } from "./settings.js";

/** The most requests of a BSS, such as SUSPEND, that wait for the store. */
export const MAX_PENDING = 4096;

export type BssgpAlarm =
  | "gb-bvc-reset-unanswered"
  | "gb-bssgp-status-sent"
  | "gb-bssgp-status-received"
  | "gb-bssgp-ignored"
  | "gb-bssgp-not-encoded"
  | "gb-cell-moved"
  | "gb-cell-table-full"
  | "gb-buckets-full"
  | "gb-pfc-unanswered"
  | "gb-pfc-refused"
  | "gb-pfc-table-full";

/** The cells of the SGSN that another entity serves. That one is given every downlink and every paging too. */
export interface Elsewhere {
  /** Whether it has a cell in service that is, or lies in, this area. Without an area, whether it has any NSE. */
  serves(area?: string): boolean;
  /** Passes a RIM PDU on. False if it does not have the cell. */
  relay(cell: string, pdu: Buffer): boolean;
}

const NOWHERE: Elsewhere = { serves: () => false, relay: () => false };

export interface BssgpParts {
  readonly alarms: { report(name: BssgpAlarm, subject: string, detail: string): void };
  readonly log: Logger;
  readonly clock?: Clock;
  readonly elsewhere?: Elsewhere;
  /** The node has a way to a GGSN, and so announces the features that serve user data. */
  readonly carriesData?: boolean;
}

/** A PDU as it arrived. */
export interface Arrival {
  readonly nse: Nse;
  readonly bvci: number;
  readonly bytes: Buffer;
}

export class Entity {
  readonly counters: BssgpCounters = newCounters();
  readonly limits: BssgpSettings["bssgp"];
  readonly table: CellTable;
  readonly clock: Clock;
  readonly pool: FlowPool;
  readonly log: Logger;
  readonly elsewhere: Elsewhere;
  /** Those that we announce. */
  readonly features: number;
  private pending = 0;

  constructor(
    settings: BssgpSettings,
    private readonly ns: NsService,
    private readonly parts: BssgpParts,
  ) {
    this.limits = settings.bssgp;
    this.clock = parts.clock ?? systemClock;
    this.table = new CellTable(this.limits.maxCells, this.clock);
    this.log = parts.log;
    this.elsewhere = parts.elsewhere ?? NOWHERE;
    this.pool = new FlowPool(this.limits, this.clock, this.counters);
    this.features = ourFeatures(parts.carriesData ?? false);
  }

  /** 5.4.2: a mobile's PDUs share a link selector, its TLLI. All others share 0, and so keep their order too. */
  send(nse: Nse, bvci: number, pdu: Pdu): boolean {
    const bytes = this.encode(nse, pdu);
    if (bytes === undefined) return false;
    return this.forward(nse, bvci, "tlli" in pdu && pdu.tlli ? Number.parseInt(pdu.tlli, 16) : 0, bytes);
  }

  /** Undefined, with an alarm, if some value has no coding. */
  encode(nse: Nse, pdu: Pdu): Buffer | undefined {
    try {
      return encodeBssgp(pdu);
    } catch (error) {
      this.counters.unsent++;
      this.report("gb-bssgp-not-encoded", nse, String(error));
      return undefined;
    }
  }

  forward(nse: Nse, bvci: number, linkSelector: number, bytes: Buffer): boolean {
    const taken = nse.available && this.ns.send(nse.nsei, bvci, linkSelector, bytes);
    if (taken) this.counters.sent++;
    else this.counters.unsent++;
    return taken;
  }

  /** Sends an answer that needs the store. Without one, the BSS repeats its request. */
  answerLater({ nse, bvci }: Arrival, answer: () => Promise<Pdu>): void {
    this.later(() => answer().then((pdu) => void this.send(nse, bvci, pdu)));
  }

  later(work: () => Promise<void>): void {
    if (this.pending >= MAX_PENDING) {
      this.counters.unanswered++;
      return;
    }
    this.pending++;
    void work()
      .catch(() => this.counters.unanswered++)
      .finally(() => this.pending--);
  }

  report(alarm: BssgpAlarm, { nsei }: Nse, detail: string): void {
    this.parts.alarms.report(alarm, "gb", `NSE ${nsei}: ${detail}`);
  }
}
