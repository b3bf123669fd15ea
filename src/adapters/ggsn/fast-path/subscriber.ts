/** One mobile on the fast path: where its packets go by its record, and the few things that the record must be told. */

import { running } from "../../../machines/association/association.js";
import type { SgsnAssociation, SgsnCommand } from "../../../machines/sgsn/association.js";
import type { Usage } from "../../../machines/sgsn/sm/context.js";
import type { Bearer, Owner } from "./bearer.js";
import { DataLink } from "./data-link.js";
import type { Pool } from "./pool.js";

/** The pause before a command that has failed, or has changed nothing, is given again. */
const RETRY = 1000;
const MOVE_RETRY = 5000;
/** While packets pass, the record is written at half of READY, so that no instance lets that end, or else this often. */
const REFRESH = 300_000;

export interface Surroundings extends Pool {
  /** Resolves to whether it was committed. Never rejects. */
  command(subscriber: Subscriber, command: SgsnCommand): Promise<boolean>;
  /** Passes a packet on to the instance that has the cell. */
  relay(cell: string, teid: string, packet: Buffer): void;
}

interface Position {
  readonly tlli: string;
  readonly cell: string;
}

export class Subscriber implements Owner {
  readonly link = new DataLink();
  /** Those that are active, or are being activated. */
  bearers: Bearer<Subscriber>[] = [];
  queued = 0;
  /** The latest packet in either direction. */
  usedAt: number;
  /** The store may no longer have `ms`. */
  doubted = false;
  /** From then on, a packet has the record written. */
  private refreshAt = 0;
  private lastUplink: number | undefined;
  /** Where a packet has shown the mobile to be READY, until the record says so too. */
  private unreported: Position | undefined;
  private busy = false;
  private retryAt = 0;
  private moveAt = 0;

  constructor(
    public ms: SgsnAssociation,
    private readonly around: Surroundings,
    now: number,
  ) {
    this.usedAt = now;
  }

  /** Whether it has counted what the record lacks. */
  get ahead(): boolean {
    return this.bearers.some((bearer) => bearer.ahead);
  }

  /** The record has still to hear where a packet came from. No further packet may come to bring that about. */
  get owesPosition(): boolean {
    return this.unreported !== undefined && this.bearers.length > 0;
  }

  usage(): Usage {
    const volumes = Object.fromEntries(this.bearers.map((bearer) => [bearer.pdp.teid, bearer]));
    return { lastUplink: this.lastUplink, sequences: this.link.used(this.ms), volumes };
  }

  doubt(): void {
    this.doubted = true;
    this.refreshAt = 0;
  }

  /** The record has changed, and the bearers have followed it. */
  changed(before: SgsnAssociation, now: number): void {
    const { ms, around } = this;
    this.doubted = false;
    this.refreshAt = now + Math.min(around.settings.T3314 / 2, REFRESH);
    if (ms.request?.kind === "attach" && before.request?.kind !== "attach") this.link.restartReceiving();
    // A frame that the machine has had since is the later news.
    if (!this.busy && (ms.cell !== before.cell || ms.tlli !== before.tlli)) this.unreported = undefined;
    if (around.bssgp.whereIs(ms.cell ?? "") === "elsewhere" && !this.unreported) this.link.forget();
    const unanswered = running(before, "T3313") && !running(ms, "T3313") && !ms.ready && !ms.suspended;
    if (unanswered && !this.unreported) for (const bearer of this.bearers) bearer.drop("unreachable");
    if (ms.ready || running(ms, "T3313")) this.retryAt = 0;
    this.review(now);
  }

  /** A frame of user data. The record is told only of a new cell or TLLI, of READY, or for a pending alert. */
  heard(tlli: string, cell: string, now: number): void {
    const { ms, unreported } = this;
    const { tlli: lastTlli, cell: lastCell } = unreported ?? ms;
    const alerted = ms.ngaf && !running(ms, "activity");
    this.lastUplink = now;
    if (tlli !== lastTlli || cell !== lastCell || (!unreported && (!ms.ready || !ms.reachable || alerted))) {
      this.unreported = { tlli, cell };
      this.review(now);
    }
    this.used(now);
  }

  /** The mobile has moved on, so where its last packet came from must not reach the record after this frame. */
  signalled(cell: string, now: number): void {
    if (!this.unreported || this.unreported.cell === cell) return;
    this.unreported = undefined;
    this.review(now);
  }

  /** A packet has joined that bearer's queue. */
  arrived(bearer: Bearer<Subscriber>, now: number): void {
    if (!bearer.stalled) this.serve(bearer, now);
    this.used(now);
  }

  private used(now: number): void {
    this.usedAt = now;
    if (this.unreported || this.link.leapt || now >= this.refreshAt) this.report(now);
  }

  report(now: number): void {
    const position = this.unreported;
    if (!position) {
      if (this.ask({ name: "traffic" }, now)) this.link.leapt = false;
      return;
    }
    this.ask({ name: "uplink", ...position }, now, () => {
      if (this.unreported === position) this.unreported = undefined;
    });
  }

  /** One at a time. False if it has to wait. */
  private ask(command: SgsnCommand, now: number, committed?: () => void): boolean {
    if (this.busy || now < this.retryAt) return false;
    this.busy = true;
    this.retryAt = now + RETRY;
    void this.around.command(this, command).then((done) => {
      this.busy = false;
      if (!done) return;
      // A paging that has not begun would be asked for without end.
      if (!("waiting" in command)) this.retryAt = 0;
      committed?.();
      this.review(now);
    });
    return true;
  }

  /** Looks at every bearer again. */
  review(now: number): void {
    for (const bearer of this.bearers) this.serve(bearer, now);
    if (this.owesPosition) this.report(now);
    const { tlli, cell = "" } = this.unreported ?? this.ms;
    const isHere = tlli !== undefined && this.ms.ready && this.around.bssgp.whereIs(cell) === "here";
    if (!isHere || now < this.moveAt) return;
    for (const { misplaced, pdp } of this.bearers) {
      if (!misplaced || pdp.state !== "PDP-ACTIVE") continue;
      this.moveAt = now + MOVE_RETRY;
      void this.around.command(this, { name: "move-tunnel", teid: pdp.teid, local: this.around.settings.listen });
    }
  }

  /** Whether housekeeping has something to come back to. */
  get unsettled(): boolean {
    return (
      this.queued > 0 ||
      this.owesPosition ||
      this.bearers.some(({ reassembly, misplaced }) => reassembly.pending || (misplaced && this.ms.ready))
    );
  }

  private serve(bearer: Bearer<Subscriber>, now: number): void {
    if (!bearer.waiting || !bearer.active) return;
    const { ms, unreported, around } = this;
    const { tlli = "", cell = "" } = unreported ?? ms;
    if (!unreported && !ms.reachable) {
      bearer.drop("unreachable");
    } else if (ms.suspended) {
      bearer.withdraw();
    } else if (!unreported && !ms.ready) {
      bearer.withdraw();
      if (!running(ms, "T3313")) this.ask({ name: "traffic", waiting: true, pfi: bearer.pfi }, now);
    } else {
      bearer.offer(cell, tlli);
      if (!bearer.stalled || around.bssgp.whereIs(cell) !== "elsewhere") return;
      for (let packet = bearer.shift(); packet; packet = bearer.shift()) around.relay(cell, bearer.pdp.teid, packet);
      bearer.stalled = false;
    }
  }
}
