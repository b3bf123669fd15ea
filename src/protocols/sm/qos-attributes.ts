/** The attributes in a QoS value (TS 24.008 10.5.6.5): where each lies, and which of its codes is the better. */
import { decodeBitRate, encodeBitRate } from "./bit-rate.js";

interface Coding {
  /** Counted from the value's first octet, which the clause calls octet 3. */
  readonly at: number;
  readonly shift: number;
  readonly bits: number;
  /** The codes that have a meaning, from the least demanding to the most. */
  readonly merit: readonly number[];
  /** What a code counts as that is not defined, "subscribed" or reserved. */
  readonly others?: readonly [first: number, last: number, code: number];
}

function run(from: number, to: number): number[] {
  return Array.from({ length: Math.abs(to - from) + 1 }, (_, index) => (from < to ? from + index : from - index));
}

export const BEST_EFFORT = 31;

const CODINGS = {
  delayClass: { at: 0, shift: 3, bits: 3, merit: run(4, 1), others: [5, 6, 4] },
  reliabilityClass: { at: 0, shift: 0, bits: 3, merit: run(5, 1), others: [6, 6, 3] },
  peakThroughput: { at: 1, shift: 4, bits: 4, merit: run(1, 9), others: [10, 14, 1] },
  precedence: { at: 1, shift: 0, bits: 3, merit: run(3, 1), others: [4, 6, 2] },
  meanThroughput: { at: 2, shift: 0, bits: 5, merit: [BEST_EFFORT, ...run(1, 18)], others: [19, 29, BEST_EFFORT] },
  trafficClass: { at: 3, shift: 5, bits: 3, merit: run(4, 1) },
  deliveryOrder: { at: 3, shift: 3, bits: 2, merit: [2, 1] },
  // Not detected, delivered, not delivered.
  erroneousSdus: { at: 3, shift: 0, bits: 3, merit: [1, 2, 3] },
  maxSduSize: { at: 4, shift: 0, bits: 8, merit: run(1, 153) },
  residualBer: { at: 7, shift: 4, bits: 4, merit: run(1, 9) },
  // 7 is 1 in 10, and was added after 1 to 6.
  sduErrorRatio: { at: 7, shift: 0, bits: 4, merit: [7, ...run(1, 6)] },
  transferDelay: { at: 8, shift: 2, bits: 6, merit: run(62, 1) },
  handlingPriority: { at: 8, shift: 0, bits: 2, merit: run(3, 1) },
  signalling: { at: 11, shift: 4, bits: 1, merit: [0, 1] },
} as const satisfies Record<string, Coding>;

/** Where each rate's octet and its two extensions lie. */
const RATES = {
  maxUplink: [5, 14, 18],
  maxDownlink: [6, 12, 16],
  guaranteedUplink: [9, 15, 19],
  guaranteedDownlink: [10, 13, 17],
} as const;

type Coded = keyof typeof CODINGS;
type Rate = keyof typeof RATES;

/** Rates are in kbit/s, and the rest are codes. */
export type Attributes = Record<Coded | Rate, number>;

const CODED = Object.entries(CODINGS) as [Coded, Coding][];
const RATED = Object.entries(RATES) as [Rate, readonly number[]][];

export const R97_OCTETS = 3;
const R99_OCTETS = 11;
/** The lengths that a value with the attributes of Release 99 may have. */
const LENGTHS = [R99_OCTETS, 12, 14, 16, 18, 20] as const;

/** Leaves out what is "subscribed", reserved or past the end. */
export function readAttributes(qos: string): Partial<Attributes> {
  const bytes = Buffer.from(qos, "hex");
  const attributes: Partial<Attributes> = {};
  for (const [name, { at, shift, bits, merit, others }] of CODED) {
    const code = ((bytes[at] ?? 0) >> shift) & ((1 << bits) - 1);
    if (merit.includes(code)) attributes[name] = code;
    else if (others && code >= others[0] && code <= others[1]) attributes[name] = others[2];
  }
  for (const [name, places] of RATED) {
    const rate = decodeBitRate(places.map((at) => bytes[at] ?? 0));
    if (rate !== undefined) attributes[name] = rate;
  }
  return attributes;
}

/** In as few octets as hold them, from 11 up. */
export function writeAttributes(attributes: Attributes): string {
  const bytes = Buffer.alloc(Math.max(...LENGTHS));
  for (const [name, { at, shift }] of CODED) bytes[at] = (bytes[at] ?? 0) | (attributes[name] << shift);
  for (const [name, places] of RATED) {
    const codes = encodeBitRate(attributes[name]);
    for (const [level, at] of places.entries()) bytes[at] = codes[level] ?? 0;
  }
  const last = bytes.findLastIndex((octet) => octet !== 0);
  const length = LENGTHS.find((octets) => octets > last);
  return bytes.toString("hex", 0, length);
}

/** `attributes`, with each lowered to its like in `bounds` if that is the less demanding. */
export function lowered(attributes: Attributes, bounds: Partial<Attributes>): Attributes {
  const result = { ...attributes };
  for (const [name, { merit }] of CODED) {
    const bound = bounds[name];
    if (bound !== undefined && merit.indexOf(bound) < merit.indexOf(result[name])) result[name] = bound;
  }
  for (const [name] of RATED) result[name] = Math.min(result[name], bounds[name] ?? result[name]);
  return result;
}
