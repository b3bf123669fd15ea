/** TS 48.018 8.2.3: a downlink frame passes its mobile's bucket and then its BVC's, or waits. */

import { Timer } from "../ns/timer.js";
import { type Allowance, Bucket, CLOSED } from "./bucket.js";
import type { Clock } from "./clock.js";
import type { BssgpCounters } from "./counters.js";
import type { Downlink } from "./service.js";
import type { BssgpSettings } from "./settings.js";

const MAX_QUEUED_PER_MOBILE = 32;
/** A queue is served no more often than this, which is well within the 100 ms of 8.2.3.3. */
const PACE = 10;

/** What the BVCs share. `queued`, `buckets` and `granted` are totals over all of them. */
export interface FlowPool {
  readonly limits: BssgpSettings["bssgp"];
  readonly clock: Clock;
  readonly counters: BssgpCounters;
  queued: number;
  buckets: number;
  granted: number;
}

interface Mobile {
  readonly bucket: Bucket;
  /** From FLOW-CONTROL-MS, until `keptUntil`. */
  granted: Allowance | undefined;
  keptUntil: number;
  usedAt: number;
  queued: number;
}

export interface Waiting {
  readonly downlink: Downlink;
  readonly expiresAt: number;
}

interface Queued extends Waiting {
  readonly mobile: Mobile;
}

export class FlowControl {
  /** Undefined until the first FLOW-CONTROL-BVC, before which nothing may be sent (8.2.3.2). */
  allowance: Allowance | undefined;
  private mobileDefault = CLOSED;
  private readonly bucket: Bucket;
  private readonly mobiles = new Map<string, Mobile>();
  private queue: Queued[] = [];
  /** A frame waits for the BVC's bucket, and no later one may overtake it. */
  private congested = false;
  private readonly timer: Timer;
  private dueAt = Number.POSITIVE_INFINITY;

  constructor(
    private readonly pool: FlowPool,
    private readonly transmit: (downlink: Downlink, lifetime: number) => boolean,
  ) {
    this.bucket = new Bucket(pool.clock.now());
    this.timer = new Timer(pool.clock.after);
  }

  get queued(): number {
    return this.queue.length;
  }

  /** False if the frame was neither sent nor queued. */
  submit(downlink: Downlink, expiresAt?: number): boolean {
    const { pool } = this;
    const { limits } = pool;
    const now = pool.clock.now();
    const lifetime = expiresAt === undefined ? limits.pduLifetime : expiresAt - now;
    const mobile = this.mobile(downlink.tlli, downlink.oldTlli, now);
    if (mobile === undefined) return this.refuse();
    // Behind another frame, this one is looked at when that one is.
    const behind = mobile.queued > 0 || this.congested;
    const delay = behind ? Number.POSITIVE_INFINITY : this.admit(mobile, downlink.llc.length, now);
    if (delay === 0) return this.transmit(downlink, lifetime);
    const full = this.queue.length >= limits.maxQueuedPerCell || pool.queued >= limits.maxQueued;
    if (full || mobile.queued >= MAX_QUEUED_PER_MOBILE) {
      if (!behind) this.congested = false;
      return this.refuse();
    }
    this.queue.push({ downlink, expiresAt: now + lifetime, mobile });
    mobile.queued++;
    pool.queued++;
    pool.counters.downlinkDelayed++;
    this.wake(Math.min(delay, lifetime), now);
    return true;
  }

  /** FLOW-CONTROL-BVC. `ratio` is the Bucket Full Ratio, in per cent. */
  allow(allowance: Allowance, mobileDefault: Allowance, ratio: number | undefined): void {
    this.allowance = allowance;
    this.mobileDefault = mobileDefault;
    if (ratio !== undefined) this.bucket.set((allowance.size * ratio) / 100, this.pool.clock.now());
    this.serve();
  }

  /** FLOW-CONTROL-MS. False if there is no room to remember it. */
  allowMobile(tlli: string, allowance: Allowance, ratio: number | undefined): boolean {
    const { pool } = this;
    const now = pool.clock.now();
    const isNew = this.mobiles.get(tlli)?.granted === undefined;
    // Invented TLLIs must leave buckets for real mobiles.
    if (isNew && pool.granted >= pool.limits.maxBuckets / 2) return false;
    const mobile = this.mobile(tlli, undefined, now);
    if (mobile === undefined) return false;
    if (isNew) pool.granted++;
    mobile.granted = allowance;
    mobile.keptUntil = now + pool.limits.Th;
    if (ratio !== undefined) mobile.bucket.set((allowance.size * ratio) / 100, now);
    if (mobile.queued > 0) this.serve();
    return true;
  }

  /** Octets have left the BSS's buffer other than by radio. */
  removed(tlli: string, octets: number): void {
    this.bucket.remove(octets);
    this.mobiles.get(tlli)?.bucket.remove(octets);
    this.hasten();
  }

  /** The BSS has moved octets here from another cell. */
  transferred(octets: number): void {
    this.bucket.add(octets, this.allowance ?? CLOSED, this.pool.clock.now());
  }

  /** Takes a mobile's frames out of the queue. */
  withdraw(whose: (downlink: Downlink) => boolean): Waiting[] {
    const taken = this.queue.filter(({ downlink }) => whose(downlink));
    if (taken.length === 0) return taken;
    this.queue = this.queue.filter(({ downlink }) => !whose(downlink));
    for (const frame of taken) this.release(frame);
    this.serve();
    return taken;
  }

  /** Drops every frame and every mobile's bucket. */
  discard(): void {
    this.pool.counters.downlinkDiscarded += this.withdraw(() => true).length;
    for (const [tlli, mobile] of this.mobiles) this.forget(tlli, mobile);
  }

  /** Ends Th, and forgets a bucket that is empty, or that has been idle for Th because it does not leak. */
  expire(now: number): void {
    for (const [tlli, mobile] of this.mobiles) {
      if (mobile.granted !== undefined) {
        if (now < mobile.keptUntil) continue;
        mobile.granted = undefined;
        this.pool.granted--;
        this.hasten();
      }
      const idle = mobile.bucket.level(this.mobileDefault, now) === 0 || now - mobile.usedAt >= this.pool.limits.Th;
      if (idle && mobile.queued === 0) this.forget(tlli, mobile);
    }
  }

  /** A mobile keeps its bucket through a change of TLLI. */
  private mobile(tlli: string, oldTlli: string | undefined, now: number): Mobile | undefined {
    let mobile = this.mobiles.get(tlli);
    if (mobile !== undefined) return mobile;
    if (oldTlli !== undefined) {
      mobile = this.mobiles.get(oldTlli);
      this.mobiles.delete(oldTlli);
    }
    if (mobile === undefined) {
      if (this.pool.buckets >= this.pool.limits.maxBuckets) return undefined;
      this.pool.buckets++;
      mobile = { bucket: new Bucket(now), granted: undefined, keptUntil: 0, usedAt: now, queued: 0 };
    }
    this.mobiles.set(tlli, mobile);
    return mobile;
  }

  private forget(tlli: string, mobile: Mobile): void {
    this.mobiles.delete(tlli);
    this.pool.buckets--;
    if (mobile.granted !== undefined) this.pool.granted--;
  }

  /** The frame's delay. When that is 0, it has been counted in both buckets. */
  private admit(mobile: Mobile, length: number, now: number): number {
    const own = mobile.granted ?? this.mobileDefault;
    const ownDelay = mobile.bucket.delay(length, own, now);
    if (ownDelay > 0) return ownDelay;
    const shared = this.allowance ?? CLOSED;
    const delay = this.bucket.delay(length, shared, now);
    this.congested = delay > 0;
    if (delay > 0) return delay;
    mobile.bucket.pass(length, own, now);
    mobile.usedAt = now;
    this.bucket.pass(length, shared, now);
    return 0;
  }

  /** In order of arrival, except that a mobile with a full bucket holds up only its own frames. */
  private serve(): void {
    this.timer.stop();
    this.dueAt = Number.POSITIVE_INFINITY;
    this.congested = false;
    if (this.queue.length === 0) return;
    const now = this.pool.clock.now();
    const held = new Set<Mobile>();
    let soonest = Number.POSITIVE_INFINITY;
    this.queue = this.queue.filter((frame) => {
      const { mobile, downlink } = frame;
      const lifetime = frame.expiresAt - now;
      if (lifetime <= 0) {
        this.pool.counters.downlinkExpired++;
      } else {
        const delay = this.congested || held.has(mobile) ? lifetime : this.admit(mobile, downlink.llc.length, now);
        if (delay > 0) {
          if (!this.congested) held.add(mobile);
          soonest = Math.min(soonest, delay, lifetime);
          return true;
        }
        this.transmit(downlink, lifetime);
      }
      this.release(frame);
      return false;
    });
    if (this.queue.length > 0) this.wake(soonest, now);
  }

  private hasten(): void {
    if (this.queue.length > 0) this.wake(0, this.pool.clock.now());
  }

  private wake(delay: number, now: number): void {
    const wait = Math.max(Math.ceil(delay), PACE);
    if (now + wait >= this.dueAt) return;
    this.dueAt = now + wait;
    this.timer.start(wait, () => this.serve());
  }

  private release({ mobile }: Queued): void {
    mobile.queued--;
    this.pool.queued--;
  }

  private refuse(): false {
    this.pool.counters.downlinkRefused++;
    return false;
  }
}
