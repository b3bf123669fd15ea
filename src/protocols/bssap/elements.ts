/** The information elements of clause 18.4, with the identifiers of table 18.3. */

import { type AreaFormat, CELL, GLOBAL_CN_ID, LOCATION_AREA, SERVICE_AREA } from "../identity/area.js";
import { decodeE164, E164_PATTERN, encodeE164 } from "../identity/e164.js";
import {
  decodeMobileIdentity,
  encodeMobileIdentity,
  IDENTITY_VALUES,
  MOBILE_IDENTITY,
  type MobileIdentity,
} from "../identity/mobile.js";
import { decodeDigits, encodeTbcd } from "../identity/tbcd.js";
import { BOOLEAN, type Check, complaint, digits, hexOctets, matching, oneOf, record, whole } from "../tlv/checks.js";
import { GS_CAUSES } from "./causes.js";

export interface Element<T> {
  readonly iei: number;
  /** `encode` would send a value that fails this as something that it is not. */
  readonly check: Check;
  /** The result may be shared: copy it before changing it. */
  encode(value: T): Buffer;
  /** Undefined for a syntactically incorrect value. Further octets are no error (16.1). */
  decode(bytes: Buffer): T | undefined;
}

/** Making a Buffer costs more than all else in writing an element of one octet. */
const OCTETS = Array.from({ length: 256 }, (_, value) => Buffer.of(value));

function octet<T>(
  iei: number,
  read: (octet: number) => T | undefined,
  write: (value: T) => number,
  check: Check,
): Element<T> {
  return {
    iei,
    check,
    encode: (value) => OCTETS[write(value)] as Buffer,
    decode: (bytes) => (bytes[0] === undefined ? undefined : read(bytes[0])),
  };
}

/** Names by value. Any other value reads as `otherwise` or, without one, is reserved. */
function named<const T extends string>(iei: number, names: readonly (T | null)[], otherwise?: NoInfer<T>): Element<T> {
  return octet(
    iei,
    (value) => names[value] ?? otherwise,
    (name) => names.indexOf(name),
    oneOf(names),
  );
}

function bits(iei: number, mask: number): Element<number> {
  return octet(
    iei,
    (value) => value & mask,
    (value) => value,
    whole(0, mask),
  );
}

/** Octets as hexadecimal text: `length` of them, or else at least one. */
function hex(iei: number, length?: number): Element<string> {
  return {
    iei,
    check: hexOctets(length ?? 1, length ?? Number.POSITIVE_INFINITY),
    encode: (value) => Buffer.from(value, "hex"),
    decode: (bytes) => (bytes.length < (length ?? 1) ? undefined : bytes.toString("hex", 0, length)),
  };
}

function area(iei: number, { check, encode, decode }: AreaFormat): Element<string> {
  return { iei, check, encode, decode };
}

function nodeNumber(iei: number): Element<string> {
  return { iei, check: matching(E164_PATTERN, "a string of 3 to 15 digits"), encode: encodeE164, decode: decodeE164 };
}

function mobileIdentity(iei: number): Element<MobileIdentity> {
  return {
    iei,
    check: MOBILE_IDENTITY,
    encode: encodeMobileIdentity,
    decode: decodeMobileIdentity,
  };
}

function equipment(iei: number, count: number, asSent: (value: string) => string): Element<string> {
  return {
    iei,
    check: digits(count),
    encode: (value) => encodeTbcd(asSent(value)),
    decode(bytes: Buffer): string | undefined {
      const value = bytes.length < 8 ? undefined : decodeDigits(bytes, 0, count);
      return value?.length === count ? value : undefined;
    },
  };
}

/** 18.4.3 and 18.4.25. */
export interface Tunnel {
  readonly protocolDiscriminator: number;
  readonly ciphered: boolean;
  readonly priority: number;
  /** Hexadecimal. */
  readonly payload: string;
}

export const MAX_TUNNEL_PAYLOAD = 220;

function tunnel(iei: number): Element<Tunnel> {
  return {
    iei,
    check: record<Tunnel>({
      protocolDiscriminator: whole(0, 15),
      ciphered: BOOLEAN,
      priority: whole(0, 3),
      payload: hexOctets(0, Number.POSITIVE_INFINITY),
    }),
    encode({ protocolDiscriminator, ciphered, priority, payload }: Tunnel): Buffer {
      const control = (protocolDiscriminator << 3) | (ciphered ? 4 : 0) | priority;
      return Buffer.concat([Buffer.of(control), Buffer.from(payload, "hex")]);
    },
    decode(bytes: Buffer): Tunnel | undefined {
      const control = bytes[0];
      if (control === undefined) return undefined;
      const payload = bytes.toString("hex", 1);
      return {
        protocolDiscriminator: (control >> 3) & 15,
        ciphered: (control & 4) > 0,
        priority: control & 3,
        payload,
      };
    },
  };
}

/** TS 24.008 10.5.1.5. */
export interface Classmark1 {
  readonly revisionLevel: number;
  readonly earlyClassmarkSending: boolean;
  readonly a51Available: boolean;
  readonly powerClass: number;
}

export const CHANNELS = ["any", "sdcch", "tch-f", "tch-h-or-f"] as const;
export type Channel = (typeof CHANNELS)[number];

export const INFORMATION_ITEMS = ["ptmsi", "imei", "imeisv", "location", "tmsi"] as const;
export type Information = (typeof INFORMATION_ITEMS)[number];

/** Table 18.4.13, by value. The empty list is 'not supported'. */
export const INFORMATION_REQUESTS: readonly (readonly Information[])[] = [
  [],
  ["ptmsi"],
  ["imei"],
  ["imeisv"],
  ["ptmsi", "imei"],
  ["ptmsi", "imeisv"],
  ["imei", "imeisv"],
  ["ptmsi", "imei", "imeisv"],
  ["location"],
  ["tmsi"],
];

/** The value of table 18.4.13 that asks for just these, in any order, or -1 if there is none. */
export function informationRequestCode(requested: readonly Information[]): number {
  const wanted = new Set(requested);
  return INFORMATION_REQUESTS.findIndex((row) => row.length === wanted.size && row.every((item) => wanted.has(item)));
}

function checkRequested(value: unknown): string | undefined {
  if (Array.isArray(value) && informationRequestCode(value) >= 0) return undefined;
  return complaint(value, "a list: any of ptmsi, imei and imeisv, or location alone, or tmsi alone");
}

/** Table 18.4.19, by value. */
export const MS_STATES = [
  "idle",
  "standby",
  "standby-with-pdp",
  "suspended",
  "suspended-with-pdp",
  "ready",
  "ready-with-pdp",
  "imsi-unknown",
  "information-not-supported",
] as const;
export type MsState = (typeof MS_STATES)[number];

/** AgeOfLocationInformation of TS 29.002, in minutes. The greatest value means "at least that old". */
export const MAX_LOCATION_AGE = 32_767;

export const ELEMENTS = {
  imsi: {
    iei: 0x01,
    check: IDENTITY_VALUES.imsi,
    encode: (value: string): Buffer => encodeMobileIdentity({ type: "imsi", value }),
    decode(bytes: Buffer): string | undefined {
      const identity = decodeMobileIdentity(bytes);
      return identity?.type === "imsi" ? identity.value : undefined;
    },
  },
  vlrNumber: nodeNumber(0x02),
  tmsi: hex(0x03, 4),
  locationArea: area(0x04, LOCATION_AREA),
  oldLocationArea: area(0x04, LOCATION_AREA),
  channelNeeded: octet<Channel>(
    0x05,
    (value) => CHANNELS[value & 3],
    (name) => CHANNELS.indexOf(name),
    oneOf(CHANNELS),
  ),
  emlppPriority: bits(0x06, 0x07),
  tmsiValid: octet<boolean>(0x07, (value) => (value & 1) === 1, Number, BOOLEAN),
  gsCause: named(0x08, GS_CAUSES, "normal-unspecified"),
  sgsnNumber: nodeNumber(0x09),
  updateType: named(0x0a, [null, "imsi-attach", "normal"], "normal"),
  globalCnId: area(0x0b, GLOBAL_CN_ID),
  // Reserved values pass: 17.1.11.4 gives this element no purpose, so it should never cost a mobile its update.
  classmark: octet<Classmark1>(
    0x0d,
    (value) => ({
      revisionLevel: (value >> 5) & 3,
      earlyClassmarkSending: (value & 0x10) !== 0,
      a51Available: (value & 0x08) === 0,
      powerClass: (value & 7) + 1,
    }),
    ({ revisionLevel, earlyClassmarkSending, a51Available, powerClass }) =>
      (revisionLevel << 5) | (earlyClassmarkSending ? 0x10 : 0) | (a51Available ? 0 : 0x08) | (powerClass - 1),
    record<Classmark1>({
      revisionLevel: whole(0, 3),
      earlyClassmarkSending: BOOLEAN,
      a51Available: BOOLEAN,
      powerClass: whole(1, 8),
    }),
  ),
  mobileIdentity: mobileIdentity(0x0e),
  rejectCause: bits(0x0f, 0xff),
  gprsDetachType: named(0x10, [null, "network-gprs", "gprs", "gprs-not-allowed"]),
  imsiDetachType: named(0x11, [null, "imsi", "combined", "implicit"]),
  requested: octet<readonly Information[]>(
    0x12,
    (value) => INFORMATION_REQUESTS[value] ?? [],
    informationRequestCode,
    checkRequested,
  ),
  ptmsi: hex(0x13, 4),
  // Figure 18.4.8: the check digit is not sent, a zero stands in its place.
  imei: equipment(0x14, 15, (imei) => `${imei.slice(0, 14)}0`),
  imeisv: equipment(0x15, 16, (imeisv) => imeisv),
  mmInformation: hex(0x17),
  cell: area(0x18, CELL),
  locationAge: {
    iei: 0x19,
    check: whole(0, Number.MAX_SAFE_INTEGER),
    // The greatest value means "at least that old".
    encode(minutes: number): Buffer {
      const age = Math.min(minutes, MAX_LOCATION_AGE);
      return Buffer.of(age >> 8, age);
    },
    decode(bytes: Buffer): number | undefined {
      const minutes = bytes.length < 2 ? Number.NaN : bytes.readUInt16BE(0);
      return minutes <= MAX_LOCATION_AGE ? minutes : undefined;
    },
  },
  msState: named(0x1a, MS_STATES, "information-not-supported"),
  erroneousMessage: hex(0x1b),
  downlinkTunnel: tunnel(0x1c),
  uplinkTunnel: tunnel(0x1d),
  serviceArea: area(0x1e, SERVICE_AREA),
} as const;

export type ElementName = keyof typeof ELEMENTS;
export type ElementValue<N extends ElementName> = NonNullable<ReturnType<(typeof ELEMENTS)[N]["decode"]>>;
