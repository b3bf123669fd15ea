/** The information elements of TS 29.060 7.7, by the field that each fills. */
import { isIP } from "node:net";
import { decodeApn, encodeApn, isApn } from "../identity/apn.js";
import { CELL_GLOBAL_ID, ROUTING_AREA } from "../identity/area.js";
import { decodePdpAddress, encodePdpAddress, PDP_TYPES, type PdpAddress } from "../identity/pdp-address.js";
import { decodeDigits, encodeTbcd } from "../identity/tbcd.js";
import { ipOctets, ipText } from "../ip/address.js";
import {
  BOOLEAN,
  type Check,
  complaint,
  digits,
  hexOctets,
  listOf,
  OCTET,
  oneOf,
  optional,
  record,
  whole,
} from "../tlv/checks.js";
import type { LengthRule } from "../tlv/walker.js";
import type { QosProfile } from "./messages.js";

interface Coding<T> {
  readonly check: Check;
  /** Undefined for an incorrect value. One of format TV has its length. */
  read(value: Buffer): T | undefined;
  write(value: T): Buffer;
}

export interface Element<T = unknown> extends Coding<T> {
  readonly tag: number;
}

/** Table 37: every element of format TV. Those that we do not read are here so that they can be skipped. */
// biome-ignore format: a table
const TV_LENGTHS: Readonly<Record<number, number>> = {
  1: 1, 2: 8, 3: 6, 4: 4, 5: 4, 8: 1, 9: 28, 11: 1, 12: 3, 13: 1, 14: 1, 15: 1, 16: 4, 17: 4,
  18: 5, 19: 1, 20: 1, 21: 1, 22: 9, 23: 1, 24: 1, 25: 2, 26: 2, 27: 2, 28: 2, 29: 1, 127: 4,
};
const FIRST_TLV = 128;
const EXTENSION_HEADER_TYPE_LIST = 141;

/** 7.7.40 alone has a length of one octet. */
function lengthOctets(tag: number): number {
  if (tag < FIRST_TLV) return 0;
  return tag === EXTENSION_HEADER_TYPE_LIST ? 1 : 2;
}

/** Nothing tells where such an element ends. */
export function isUnknownTv(tag: number): boolean {
  return tag < FIRST_TLV && TV_LENGTHS[tag] === undefined;
}

export const GTP_RULE: LengthRule = {
  alignment: 1,
  read(bytes, at, span): void {
    span.tag = bytes[at] ?? 0;
    const octets = lengthOctets(span.tag);
    span.start = at + 1 + octets;
    const stated = octets > 0 && span.start <= bytes.length ? bytes.readUIntBE(at + 1, octets) : undefined;
    span.end = span.start + (stated ?? TV_LENGTHS[span.tag] ?? bytes.length);
  },
};

/** Takes a value that passes the element's check. */
export function writeElement({ tag, write }: Element, value: unknown): Buffer {
  const octets = write(value);
  const header = Buffer.alloc(1 + lengthOctets(tag), tag);
  if (header.length > 1) header.writeUIntBE(octets.length, 1, header.length - 1);
  return Buffer.concat([header, octets]);
}

/** The low bits of an octet. */
function bits(mask: number, spare = 0): Coding<number> {
  return {
    check: whole(0, mask),
    read: ([first]) => (first === undefined ? undefined : first & mask),
    write: (value) => Buffer.of(spare | value),
  };
}

const octet = bits(0xff);

const flag: Coding<boolean> = {
  check: BOOLEAN,
  read: (value) => value.readUInt8() % 2 === 1,
  write: (value) => Buffer.of(value ? 0xff : 0xfe),
};

export const FOUR_OCTETS: Check = whole(0, 0xffff_ffff);

const long: Coding<number> = {
  check: FOUR_OCTETS,
  read: (value) => value.readUInt32BE(),
  write: (value) => Buffer.of(value >>> 24, value >>> 16, value >>> 8, value),
};

/** A coding whose reader gives only what its check passes, so that whatever was read can be written. */
function checked<T>(check: Check, read: Coding<T>["read"], write: Coding<T>["write"]): Coding<T> {
  return {
    check,
    read(octets) {
      const value = read(octets);
      return check(value) === undefined ? value : undefined;
    },
    write,
  };
}

/** Eight octets of TBCD, with fillers. */
function identity(fewest: number, most: number): Coding<string> {
  return checked(
    digits(fewest, most),
    (value) => decodeDigits(value, 0, 16),
    (value) => encodeTbcd(value.padEnd(16, "f")),
  );
}

/** The value of an element of TS 24.008, whose length is one octet there. */
const passedOn: Coding<string> = checked(
  hexOctets(1, 0xff),
  (value) => value.toString("hex"),
  (value) => Buffer.from(value, "hex"),
);

function ipAddress(...families: readonly number[]): Check {
  const allowed = `an ${families.map((family) => `IPv${family}`).join(" or ")} address`;
  return (value) =>
    typeof value === "string" && families.includes(isIP(value)) ? undefined : complaint(value, allowed);
}

const gsnAddress: Coding<string> = {
  check: ipAddress(4, 6),
  read: (value) => (value.length === 4 || value.length === 16 ? ipText(value) : undefined),
  write: ipOctets,
};

const PDP_ADDRESS = record<PdpAddress>({
  type: oneOf(PDP_TYPES),
  ipv4: optional(ipAddress(4)),
  ipv6: optional(ipAddress(6)),
});

const endUserAddress: Coding<PdpAddress> = {
  check(value) {
    const fault = PDP_ADDRESS(value);
    if (fault !== undefined) return fault;
    const { type, ipv4, ipv6 } = value as PdpAddress;
    const foreign = type === "ipv4" ? ipv6 : type === "ipv6" ? ipv4 : undefined;
    return foreign && complaint(value, "an address of its own type");
  },
  read: decodePdpAddress,
  write: (value) => encodePdpAddress(value, 0xf0),
};

const apn: Coding<string> = {
  check: (value) => (typeof value === "string" && isApn(value) ? undefined : complaint(value, "an access point name")),
  read: decodeApn,
  write: encodeApn,
};

/** The AddressString of TS 29.002. We write an international number, and read any. */
const msisdn: Coding<string> = checked(
  digits(1, 15),
  (value) => decodeDigits(value, 2, 16),
  (value) => encodeTbcd(`19${value}`),
);

const qosProfile: Coding<QosProfile> = checked(
  record<QosProfile>({ priority: OCTET, qos: hexOctets(3, 0xff) }),
  (value) => ({ priority: value[0] ?? 0, qos: value.toString("hex", 1) }),
  ({ priority, qos }) => Buffer.concat([Buffer.of(priority), Buffer.from(qos, "hex")]),
);

const OCTETS = listOf(OCTET);

const typeList: Coding<readonly number[]> = {
  check: (value) => OCTETS(value) ?? ((value as unknown[]).length > 0xff ? complaint(value, "255 at most") : undefined),
  read: (value) => [...value],
  write: (value) => Buffer.from(value),
};

/** 7.7.51: the other types of location are those of UTRAN. */
const CGI = 0;

const userLocation: Coding<string> = {
  check: CELL_GLOBAL_ID.check,
  read: (value) => (value[0] === CGI ? CELL_GLOBAL_ID.decode(value.subarray(1)) : undefined),
  write: (value) => Buffer.concat([Buffer.of(CGI), CELL_GLOBAL_ID.encode(value)]),
};

/** In ascending order, which is that of sending. Two with one tag are told apart by their order alone. */
export const ELEMENTS = {
  cause: { tag: 1, ...octet },
  imsi: { tag: 2, ...identity(6, 15) },
  routingArea: { tag: 3, check: ROUTING_AREA.check, read: ROUTING_AREA.decode, write: ROUTING_AREA.encode },
  reorderingRequired: { tag: 8, ...flag },
  recovery: { tag: 14, ...octet },
  selectionMode: { tag: 15, ...bits(0x03, 0xfc) },
  teidData: { tag: 16, ...long },
  teidControl: { tag: 17, ...long },
  teardown: { tag: 19, ...flag },
  nsapi: { tag: 20, ...bits(0x0f) },
  chargingId: { tag: 127, ...long },
  endUserAddress: { tag: 128, ...endUserAddress },
  apn: { tag: 131, ...apn },
  pco: { tag: 132, ...passedOn },
  controlAddress: { tag: 133, ...gsnAddress },
  userAddress: { tag: 133, ...gsnAddress },
  msisdn: { tag: 134, ...msisdn },
  qosProfile: { tag: 135, ...qosProfile },
  tft: { tag: 137, ...passedOn },
  extensionHeaders: { tag: EXTENSION_HEADER_TYPE_LIST, ...typeList },
  commonFlags: { tag: 148, ...octet },
  ratType: { tag: 151, ...octet },
  cellGlobalId: { tag: 152, ...userLocation },
  imeisv: { tag: 154, ...identity(15, 16) },
} as const satisfies Record<string, Element>;
