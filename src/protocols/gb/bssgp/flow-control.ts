/** TS 48.018 8.2.3: the flow control of one BVC. A frame passes its PFC's bucket, its mobile's and the BVC's, or waits. */

import { type Allowance, CLOSED } from "./bucket.js";
import { type Feed, type Grant, MAX_FLOWS, Mobile, type Waiting } from "./flow-mobile.js";
import type { FlowPool } from "./flow-pool.js";
import { type Outlet, Scheduler } from "./flow-scheduler.js";
import { PREDEFINED_PFI, pfiOf } from "./pfi.js";
import type { DataSource, Downlink } from "./service.js";

const MAX_QUEUED_PER_MOBILE = 32;
/** Corrections come in runs, and are acted on together. This is well within the 100 ms of 8.2.3.3. */
const AFTER_CORRECTION = 10;
/** 7.3: a mobile whose ordered reselection fails stays in its cell, and need not send a frame there. */
const AFTER_RESELECTION = 10_000;

/** What a FLOW-CONTROL-PFC says. Each value for the mobile itself is optional. */
export interface PfcGrants extends Partial<Allowance> {
  readonly ratio: number | undefined;
  readonly pfcs: ReadonlyMap<number, Grant>;
}

export class FlowControl {
  /** Undefined until the first FLOW-CONTROL-BVC, before which nothing may be sent (8.2.3.2). */
  allowance: Allowance | undefined;
  mobileDefault: Allowance = CLOSED;
  /** Signalling frames that wait. */
  queued = 0;
  private readonly scheduler: Scheduler;
  private readonly mobiles = new Map<string, Mobile>();
  private readonly feeds = new WeakMap<DataSource, Feed>();
  /** When the latest pause ends. It spares each uplink frame a search while there is none. */
  private pausedUntil: number | undefined;
  private arrivals = Number.MIN_SAFE_INTEGER;

  constructor(
    private readonly pool: FlowPool,
    private readonly outlet: Outlet,
  ) {
    this.scheduler = new Scheduler(pool.clock, outlet);
  }

  /** A signalling frame. False if it was neither sent nor queued. */
  submit(downlink: Downlink, expiresAt?: number): boolean {
    const { pool, scheduler } = this;
    const { limits } = pool;
    const now = pool.clock.now();
    const lifetime = expiresAt === undefined ? limits.pduLifetime : expiresAt - now;
    const mobile = this.mobile(downlink.tlli, downlink.oldTlli, now);
    if (mobile === undefined) return this.refuse();
    const pfi = pfiOf(downlink);
    if (scheduler.admit(mobile, downlink.llc.length, pfi, now)) return this.outlet.signalling(downlink, pfi, lifetime);
    const full = this.queued >= limits.maxQueuedPerCell || pool.queued >= limits.maxQueued;
    if (full || mobile.frames.length >= MAX_QUEUED_PER_MOBILE) return this.refuse();
    mobile.enqueue({ downlink, pfi, expiresAt: now + lifetime, rank: this.arrivals++ });
    pool.counters.downlinkDelayed++;
    this.serve(mobile, now);
    return true;
  }

  /** False if there is no room for it. */
  offer(source: DataSource): boolean {
    let feed = this.feeds.get(source);
    if (feed?.offered) return true;
    const now = this.pool.clock.now();
    const mobile = this.mobile(source.tlli, source.oldTlli, now);
    if (mobile === undefined || mobile.feeds.length >= MAX_FLOWS) return this.refuse();
    if (feed === undefined) {
      feed = { source, mobile, offered: false, pfi: 0, served: 0, heading: undefined };
      this.feeds.set(source, feed);
    }
    if (feed.mobile !== mobile) feed.served = 0;
    feed.mobile = mobile;
    feed.offered = true;
    feed.pfi = source.pfi ?? PREDEFINED_PFI.bestEffort;
    mobile.feeds.push(feed);
    this.serve(mobile, now);
    return true;
  }

  retract(source: DataSource): void {
    const feed = this.feeds.get(source);
    if (!feed?.offered) return;
    feed.mobile.drop(feed);
    this.serveSoon(feed.mobile);
  }

  /** FLOW-CONTROL-BVC. */
  allow({ allowance, ratio }: Grant, mobileDefault: Allowance): void {
    const { scheduler } = this;
    const now = this.pool.clock.now();
    const changed = mobileDefault.size !== this.mobileDefault.size || mobileDefault.rate !== this.mobileDefault.rate;
    this.allowance = allowance;
    this.mobileDefault = mobileDefault;
    scheduler.allowance = allowance;
    scheduler.bucket.resynchronise(ratio, allowance, now);
    if (changed) for (const mobile of scheduler.mobiles()) scheduler.review(mobile);
    scheduler.serve(now);
  }

  /** FLOW-CONTROL-MS, which ends the flow control of the mobile's PFCs. False if there is no room to remember it. */
  allowMobile(tlli: string, { allowance, ratio }: Grant): boolean {
    return this.amend(tlli, (mobile, now) => {
      mobile.revokePfc();
      if (!mobile.grant(allowance, now)) return false;
      mobile.resynchronise(ratio, now);
      return true;
    });
  }

  /** FLOW-CONTROL-PFC. False if there is no room to remember all of it. */
  allowPfcs(tlli: string, { size, rate, ratio, pfcs }: PfcGrants): boolean {
    return this.amend(tlli, (mobile, now) => {
      const own = { size: size ?? mobile.allowance.size, rate: rate ?? mobile.allowance.rate };
      let kept = (size === undefined && rate === undefined) || mobile.grant(own, now);
      mobile.resynchronise(ratio, now);
      for (const [pfi, grant] of pfcs) kept = mobile.grantPfc(pfi, grant, now) && kept;
      return kept;
    });
  }

  /** Stops the flow control of a PFC that is deleted, or of all those of a mobile that has left the cell. */
  revokePfc(tlli: string, pfi?: number): void {
    const mobile = this.mobiles.get(tlli);
    mobile?.revokePfc(pfi);
    if (mobile?.busy) this.serveSoon(mobile);
  }

  /** 7.3: the mobile is leaving, so its data waits. Its signalling is repeated if it is lost. */
  pause(tlli: string): void {
    this.amend(tlli, (mobile, now) => {
      this.pausedUntil = now + AFTER_RESELECTION;
      mobile.pausedUntil = this.pausedUntil;
      return true;
    });
  }

  /** A frame shows that the mobile is in this cell after all. */
  heard(tlli: string): void {
    const mobile = this.pausedUntil === undefined ? undefined : this.mobiles.get(tlli);
    if (mobile === undefined || mobile.pausedUntil === Number.NEGATIVE_INFINITY) return;
    mobile.pausedUntil = Number.NEGATIVE_INFINITY;
    this.serveSoon(mobile);
  }

  /** Of the mobile whose last data frame had that IMSI. */
  tlliOf(imsi: string | undefined): string | undefined {
    if (imsi !== undefined) for (const [tlli, mobile] of this.mobiles) if (mobile.imsi === imsi) return tlli;
    return undefined;
  }

  /** Octets have left the BSS's buffer other than by radio. */
  removed(tlli: string, octets: number, pfi?: number): void {
    const mobile = this.mobiles.get(tlli);
    this.scheduler.bucket.remove(octets);
    mobile?.removed(octets, pfi);
    this.serveSoon(mobile);
  }

  /** The BSS has moved octets here from another cell. */
  transferred(octets: number): void {
    this.scheduler.bucket.add(octets, this.scheduler.allowance, this.pool.clock.now());
  }

  /** Takes signalling frames out of the queue, in their order of arrival. */
  withdraw(whose: (downlink: Downlink) => boolean): Waiting[] {
    if (this.queued === 0) return [];
    const taken = this.scheduler.mobiles().flatMap((mobile) => {
      const frames = mobile.frames.filter(({ downlink }) => whose(downlink));
      for (const frame of frames) mobile.dequeue(frame);
      if (frames.length > 0) this.serveSoon(mobile);
      return frames;
    });
    return taken.sort((a, b) => a.rank - b.rank);
  }

  /** Lets go of sources. `imsi` is that of the mobile's last frame. */
  release(whose: (source: DataSource, imsi: string | undefined) => boolean): void {
    for (const mobile of this.scheduler.mobiles()) {
      for (const feed of mobile.feeds.filter(({ source }) => whose(source, mobile.imsi))) {
        this.retract(feed.source);
        this.pool.released.add(feed.source);
      }
    }
  }

  /** Drops every frame, source and mobile's bucket. */
  discard(): void {
    this.pool.counters.downlinkDiscarded += this.withdraw(() => true).length;
    this.release(() => true);
    for (const [tlli, mobile] of this.mobiles) this.forget(tlli, mobile);
    this.scheduler.rest();
  }

  /** Ends Th, Tf and the lifetime of frames that no bucket will pass, and forgets the buckets that say nothing. */
  expire(now: number): void {
    if (now >= (this.pausedUntil ?? now)) this.pausedUntil = undefined;
    for (const [tlli, mobile] of this.mobiles) {
      const { queued } = this;
      mobile.expireFrames(now);
      if (mobile.expireGrants(now) || this.queued < queued) this.serveSoon(mobile);
      if (mobile.isSpent(now)) this.forget(tlli, mobile);
    }
  }

  private amend(tlli: string, change: (mobile: Mobile, now: number) => boolean): boolean {
    const now = this.pool.clock.now();
    const mobile = this.pool.mayGrant ? this.mobile(tlli, undefined, now) : this.mobiles.get(tlli);
    if (mobile === undefined) return false;
    const kept = change(mobile, now);
    if (mobile.isSpent(now)) this.forget(tlli, mobile);
    else this.serve(mobile, now);
    return kept;
  }

  private serve(mobile: Mobile, now: number): void {
    this.scheduler.review(mobile);
    this.scheduler.serve(now);
  }

  private serveSoon(mobile: Mobile | undefined): void {
    if (mobile !== undefined) this.scheduler.review(mobile);
    if (this.scheduler.busy) this.scheduler.wake(AFTER_CORRECTION, false, this.pool.clock.now());
    else this.scheduler.rest();
  }

  /** A mobile keeps its buckets through a change of TLLI. */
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
      mobile = new Mobile(this.pool, this, now);
    }
    this.mobiles.set(tlli, mobile);
    return mobile;
  }

  private forget(tlli: string, mobile: Mobile): void {
    this.mobiles.delete(tlli);
    this.pool.buckets--;
    mobile.revoke();
    mobile.revokePfc();
  }

  private refuse(): false {
    this.pool.counters.downlinkRefused++;
    return false;
  }
}
