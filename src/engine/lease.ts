/**
 * Picks the one instance that holds a link. A claim is a notice with a term: that of the highest term among the live
 * instances holds, so a lease ends with its instance's signs of life, and outlasts a store that has lost it.
 */
import type { Instances, Topic } from "./instances.js";
import { SILENCE } from "./roster.js";

const TICK = 100;
/** A process that stood still for this long has been taken for dead. Its latest sign of life was a little older. */
export const STALL = SILENCE - 300;
/** How long a holder keeps its link through an outage of the store, during which a standby might be waiting for it. */
const OUTAGE_LIMIT = 15_000;
/** The store's host does not answer at all. Unlike a refusal or a hung server, that may be this instance's trouble alone. */
const CUT_OFF = /ETIMEDOUT|EHOSTUNREACH|ENETUNREACH/;

export interface Claim {
  readonly term: number;
}

/** Of equal terms, which were claimed at one time, the lesser instance wins. */
export function outranks(
  [a, { term: ofA }]: readonly [string, Claim],
  [b, { term: ofB }]: readonly [string, Claim],
): boolean {
  return ofA > ofB || (ofA === ofB && a < b);
}

/** A standby has term 0. */
interface Notice<T> extends Claim {
  readonly trouble?: T;
  /** Counts the lapses, so that a holder waits for the others' word after each. */
  readonly lapses: number;
}

/** `T` names what may keep a holder from using the link. */
export class Lease<T extends string> {
  private readonly topic: Topic<Notice<T>>;
  private notice: Notice<T> = { term: 0, lapses: 0 };
  private highest = 0;
  private holding = false;
  private tickedAt = 0;
  private ticker: NodeJS.Timeout | undefined;

  constructor(
    private readonly instances: Instances,
    name: string,
    private readonly changed: (held: boolean) => void,
  ) {
    this.topic = instances.topic(`lease ${name}`);
    this.say({});
    instances.watch(() => this.review());
  }

  /** Asking also ends a lease that has lapsed, so a process that has just thawed never acts on its old one. */
  get held(): boolean {
    if (this.holding && this.contested && this.lapsed()) {
      this.say({ lapses: this.notice.lapses + 1 });
      this.hold(false);
    }
    return this.holding;
  }

  /** Another instance would take the link. */
  get contested(): boolean {
    return this.topic.others().size > 0;
  }

  /** The claim of the other instance that holds the link, if one does. */
  get holder(): Notice<T> | undefined {
    let best: readonly [string, Notice<T>] = [this.instances.id, this.notice];
    for (const other of this.topic.others()) if (other[1].term > 0 && outranks(other, best)) best = other;
    return best[1] === this.notice ? undefined : best[1];
  }

  /** It may be started again after a stop. */
  start(): void {
    this.say({ term: 0 });
    this.tickedAt = performance.now();
    this.ticker = setInterval(() => {
      this.review();
      this.tickedAt = performance.now();
    }, TICK);
    this.review();
  }

  stop(): void {
    clearInterval(this.ticker);
    this.ticker = undefined;
    this.hold(false);
    this.topic.announce(undefined);
  }

  /** Tells the standbys why the holder cannot use the link, or that it can. */
  report(trouble: T | undefined): void {
    if (this.holding) this.say({ trouble });
  }

  /** Takes the lease, also from a holder that is alive. */
  claim(): void {
    if (this.ticker) this.say({ term: ++this.highest, trouble: undefined });
  }

  private lapsed(): boolean {
    const { contactAt, trouble = "", serving } = this.instances;
    const now = performance.now();
    if (now - this.tickedAt > STALL) return true;
    return !serving && now - contactAt > (CUT_OFF.test(trouble) ? SILENCE : OUTAGE_LIMIT);
  }

  private review(): void {
    const { instances } = this;
    if (!this.ticker) return;
    for (const { term } of this.topic.others().values()) this.highest = Math.max(this.highest, term);
    if (instances.stopped || this.holder) {
      this.say({ term: 0, trouble: undefined });
      this.hold(false);
    } else if (!this.held && !instances.trouble && performance.now() - instances.contactAt < STALL) {
      if (this.notice.term === 0) this.claim();
      // Whoever has claimed at the same time has been seen by then.
      else if (instances.noticed) this.hold(true);
    }
  }

  private say(change: Partial<Notice<T>>): void {
    this.notice = { ...this.notice, ...change };
    this.topic.announce(this.notice);
  }

  private hold(holding: boolean): void {
    if (holding === this.holding) return;
    this.holding = holding;
    this.tickedAt = performance.now();
    this.changed(holding);
  }
}
