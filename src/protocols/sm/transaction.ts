/** The transaction identifier of TS 24.007 11.2.3.1.3, which a message's header and the linked TI share. */
import { type Check, whole } from "../tlv/checks.js";
import type { Transaction } from "./messages.js";

const FLAG = 0x80;
/** In the first octet, it says that the value is in the second. */
const EXTENDED = 7;
const LAST_OCTET = 0x80;

export const TI: Check = whole(0, 127);

export function transactionOctets({ ti }: Transaction): number {
  return ti < EXTENDED ? 1 : 2;
}

/** Undefined if it is cut short, or its extension has the EXT bit clear or a reserved value. */
export function decodeTransaction(bytes: Buffer): Transaction | undefined {
  const first = bytes[0];
  if (first === undefined) return undefined;
  const tiFlag = first >= FLAG;
  const ti = (first >> 4) & 7;
  if (ti < EXTENDED) return { ti, tiFlag };
  const extension = (bytes[1] ?? 0) - LAST_OCTET;
  return extension < EXTENDED ? undefined : { ti: extension, tiFlag };
}

/** `low` fills the rest of the first octet. */
export function encodeTransaction({ ti, tiFlag }: Transaction, low: number): Buffer {
  const first = (tiFlag ? FLAG : 0) | (Math.min(ti, EXTENDED) << 4) | low;
  return ti < EXTENDED ? Buffer.of(first) : Buffer.of(first, LAST_OCTET | ti);
}
