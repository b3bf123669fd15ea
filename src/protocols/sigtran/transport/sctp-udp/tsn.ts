/** The package stalls or hangs at the TSN wrap, so an association ends before it, and TSNs compare as plain numbers. */
import { randomInt } from "node:crypto";

/** From here an association closes in good order. The margin holds a full send queue. */
export const RENEWAL_TSN = 2 ** 32 - 2 ** 18;

/** Nothing past this is sent or taken. */
export const LAST_TSN = 2 ** 32 - 2 ** 10;

/** Our first TSN, which the package takes from our tag, leaves room for 268 million chunks. */
const FIRST_TSN_LIMIT = 2 ** 32 - 2 ** 28;

export function randomFirstTsn(): number {
  return randomInt(1, FIRST_TSN_LIMIT);
}

export function isGoodFirstTsn(tsn: number): boolean {
  return tsn > 0 && tsn < FIRST_TSN_LIMIT;
}
