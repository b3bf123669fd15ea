/** What was done in one round, and so how many resets it can justify. Times are those of `performance.now()`. */
import { CROSSING_MS, type Reset } from "./ledger.js";

/** How long gslink waits for an instance to check its writes, after Redis has restarted or failed over. */
export const GRACE_MS = 5000;
/** An instance may take this long to store a RESET-ACK, or to notice a new Redis. */
const SLACK_MS = 1500;

interface Period {
  readonly from: number;
  readonly to: number;
}

export class Excuses {
  /** A reset that these faults cause, rightly or not, has come by then. */
  quietAt = 0;
  #losses = 0;
  readonly #doubts: Period[] = [];
  readonly #absences: (Period & { readonly instance: number; readonly long: boolean })[] = [];

  /** Acknowledged data was destroyed. */
  loss(at: number, noticedWithinMs = 0): void {
    this.#losses++;
    this.linger(at + noticedWithinMs);
  }

  /** Redis restarted without having synced, or failed over unplanned. Only the instances can rule out a loss. */
  doubt(from: number, to: number): void {
    this.#doubts.push({ from, to });
    this.linger(to + GRACE_MS + SLACK_MS);
  }

  /** An instance was frozen, or cut off from Redis or its peer. */
  absence(instance: number, from: number, to: number): void {
    this.#absences.push({ instance, from, to, long: to - from > GRACE_MS });
  }

  /** What it knew is gone for good. For a while it still passes for alive, which must not reach into the next round. */
  death(instance: number, at: number): void {
    this.#absences.push({ instance, from: at, to: at + GRACE_MS, long: true });
    this.linger(at + GRACE_MS + SLACK_MS);
  }

  get allowed(): number {
    const unchecked = ({ from, to }: Period): boolean =>
      this.#absences.some((away) => away.long && away.from <= to + SLACK_MS && away.to >= from);
    // A loss in a restart or a failover and the doubt about it are one event.
    return Math.max(this.#losses, this.#doubts.filter(unchecked).length);
  }

  /** How many of the indications need an excuse. One that the indication before it made necessary does not. */
  distinct(resets: readonly Reset[]): number {
    const away = (instance: number, at: number, slack: number): boolean =>
      this.#absences.some((each) => each.instance === instance && at >= each.from - slack && at <= each.to);
    // 11.2.3, 12.2.3: it is repeated, since its answer went to an instance that was away.
    const unheard = ({ instance, at }: Reset): boolean => away(instance, at, SLACK_MS);
    // An instance that had missed it then acknowledged an older change, whose loss must be announced too.
    const undone = (earlier: Reset, next: Reset): boolean =>
      earlier.stragglers.some(
        ({ instance, at, rest }) => away(instance, earlier.at, 0) && at <= next.at + (rest ? CROSSING_MS : 0),
      );
    return resets.filter((reset, at) => at === 0 || !(unheard(resets[at - 1]) || undone(resets[at - 1], reset))).length;
  }

  linger(until: number): void {
    this.quietAt = Math.max(this.quietAt, until);
  }
}
