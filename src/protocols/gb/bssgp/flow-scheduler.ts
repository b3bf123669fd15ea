/** TS 48.018 8.2.3.1: whose frame enters a BVC's bucket next, and when. A frame costs no search over the mobiles. */
import { Timer } from "../ns/timer.js";
import { type Allowance, Bucket, CLOSED, isTight } from "./bucket.js";
import type { Clock } from "./clock.js";
import { Choice, type Feed, type Mobile } from "./flow-mobile.js";
import { Line } from "./line.js";
import type { Downlink } from "./service.js";

/** Where the frames go that have passed. `lifetime` is what remains, in milliseconds. */
export interface Outlet {
  signalling(downlink: Downlink, pfi: number, lifetime: number): boolean;
  data(downlink: Downlink, feed: Feed): void;
}

/** A BSS can ask for a wait that no system timer holds. */
const LONGEST_WAIT = 60_000;

/** A timer may be a millisecond late, so the end of a tight wait is taken in steps that need none. */
function stepTowards(delay: number, tight: boolean): number {
  if (!tight) return Math.max(Math.ceil(delay), 1);
  return delay >= 2 ? Math.floor(delay - 1) : Math.min(Math.max(delay, 0.001), 0.5);
}

export class Scheduler {
  allowance: Allowance = CLOSED;
  readonly bucket: Bucket;
  /** Mobiles that may have a frame for the BVC: signalling in order of arrival, then whoever has had least. */
  private readonly ready = new Line<Mobile>();
  /** Mobiles that wait for a bucket of their own, by when it has room. */
  private readonly held = new Line<Mobile>();
  /** Where the last data frame began, in octets served to one mobile (start-time fair queueing). */
  private progress = 0;
  private readonly choice = new Choice();
  private readonly timer: Timer;
  private dueAt = Number.POSITIVE_INFINITY;
  /** A source may call back from `take`. The loop that is running then does the work. */
  private serving = false;

  constructor(
    private readonly clock: Clock,
    private readonly outlet: Outlet,
  ) {
    this.bucket = new Bucket(clock.now());
    this.timer = new Timer(clock.after);
  }

  get busy(): boolean {
    return this.ready.first !== undefined || this.held.first !== undefined;
  }

  /** Those with something to send. */
  mobiles(): Mobile[] {
    return [...this.ready.members, ...this.held.members];
  }

  /** Counts a signalling frame in its buckets, if it need not wait for them or behind another. */
  admit(mobile: Mobile, length: number, pfi: number, now: number): boolean {
    if (this.serving || mobile.frames.length > 0 || (this.ready.first?.rank ?? 0) < 0) return false;
    if (!mobile.admits(length, pfi, now) || this.bucket.delay(length, this.allowance, now) > 0) return false;
    this.pass(mobile, length, pfi, now);
    return true;
  }

  /** What the mobile has to send, or may send, has changed. */
  review(mobile: Mobile): void {
    this.held.remove(mobile);
    if (!mobile.busy) this.ready.remove(mobile);
    else this.ready.put(mobile, mobile.frames.length > 0 ? (mobile.frames[0]?.rank ?? 0) : this.turnOf(mobile));
  }

  /** Sends all that the buckets allow, and sets the timer for the rest. */
  serve(now: number): void {
    if (this.serving) return;
    this.serving = true;
    try {
      for (let due = this.held.first; due !== undefined && due.rank <= now; due = this.held.first) this.review(due);
      while (this.step(now));
      const next = this.held.first;
      if (next !== undefined) this.wake(next.rank - now, next.tight, now);
      else if (this.ready.first === undefined && this.timer.running) this.rest();
    } finally {
      this.serving = false;
    }
  }

  /** Serves in `delay` milliseconds, or sooner. */
  wake(delay: number, tight: boolean, now: number): void {
    if (delay === Number.POSITIVE_INFINITY) return;
    const wait = stepTowards(Math.min(delay, LONGEST_WAIT), tight);
    if (now + wait >= this.dueAt) return;
    this.dueAt = now + wait;
    this.timer.start(wait, this.woken);
  }

  rest(): void {
    this.timer.stop();
    this.dueAt = Number.POSITIVE_INFINITY;
  }

  private readonly woken = (): void => {
    this.dueAt = Number.POSITIVE_INFINITY;
    this.serve(this.clock.now());
  };

  private turnOf(mobile: Mobile): number {
    return Math.max(mobile.served, this.progress);
  }

  /** Deals with the first mobile. False if there is none, or it waits for the BVC: nobody may overtake it. */
  private step(now: number): boolean {
    const { choice, ready } = this;
    const mobile = ready.first;
    if (mobile === undefined) return false;
    mobile.choose(choice, now);
    const { frame, feed, length } = choice;
    if (choice.delay > 0) {
      ready.remove(mobile);
      mobile.tight = choice.tight;
      if (mobile.busy) this.held.put(mobile, now + choice.delay);
      return true;
    }
    // It stood in line for a signalling frame that has expired, or that its PFC holds.
    const rank = frame?.rank ?? this.turnOf(mobile);
    if (mobile.rank < 0 && rank > mobile.rank) {
      ready.put(mobile, rank);
      return true;
    }
    const delay = this.bucket.delay(length, this.allowance, now);
    if (delay > 0) {
      this.wake(delay, isTight(length, this.allowance), now);
      return false;
    }
    if (frame !== undefined) {
      this.pass(mobile, length, frame.pfi, now);
      mobile.dequeue(frame);
      this.outlet.signalling(frame.downlink, frame.pfi, frame.expiresAt - now);
    } else if (feed !== undefined) {
      this.pull(mobile, feed, length, now);
    }
    this.review(mobile);
    return true;
  }

  private pull(mobile: Mobile, feed: Feed, length: number, now: number): void {
    this.pass(mobile, length, feed.pfi, now);
    this.progress = this.turnOf(mobile);
    mobile.served = this.progress + length;
    mobile.charge(feed, length);
    const downlink = feed.source.take();
    mobile.imsi = downlink.imsi;
    this.outlet.data(downlink, feed);
    if (feed.offered && feed.source.nextLength() === 0) feed.mobile.drop(feed);
  }

  private pass(mobile: Mobile, length: number, pfi: number, now: number): void {
    mobile.pass(length, pfi, now);
    this.bucket.pass(length, this.allowance, now);
  }
}
