/** Lets events through at a steady rate, after a first burst. It starts full. */
export class TokenBucket {
  private tokens = Number.POSITIVE_INFINITY;
  private filledAt = 0;

  /** Takes up to `wanted` tokens. `rate` is for each second, and the bucket holds `burst` milliseconds of it. */
  take(wanted: number, rate: number, burst: number, now: number): number {
    // A clock that steps back takes nothing away.
    const earned = (Math.max(now - this.filledAt, 0) * rate) / 1000;
    const tokens = Math.min(this.tokens + earned, Math.max((rate * burst) / 1000, 1));
    const taken = Math.min(wanted, Math.floor(tokens));
    this.tokens = tokens - taken;
    this.filledAt = now;
    return taken;
  }
}
