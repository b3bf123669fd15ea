/** The answer to an XID command (TS 44.064 6.4.1.6 and 8.5.3). */
import { findValue, type LengthRule, splitTlvs, type Tlv } from "../../tlv/walker.js";
import { answerSndcpXid } from "../sndcp/xid.js";
import { FCS_OCTETS } from "./fcs.js";

/** The address and control fields of an XID frame, as of any U frame. */
export const U_HEADER = 2;

export const LAYER_3 = 11;
export const RESET = 12;
/** IOV-UI, IOV-I and Reset, which only an SGSN may send. */
const DOWNLINK_ONLY = new Set([1, 2, RESET]);
export const USER_DATA_SAPIS: ReadonlySet<number> = new Set([3, 5, 9, 11]);

/** Table 9: the longest information field of a UI frame, by SAPI, until XID changes it. */
export const DEFAULT_N201_U: Readonly<Record<number, number>> = {
  1: 400,
  2: 270,
  3: 500,
  5: 500,
  7: 270,
  8: 270,
  9: 500,
  11: 500,
};

export interface XidOptions {
  /** SNDCP answers the Layer-3 parameter. Otherwise the answer to it is empty. */
  readonly sndcp: boolean;
}

interface Range {
  readonly octets: number;
  readonly least: number;
  readonly most: number;
  /** Zero is valid too, and means no limit. */
  readonly orZero?: true;
}

export const N201_U = 5;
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

/** Undefined if one is cut short. */
export function xidParameters(field: Buffer): Tlv[] | undefined {
  return splitTlvs(PARAMETER, field);
}

function parameter(type: number, value: Buffer): number[] {
  const { length } = value;
  return length < 4
    ? [(type << 2) | length, ...value]
    : [0x80 | (type << 2) | (length >> 6), (length << 2) & 0xff, ...value];
}

function agree(type: number, range: Range, proposal: Buffer, sapi: number): number[] {
  const least = (type === N201_U ? LEAST_N201_U[sapi] : undefined) ?? range.least;
  const proposed = proposal.length === range.octets ? proposal.readUIntBE(0, range.octets) : least;
  const value = proposed === 0 && range.orZero ? 0 : Math.min(Math.max(proposed, least), range.most);
  const header = (type << 2) | range.octets;
  return range.octets === 1 ? [header, value] : [header, value >> 8, value & 0xff];
}

/** The field that confirms what is in range, and corrects what is not. Either end answers so. */
export function answerParameters(sapi: number, parameters: readonly Tlv[], options?: XidOptions): Buffer {
  const answer: number[] = [];
  const seen = new Set<number>();
  for (const { tag: type, value: proposal } of parameters) {
    if (seen.has(type)) continue;
    seen.add(type);
    const range = RANGES[type];
    if (range) answer.push(...agree(type, range, proposal, sapi));
    else if (type === LAYER_3)
      answer.push(...parameter(type, options?.sndcp ? answerSndcpXid(proposal) : Buffer.alloc(0)));
  }
  return Buffer.from(answer);
}

/** The answer to a mobile's XID field. Undefined for an invalid one, which is ignored (8.5.3.3). */
export function negotiate(sapi: number, field: Buffer, options?: XidOptions): Buffer | undefined {
  const parameters = xidParameters(field);
  const isMisplaced = ({ tag }: Tlv): boolean =>
    DOWNLINK_ONLY.has(tag) || (tag === LAYER_3 && !USER_DATA_SAPIS.has(sapi));
  return parameters === undefined || parameters.some(isMisplaced)
    ? undefined
    : answerParameters(sapi, parameters, options);
}

/** The N201-U that a whole frame from `answerLlc` settles. Undefined if it has none, as a DM has not. */
export function agreedN201(response: Buffer): number | undefined {
  const value = findValue(PARAMETER, response.subarray(0, -FCS_OCTETS), U_HEADER, N201_U);
  return value?.length === 2 ? value.readUInt16BE(0) : undefined;
}
