/** Writes what the walker reads. */
import { type LengthRule, padded } from "./walker.js";

/** A length rule that can be written too. */
export interface TlvFormat extends LengthRule {
  /** The longest value. */
  readonly most: number;
  headerOctets(length: number): number;
  writeHeader(target: Buffer, at: number, tag: number, length: number): void;
}

export interface NamedTlv {
  /** The field, for the error when the value is too long. */
  readonly name: string;
  readonly tag: number;
  readonly value: Uint8Array;
}

/** Up to this many octets, which most values have, a loop is quicker than `set`. */
const SHORT = 8;

/** The elements, after `headroom` octets that the caller must fill. */
export function joinTlvs(format: TlvFormat, tlvs: readonly NamedTlv[], headroom = 0): Buffer {
  let size = headroom;
  for (const { name, value } of tlvs) {
    const { length } = value;
    if (length > format.most) throw new RangeError(`${name} holds at most ${format.most} octets, not ${length}`);
    size += padded(format.headerOctets(length) + length, format);
  }
  const bytes = Buffer.allocUnsafe(size);
  let at = headroom;
  for (const { tag, value } of tlvs) {
    const header = format.headerOctets(value.length);
    const next = at + padded(header + value.length, format);
    format.writeHeader(bytes, at, tag, value.length);
    at += header;
    if (value.length > SHORT) bytes.set(value, at);
    else for (let index = 0; index < value.length; index++) bytes[at + index] = value[index] as number;
    for (at += value.length; at < next; at++) bytes[at] = 0;
  }
  return bytes;
}

export function writeTlv(format: TlvFormat, name: string, tag: number, value: Uint8Array): Buffer {
  return joinTlvs(format, [{ name, tag, value }]);
}
