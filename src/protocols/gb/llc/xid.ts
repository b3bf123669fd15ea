/** The answer to an XID command (TS 44.064 6.4.1.6 and 8.5.3). */
import { type LengthRule, splitTlvs } from "../../tlv/walker.js";

const LAYER_3 = 11;
/** IOV-UI, IOV-I and Reset, which only an SGSN may send. */
const DOWNLINK_ONLY = new Set([1, 2, 12]);
const USER_DATA_SAPIS = new Set([3, 5, 9, 11]);

interface Range {
  readonly octets: number;
  readonly least: number;
  readonly most: number;
  /** Zero is valid too, and means no limit. */
  readonly orZero?: true;
}

const N201_U = 5;
/** Table 6, by type. */
const RANGES: Readonly<Record<number, Range>> = {
  0: { octets: 1, least: 0, most: 0 }, // Version: we speak only 0
  3: { octets: 2, least: 1, most: 4095 }, // T200
  4: { octets: 1, least: 1, most: 15 }, // N200
  [N201_U]: { octets: 2, least: 140, most: 1520 },
  6: { octets: 2, least: 140, most: 1520 }, // N201-I
  7: { octets: 2, least: 9, most: 24_320, orZero: true }, // mD
  8: { octets: 2, least: 9, most: 24_320, orZero: true }, // mU
  9: { octets: 1, least: 1, most: 255 }, // kD
  10: { octets: 1, least: 1, most: 255 }, // kU
};
/** The signalling SAPIs need longer frames. */
const LEAST_N201_U: Readonly<Record<number, number>> = { 1: 400, 2: 270, 7: 270, 8: 270 };

/** 6.4.1.6: the XL bit, five bits of type, and a length of two bits or, with XL, of eight. */
const PARAMETER: LengthRule = {
  alignment: 1,
  read(bytes, at, span): void {
    const first = bytes[at] ?? 0;
    const long = first >= 0x80;
    span.tag = (first >> 2) & 0x1f;
    span.start = at + (long ? 2 : 1);
    span.end = span.start + (long ? ((first & 3) << 6) | ((bytes[at + 1] ?? 0) >> 2) : first & 3);
  },
};

function agree(type: number, range: Range, proposal: Buffer, sapi: number): number[] {
  const least = (type === N201_U ? LEAST_N201_U[sapi] : undefined) ?? range.least;
  const proposed = proposal.length === range.octets ? proposal.readUIntBE(0, range.octets) : least;
  const value = proposed === 0 && range.orZero ? 0 : Math.min(Math.max(proposed, least), range.most);
  const header = (type << 2) | range.octets;
  return range.octets === 1 ? [header, value] : [header, value >> 8, value & 0xff];
}

/** Confirms what is in range, and corrects what is not. Undefined for an invalid field, which is ignored (8.5.3.3). */
export function negotiate(sapi: number, field: Buffer): Buffer | undefined {
  const parameters = splitTlvs(PARAMETER, field);
  if (parameters === undefined) return undefined;
  const answer: number[] = [];
  const seen = new Set<number>();
  for (const { tag: type, value: proposal } of parameters) {
    if (seen.has(type)) continue;
    seen.add(type);
    if (DOWNLINK_ONLY.has(type) || (type === LAYER_3 && !USER_DATA_SAPIS.has(sapi))) return undefined;
    const range = RANGES[type];
    if (range) answer.push(...agree(type, range, proposal, sapi));
    // Empty, since we have no SNDCP to negotiate for.
    else if (type === LAYER_3) answer.push(LAYER_3 << 2);
  }
  return Buffer.from(answer);
}
