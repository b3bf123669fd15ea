/** The conformance algorithm of TS 48.018 8.2.3.2, in octets and milliseconds. */

/** Bmax in octets, and R in bits a second. */
export interface Allowance {
  readonly size: number;
  readonly rate: number;
}

export const CLOSED: Allowance = { size: 0, rate: 0 };

/**
 * Whether a timer that is a millisecond late would cost a tenth of R. The bucket is then empty soon after it
 * has room for the frame, and earns nothing while it is empty.
 */
export function isTight(length: number, { size, rate }: Allowance): boolean {
  const octetsPerMillisecond = rate / 8000;
  return size - length < 1.25 * octetsPerMillisecond && length < 10 * octetsPerMillisecond;
}

export class Bucket {
  /** B. */
  private counter = 0;

  /** `passedAt` is Tp. */
  constructor(private passedAt: number) {}

  /** What has not leaked away by now. */
  level({ rate }: Allowance, now: number): number {
    return Math.max(0, this.counter - ((now - this.passedAt) * rate) / 8000);
  }

  /** How long a PDU must be delayed. One larger than Bmax passes when the bucket is empty, unless Bmax is 0. */
  delay(length: number, allowance: Allowance, now: number): number {
    const { size, rate } = allowance;
    if (size === 0) return Number.POSITIVE_INFINITY;
    const excess = this.level(allowance, now) - Math.max(0, size - length);
    if (rate === 0) return excess > 0 || length > size ? Number.POSITIVE_INFINITY : 0;
    return excess > 0 ? (excess * 8000) / rate : 0;
  }

  pass(length: number, allowance: Allowance, now: number): void {
    this.set(this.level(allowance, now) + length, now);
  }

  /** The BSS has deleted octets, or moved them to another cell. */
  remove(octets: number): void {
    this.counter = Math.max(this.counter - octets, 0);
  }

  /** The BSS has moved octets here. */
  add(octets: number, allowance: Allowance, now: number): void {
    this.set(Math.min(this.level(allowance, now) + octets, allowance.size), now);
  }

  /** Current Bucket Level: the BSS says how full the bucket is, in per cent. */
  resynchronise(ratio: number | undefined, { size }: Allowance, now: number): void {
    if (ratio !== undefined) this.set((size * ratio) / 100, now);
  }

  private set(octets: number, now: number): void {
    this.counter = octets;
    this.passedAt = now;
  }
}
