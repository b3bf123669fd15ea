/** The generator knows a subscriber by the last eight digits of its IMSI, as a number. */

const IMSI_PREFIX = "0010100";

export interface Range {
  readonly first: number;
  readonly count: number;
}

/** Visits every number once, out of order: IMSIs in sequence would flatter sorted indexes and processor caches. */
export function subscriberAt(ordinal: number): number {
  return (ordinal * 61_803_399) % 100_000_000;
}

/** The inverse of `subscriberAt`. Both products stay below 2^53. */
export function ordinalOf(subscriber: number): number {
  return (subscriber * 82_636_599) % 100_000_000;
}

export function imsiOf(subscriber: number): string {
  return IMSI_PREFIX + String(subscriber).padStart(8, "0");
}

export function subscriberOf(imsi: string): number {
  return Number(imsi.slice(IMSI_PREFIX.length));
}
