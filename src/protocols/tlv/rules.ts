/** The length rules that several protocols share. */
import type { LengthRule } from "./walker.js";
import type { TlvFormat } from "./writer.js";

/** An octet of tag and one of length: BSSAP+, SGsAP, GSUP, GMM, and the optional part of SCCP. */
export const ONE_OCTET: TlvFormat = {
  alignment: 1,
  most: 0xff,
  read(bytes, at, span): void {
    span.tag = bytes[at] ?? 0;
    span.start = at + 2;
    span.end = at + 2 + (bytes[at + 1] ?? 0);
  },
  headerOctets: () => 2,
  writeHeader(target, at, tag, length): void {
    target[at] = tag;
    target[at + 1] = length;
  },
};

const LAST_LENGTH_OCTET = 0x80;

/** NS and BSSGP: an octet of tag, then a length of 7 bits or, if bit 8 is clear, of 15 (TS 08.16 10.1.2). */
export const EXTENSIBLE: TlvFormat = {
  alignment: 1,
  most: 0x7fff,
  read(bytes, at, span): void {
    const first = bytes[at + 1] ?? 0;
    const short = first >= LAST_LENGTH_OCTET;
    span.tag = bytes[at] ?? 0;
    span.start = at + (short ? 2 : 3);
    span.end = span.start + (short ? first - LAST_LENGTH_OCTET : (first << 8) | (bytes[at + 2] ?? 0));
  },
  headerOctets: (length) => (length < LAST_LENGTH_OCTET ? 2 : 3),
  writeHeader(target, at, tag, length): void {
    target[at] = tag;
    if (length < LAST_LENGTH_OCTET) target[at + 1] = LAST_LENGTH_OCTET | length;
    else target.writeUInt16BE(length, at + 1);
  },
};

export const PADDED_HEADER = 4;

function wordAt(bytes: Buffer, at: number): number {
  return ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
}

/** M3UA and SCTP: two octets of tag, and two of a length that counts the header too (RFC 4666 3.2, RFC 9260 3.2). */
export const PADDED: TlvFormat = {
  alignment: 4,
  most: 0xffff - PADDED_HEADER,
  read(bytes, at, span): void {
    const length = wordAt(bytes, at + 2);
    span.tag = wordAt(bytes, at);
    span.start = at + PADDED_HEADER;
    span.end = length < PADDED_HEADER ? bytes.length + 1 : at + length;
  },
  headerOctets: () => PADDED_HEADER,
  writeHeader(target, at, tag, length): void {
    target.writeUInt16BE(tag, at);
    target.writeUInt16BE(PADDED_HEADER + length, at + 2);
  },
};

/** Adds format TV to a rule: `lengthOf` gives the length of such a value, from its tag and its first octet. */
export function withFixedLengths(
  rule: LengthRule,
  lengthOf: (tag: number, first: number | undefined) => number | undefined,
): LengthRule {
  return {
    alignment: rule.alignment,
    read(bytes, at, span): void {
      rule.read(bytes, at, span);
      const length = lengthOf(span.tag, bytes[at + 1]);
      if (length === undefined) return;
      span.start = at + 1;
      span.end = at + 1 + length;
    },
  };
}
