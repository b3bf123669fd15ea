/** GSUP's information elements: a tag, one octet of length, and the value. Some hold further elements. */

import { decodeDigits, encodeTbcd } from "../identity/tbcd.js";
import { type Check, type Checks, digits, hexOctets, listOf, OCTET, oneOf, optional, record } from "../tlv/checks.js";
import { ONE_OCTET } from "../tlv/rules.js";
import { TlvWalker } from "../tlv/walker.js";
import { joinTlvs, type NamedTlv } from "../tlv/writer.js";

interface Format<T> {
  /** Undefined for a malformed value. */
  read(bytes: Buffer): T | undefined;
  readonly check: Check;
  write(value: T): Buffer;
}

interface Element<T = unknown> extends Format<T> {
  readonly tag: number;
  readonly repeats?: true;
}

type Table = Readonly<Record<string, Element>>;
type ValueOf<E> = E extends Format<infer T> ? (E extends { repeats: true } ? readonly T[] : T) : never;
export type Values<T extends Table> = { readonly [N in keyof T]?: ValueOf<T[N]> };

/** Unknown elements are skipped, and of a repeated one the first counts. A fault comes with all that could be read. */
export function readElements<T extends Table>(table: T, bytes: Buffer): { values: Values<T>; fault?: string } {
  const found: Record<string, unknown> = {};
  const values = found as Values<T>;
  let fault: string | undefined;
  for (const walker = new TlvWalker(ONE_OCTET, bytes); walker.step(); ) {
    const { tag } = walker;
    const octets = walker.value();
    if (octets === undefined) return { values, fault: fault ?? `element ${tag} runs past the end` };
    for (const name in table) {
      const element = table[name];
      if (!element || element.tag !== tag) continue;
      const value = element.read(octets);
      if (value === undefined) fault ??= `${name} is malformed`;
      else {
        found[name] ??= element.repeats ? [] : value;
        if (element.repeats) (found[name] as unknown[]).push(value);
      }
      break;
    }
  }
  return { values, fault };
}

export function checksOf<T extends Table>(table: T): Checks<T> {
  const entries = Object.entries(table).map(([name, { check, repeats }]) => [
    name,
    optional(repeats ? listOf(check) : check),
  ]);
  return Object.fromEntries(entries);
}

/** Takes values that pass `checksOf(table)`. */
export function writeElements<T extends Table>(table: T, values: Values<T>): Buffer {
  const tlvs: NamedTlv[] = [];
  for (const [name, { tag, write }] of Object.entries(table)) {
    for (const value of [values[name] ?? []].flat()) tlvs.push({ name, tag, value: write(value) });
  }
  return joinTlvs(ONE_OCTET, tlvs);
}

const octet: Format<number> = { read: (bytes) => bytes[0], check: OCTET, write: (value) => Buffer.of(value) };
const present: Format<true> = { read: () => true, check: oneOf([true]), write: () => Buffer.alloc(0) };

function hex(least: number, most = least): Format<string> {
  return {
    read: (bytes) => (bytes.length >= least && bytes.length <= most ? bytes.toString("hex") : undefined),
    check: hexOctets(least, most),
    write: (value) => Buffer.from(value, "hex"),
  };
}

function named<const N extends string>(codes: Readonly<Record<N, number>>): Format<N> {
  return {
    read: (bytes) => (Object.keys(codes) as N[]).find((name) => codes[name] === bytes[0]),
    check: oneOf(Object.keys(codes)),
    write: (name) => Buffer.of(codes[name]),
  };
}

function tbcd(least: number): Format<string> {
  return {
    read(bytes) {
      const value = decodeDigits(bytes, 0, bytes.length * 2);
      return value !== undefined && value.length >= least && value.length <= 15 ? value : undefined;
    },
    check: digits(least, 15),
    write: (value) => encodeTbcd(value),
  };
}

const MSISDN_DIGITS = tbcd(0);

/** The digits have a length of their own, and no type of number. None means that the subscriber has no MSISDN. */
const msisdn: Format<string> = {
  read(bytes) {
    const length = bytes[0] ?? 0;
    return length > 0 && length >= bytes.length ? undefined : MSISDN_DIGITS.read(bytes.subarray(1, 1 + length));
  },
  check: MSISDN_DIGITS.check,
  write: (value) => Buffer.concat([Buffer.of((value.length + 1) >> 1), encodeTbcd(value)]),
};

function nested<T extends Table>(table: T): Format<Values<T>> {
  return {
    read(bytes) {
      const { values, fault } = readElements(table, bytes);
      return fault ? undefined : values;
    },
    check: record(checksOf(table)),
    write: (values) => writeElements(table, values),
  };
}

/** A triplet has the first three. A quintuplet adds the rest. */
const AUTH_TUPLE = {
  rand: { tag: 0x20, ...hex(16) },
  sres: { tag: 0x21, ...hex(4) },
  kc: { tag: 0x22, ...hex(8) },
  ik: { tag: 0x23, ...hex(16) },
  ck: { tag: 0x24, ...hex(16) },
  autn: { tag: 0x25, ...hex(16) },
  res: { tag: 0x27, ...hex(4, 16) },
};
export type AuthTuple = Values<typeof AUTH_TUPLE>;

const PDP_INFO = {
  contextId: { tag: 0x10, ...octet },
  pdpType: { tag: 0x11, ...hex(2, 255) },
  apn: { tag: 0x12, ...hex(0, 100) },
  qos: { tag: 0x13, ...hex(0, 255) },
};

/** In the order of sending. */
export const ELEMENTS = {
  imsi: { tag: 0x01, ...tbcd(6) },
  /** A cause of TS 24.008 10.5.5.14. */
  cause: { tag: 0x02, ...octet },
  msisdn: { tag: 0x08, ...msisdn },
  cancelType: { tag: 0x06, ...named({ update: 0, withdraw: 1 }) },
  pdpInfoComplete: { tag: 0x04, ...present },
  freezePtmsi: { tag: 0x07, ...present },
  pdpInfo: { tag: 0x05, repeats: true as const, ...nested(PDP_INFO) },
  authTuples: { tag: 0x03, repeats: true as const, ...nested(AUTH_TUPLE) },
  auts: { tag: 0x26, ...hex(14) },
  rand: AUTH_TUPLE.rand,
  cnDomain: { tag: 0x28, ...named({ ps: 1, cs: 2 }) },
  sessionId: { tag: 0x30, ...hex(4) },
  sessionState: { tag: 0x31, ...octet },
  /** The reference and the cause of a short message (TS 24.011 8.2.3, 8.2.5.4). */
  smRpMr: { tag: 0x40, ...octet },
  smRpCause: { tag: 0x44, ...octet },
  messageClass: { tag: 0x0a, ...octet },
  /** IPA names, which the HLR compares octet by octet. */
  sourceName: { tag: 0x60, ...hex(0, 255) },
  destinationName: { tag: 0x61, ...hex(0, 255) },
};
