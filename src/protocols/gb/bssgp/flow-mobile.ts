/** TS 48.018 8.2.3.1: one mobile in one cell. Its buckets, what it has to send, and which of that is next. */
import { type Allowance, Bucket, CLOSED, isTight } from "./bucket.js";
import type { FlowPool } from "./flow-pool.js";
import type { Heading } from "./heading.js";
import type { Member } from "./line.js";
import type { DataSource, Downlink } from "./service.js";

/** Of sources, and of PFC buckets: eleven PDP contexts and the predefined flows. */
export const MAX_FLOWS = 16;

/** A signalling frame that waits. */
export interface Waiting {
  readonly downlink: Downlink;
  readonly pfi: number;
  readonly expiresAt: number;
  /** Its order of arrival. Negative, so that it is ahead of all data. */
  readonly rank: number;
}

/** What a BVC remembers of a source, also between its packets. */
export interface Feed {
  readonly source: DataSource;
  mobile: Mobile;
  offered: boolean;
  pfi: number;
  /** Where its last frame ended, on the mobile's scale of octets served. */
  served: number;
  heading: Heading | undefined;
}

/** The frame that is next, or how long it is until there can be one. One object serves every choice of a BVC. */
export class Choice {
  frame: Waiting | undefined;
  feed: Feed | undefined;
  length = 0;
  delay = 0;
  /** See `isTight`. */
  tight = false;
}

/** What a flow control PDU says of one bucket. `ratio` is the Bucket Full Ratio, in per cent. */
export interface Grant {
  readonly allowance: Allowance;
  readonly ratio: number | undefined;
}

interface PfcBucket {
  readonly bucket: Bucket;
  allowance: Allowance;
  keptUntil: number;
}

export class Mobile implements Member {
  rank = 0;
  place = 0;
  /** Whether the bucket that it waits for is tight. */
  tight = false;
  /** Where its last frame ended, on the BVC's scale of octets served. */
  served = 0;
  /** As its last data frame gave it, for a RADIO-STATUS that names no TLLI. */
  imsi: string | undefined;
  /** 7.3: until then its data waits for a cell update. */
  pausedUntil = Number.NEGATIVE_INFINITY;
  readonly frames: Waiting[] = [];
  readonly feeds: Feed[] = [];
  private readonly bucket: Bucket;
  /** From the BSS, until `keptUntil`. */
  private granted: Allowance | undefined;
  private keptUntil = 0;
  private pfcs: Map<number, PfcBucket> | undefined;
  /** Where its last data frame began, on its own scale. */
  private progress = 0;

  constructor(
    private readonly pool: FlowPool,
    private readonly cell: { readonly mobileDefault: Allowance; queued: number },
    private usedAt: number,
  ) {
    this.bucket = new Bucket(usedAt);
  }

  get allowance(): Allowance {
    return this.granted ?? this.cell.mobileDefault;
  }

  get busy(): boolean {
    return this.frames.length > 0 || this.feeds.length > 0;
  }

  /** Signalling goes first, then the flow that has had least. A full PFC bucket holds up only its own flow. */
  choose(choice: Choice, now: number): void {
    choice.delay = Number.POSITIVE_INFINITY;
    choice.tight = false;
    choice.frame = this.frames.length > 0 ? this.nextFrame(choice, now) : undefined;
    choice.feed = choice.frame === undefined ? this.nextFeed(choice, now) : undefined;
    if (choice.frame === undefined && choice.feed === undefined) return;
    choice.delay = this.bucket.delay(choice.length, this.allowance, now);
    choice.tight = choice.delay > 0 && isTight(choice.length, this.allowance);
  }

  admits(length: number, pfi: number, now: number): boolean {
    const pfc = this.pfcs?.get(pfi);
    if (pfc !== undefined && pfc.bucket.delay(length, pfc.allowance, now) > 0) return false;
    return this.bucket.delay(length, this.allowance, now) === 0;
  }

  pass(length: number, pfi: number, now: number): void {
    const pfc = this.pfcs?.get(pfi);
    pfc?.bucket.pass(length, pfc.allowance, now);
    this.bucket.pass(length, this.allowance, now);
    this.usedAt = now;
  }

  /** Start-time fair queueing: flows get equal octets, and one that was idle has earned nothing by it. */
  charge(feed: Feed, length: number): void {
    this.progress = Math.max(this.progress, feed.served);
    feed.served = this.progress + length;
  }

  drop(feed: Feed): void {
    if (!feed.offered) return;
    feed.offered = false;
    const last = this.feeds.pop() as Feed;
    if (last !== feed) this.feeds[this.feeds.indexOf(feed)] = last;
  }

  enqueue(frame: Waiting): void {
    this.frames.push(frame);
    this.cell.queued++;
    this.pool.queued++;
  }

  dequeue(frame: Waiting): void {
    this.frames.splice(this.frames.indexOf(frame), 1);
    this.cell.queued--;
    this.pool.queued--;
  }

  /** Holds for Th. False if there is no room to remember it. */
  grant(allowance: Allowance, now: number): boolean {
    if (this.granted === undefined) {
      if (!this.pool.mayGrant) return false;
      this.pool.granted++;
    }
    this.granted = allowance;
    this.keptUntil = now + this.pool.limits.Th;
    return true;
  }

  resynchronise(ratio: number | undefined, now: number): void {
    this.bucket.resynchronise(ratio, this.allowance, now);
  }

  /** Holds for Tf. False if there is no room to remember it. */
  grantPfc(pfi: number, { allowance, ratio }: Grant, now: number): boolean {
    let pfc = this.pfcs?.get(pfi);
    if (pfc === undefined) {
      if (!this.pool.mayGrant || this.pfcs?.size === MAX_FLOWS) return false;
      this.pool.granted++;
      pfc = { bucket: new Bucket(now), allowance: CLOSED, keptUntil: 0 };
      this.pfcs ??= new Map();
      this.pfcs.set(pfi, pfc);
    }
    pfc.allowance = allowance;
    pfc.keptUntil = now + this.pool.limits.Tf;
    pfc.bucket.resynchronise(ratio, allowance, now);
    return true;
  }

  /** Stops the flow control of one PFC, or of all. */
  revokePfc(pfi?: number): void {
    const { pfcs } = this;
    if (pfcs === undefined) return;
    for (const one of pfi === undefined ? pfcs.keys() : [pfi]) if (pfcs.delete(one)) this.pool.granted--;
    if (pfcs.size === 0) this.pfcs = undefined;
  }

  revoke(): void {
    if (this.granted !== undefined) this.pool.granted--;
    this.granted = undefined;
  }

  /** 8.2.3.2: octets have left the BSS's buffer other than by radio. */
  removed(octets: number, pfi: number | undefined): void {
    this.bucket.remove(octets);
    if (pfi !== undefined) this.pfcs?.get(pfi)?.bucket.remove(octets);
  }

  /** Ends Th and Tf. True if either has ended. */
  expireGrants(now: number): boolean {
    const before = this.pool.granted;
    if (now >= this.keptUntil) this.revoke();
    if (this.pfcs !== undefined) for (const [pfi, pfc] of this.pfcs) if (now >= pfc.keptUntil) this.revokePfc(pfi);
    return this.pool.granted < before;
  }

  expireFrames(now: number): void {
    for (let index = this.frames.length - 1; index >= 0; index--) {
      const frame = this.frames[index] as Waiting;
      if (frame.expiresAt > now) continue;
      this.dequeue(frame);
      this.pool.counters.downlinkExpired++;
    }
  }

  /** Nothing is lost by forgetting it: its bucket is empty, or has been idle for Th because it does not leak. */
  isSpent(now: number): boolean {
    if (this.busy || now < this.pausedUntil || this.granted !== undefined || this.pfcs !== undefined) return false;
    return this.bucket.level(this.allowance, now) === 0 || now - this.usedAt >= this.pool.limits.Th;
  }

  private nextFrame(choice: Choice, now: number): Waiting | undefined {
    this.expireFrames(now);
    const held: number[] = [];
    for (const frame of this.frames) {
      choice.length = frame.downlink.llc.length;
      if (!held.includes(frame.pfi) && this.passesPfc(choice, frame.pfi, choice.length, now)) return frame;
      held.push(frame.pfi);
    }
    return undefined;
  }

  private nextFeed(choice: Choice, now: number): Feed | undefined {
    if (now < this.pausedUntil) {
      choice.delay = Math.min(choice.delay, this.pausedUntil - now);
      return undefined;
    }
    let next: Feed | undefined;
    for (let index = this.feeds.length - 1; index >= 0; index--) {
      const feed = this.feeds[index];
      if (feed === undefined || (next !== undefined && next.served < feed.served)) continue;
      const length = feed.source.nextLength();
      if (length === 0) this.drop(feed);
      else if (this.passesPfc(choice, feed.pfi, length, now)) {
        next = feed;
        choice.length = length;
      }
    }
    return next;
  }

  /** If not, the choice keeps the shortest wait. */
  private passesPfc(choice: Choice, pfi: number, length: number, now: number): boolean {
    const pfc = this.pfcs?.get(pfi);
    if (pfc === undefined) return true;
    const delay = pfc.bucket.delay(length, pfc.allowance, now);
    if (delay > 0 && delay < choice.delay) {
      choice.delay = delay;
      choice.tight = isTight(length, pfc.allowance);
    }
    return delay === 0;
  }
}
