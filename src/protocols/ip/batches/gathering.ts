/**
 * Whether a socket's datagrams are left to gather before they are read. Waking with cold caches costs as much as ten
 * datagrams, so it pays for a steady stream. It only delays one whose senders wait for our answers, which shows as a
 * fall in its rate.
 */

/** In milliseconds. It is under half a radio block. */
export const GATHER = 8;
/** The rate is measured over this long, so a short burst never waits. */
const WINDOW = 100;
/** Below this share of its earlier rate, a stream is taken to wait for us, and is left alone for `RESPITE`. */
const SLOWED = 0.6;
const RESPITE = 5000;

export class Gathering {
  private on = false;
  /** In datagrams a millisecond, from before gathering began. */
  private freeRate = 0;
  private slowedTo = Number.POSITIVE_INFINITY;
  private notBefore = 0;
  private readAt = Number.NEGATIVE_INFINITY;
  private since = 0;
  private count = 0;

  /** A read has found `count` datagrams. True if the next is to wait. */
  after(count: number, now: number): boolean {
    const paused = this.on ? count === 0 : now - this.readAt > 2 * GATHER;
    if (count > 0) this.readAt = now;
    this.count += count;
    if (paused) this.on = false;
    else if (now - this.since < WINDOW) return this.on;
    else this.judge(this.count / (now - this.since), now);
    this.since = now;
    this.count = 0;
    return this.on;
  }

  /** A stream may also have slowed by itself. It was waiting for us only if it recovers. */
  private judge(rate: number, now: number): void {
    if (this.on) {
      this.on = rate >= this.freeRate * SLOWED;
      this.slowedTo = this.on ? Number.POSITIVE_INFINITY : rate;
      return;
    }
    if (this.slowedTo < rate * SLOWED) this.notBefore = now + RESPITE;
    this.slowedTo = Number.POSITIVE_INFINITY;
    this.freeRate = rate;
    this.on = now >= this.notBefore && rate * GATHER >= 2;
  }
}
