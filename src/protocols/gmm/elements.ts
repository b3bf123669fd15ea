/** The element formats of TS 24.007 11.2, and the values of TS 24.008 10.5 that several GMM messages share. */

import { ROUTING_AREA } from "../identity/area.js";
import { decodeMobileIdentity, encodeMobileIdentity, type MobileIdentity } from "../identity/mobile.js";
import { type Check, complaint, hexOctets, listOf, optional, whole } from "../tlv/checks.js";
import { ONE_OCTET, withFixedLengths } from "../tlv/rules.js";
import { firstValues, type LengthRule } from "../tlv/walker.js";
import { writeTlv } from "../tlv/writer.js";

/** TS 24.007 11.2.4: with bit 8 set, an element is one octet. It is its own value, and its tag is the high nibble. */
const SINGLE_OR_TLV: LengthRule = {
  alignment: 1,
  read(bytes, at, span): void {
    ONE_OCTET.read(bytes, at, span);
    if (span.tag < 0x80) return;
    span.tag &= 0xf0;
    span.start = at;
    span.end = at + 1;
  },
};

/** The rule for a message whose TV values have these lengths, by IEI. Nothing in the octets tells them from TLV. */
export function optionalPart(lengths: Readonly<Record<number, number>>): LengthRule {
  return withFixedLengths(SINGLE_OR_TLV, (iei) => lengths[iei]);
}

export type Optional = ReadonlyMap<number, Buffer | undefined>;

/** Reads the octets of one message in order. A missing or invalid mandatory element sets `fault`. */
export class Reader {
  fault: string | undefined;

  constructor(
    private readonly bytes: Buffer,
    private at: number,
  ) {}

  /** Notes the first fault, and gives a stand-in so that reading can go on. */
  invalid<T>(name: string, standIn: T): T {
    this.fault ??= `${name} is missing or invalid`;
    return standIn;
  }

  octet(name: string): number {
    return this.bytes[this.at++] ?? this.invalid(name, 0);
  }

  value(name: string, length: number): Buffer {
    const value = this.bytes.subarray(this.at, this.at + length);
    this.at += length;
    return value.length === length ? value : this.invalid(name, value);
  }

  rest(): Buffer {
    return this.bytes.subarray(this.at);
  }

  lengthValue(name: string, least: number): Buffer {
    const value = this.value(name, this.octet(name));
    return value.length >= least ? value : this.invalid(name, value);
  }

  /** The rest, by IEI. The first of a repeated element counts (8.6.3), and one that is cut short is absent (8.7.1). */
  optional(rule: LengthRule = SINGLE_OR_TLV): Optional {
    const found = firstValues(rule, this.bytes, this.at);
    for (const iei of found.keys()) if (iei < 0x10) this.fault ??= `unknown element ${iei} requires comprehension`;
    return found;
  }
}

/** Part of a message: one octet, several, or an optional element that is absent. */
export type Part = number | Uint8Array | undefined;

export function join(...parts: readonly Part[]): Buffer {
  let length = 0;
  for (const part of parts) length += typeof part === "number" ? 1 : (part?.length ?? 0);
  const bytes = Buffer.allocUnsafe(length);
  let at = 0;
  for (const part of parts) {
    if (typeof part === "number") bytes[at++] = part;
    else if (part !== undefined) {
      bytes.set(part, at);
      at += part.length;
    }
  }
  return bytes;
}

export function octets(hex: string | undefined): Buffer | undefined {
  return hex === undefined ? undefined : Buffer.from(hex, "hex");
}

export function lv(value: Buffer | undefined): Part {
  return value && join(value.length, value);
}

export function tv(iei: number, value: Part): Part {
  return value === undefined ? undefined : join(iei, value);
}

export function tlv(iei: number, value: Buffer | undefined): Part {
  return value && writeTlv(ONE_OCTET, "an optional element", iei, value);
}

/** The first `length` octets. Undefined if there are fewer. */
export function hexOf(value: Buffer | undefined, length: number): string | undefined {
  return value !== undefined && value.length >= length ? value.toString("hex", 0, length) : undefined;
}

export function identityOctets(identity: MobileIdentity | undefined): Buffer | undefined {
  return identity && encodeMobileIdentity(identity);
}

/** The value of an optional identity, if it is of this type. */
export function identityOfType(type: MobileIdentity["type"], value: Buffer | undefined): string | undefined {
  const identity = value && decodeMobileIdentity(value);
  return identity?.type === type ? identity.value : undefined;
}

/** TS 23.003 4.1: these location area codes mark an area as deleted. */
const DELETED_LACS = new Set([0x0000, 0xfffe]);
const NO_ROUTING_AREA = Buffer.from("fffffffffeff", "hex");

export function readOldRoutingArea(reader: Reader): string | undefined {
  const value = reader.value("old routing area", ROUTING_AREA.octets);
  const area = ROUTING_AREA.decode(value);
  return area === undefined || DELETED_LACS.has(value.readUInt16BE(3)) ? undefined : area;
}

export function oldRoutingAreaOctets(area: string | undefined): Buffer {
  return area === undefined ? NO_ROUTING_AREA : ROUTING_AREA.encode(area);
}

/** 10.5.7.3, by the unit's code: 2 seconds, a minute, a decihour. */
const TIMER_UNITS = [2000, 60_000, 360_000] as const;
const TIMER_MOST = 31;
const TIMER_DEACTIVATED = 0xe0;

const FINITE_TIMER = whole(0, TIMER_MOST * TIMER_UNITS[2]);

/** In milliseconds. Infinity deactivates the timer. */
export const TIMER: Check = (value) => (value === Number.POSITIVE_INFINITY ? undefined : FINITE_TIMER(value));

/** 10.5.5.19. */
export const REFERENCE: Check = whole(0, 15);

/** Rounds up. Past the greatest value, 186 minutes, the timer is deactivated. */
export function encodeTimer(milliseconds: number): number {
  const code = TIMER_UNITS.findIndex((unit) => milliseconds <= unit * TIMER_MOST);
  const unit = TIMER_UNITS[code];
  return unit === undefined ? TIMER_DEACTIVATED : (code << 5) | Math.ceil(milliseconds / unit);
}

/** Infinity if deactivated. Unknown units are minutes. */
export function decodeTimer(octet: number): number {
  if (octet >= TIMER_DEACTIVATED) return Number.POSITIVE_INFINITY;
  return (octet & TIMER_MOST) * (TIMER_UNITS[octet >> 5] ?? 60_000);
}

const TIME_ZONE = 0x46;
const TIME = 0x47;
const LSA_IDENTITY = 0x48;
/** 9.4.19, in order: full and short name, time zone, time, LSA identity, daylight saving time. */
const NETWORK_INFORMATION = [0x43, 0x45, TIME_ZONE, TIME, LSA_IDENTITY, 0x49] as const;
const TIME_LENGTHS = { [TIME_ZONE]: 1, [TIME]: 7 };
const INFORMATION_PART = optionalPart(TIME_LENGTHS);

/** The whole elements that MM INFORMATION and GMM INFORMATION share. Only the LSA identity may be empty. */
export function networkInformation(elements: Buffer): Buffer {
  const found = firstValues(INFORMATION_PART, elements);
  return join(
    ...NETWORK_INFORMATION.map((iei) => {
      const value = found.get(iei);
      if (value?.length === 0 && iei !== LSA_IDENTITY) return undefined;
      return iei in TIME_LENGTHS ? tv(iei, value) : tlv(iei, value);
    }),
  );
}

export const PTMSI_SIGNATURE = 0x19;
export const SIGNATURE: Check = optional(hexOctets(3));

const PDP_CONTEXT_STATUS = 0x32;
const EVERY_NSAPI = Array.from({ length: 16 }, (_, nsapi) => nsapi);
const NSAPI_LIST = listOf(whole(0, 15));
const rises = (list: readonly number[]): boolean => list.every((nsapi, at) => nsapi > (list[at - 1] ?? -1));
export const NSAPIS: Check = optional(
  (value) => NSAPI_LIST(value) ?? (rises(value as number[]) ? undefined : complaint(value, "in rising order")),
);

/** 10.5.7.1: a bit for each NSAPI, from the first octet's lowest on. */
export function nsapisIn(found: Optional): number[] | undefined {
  const value = found.get(PDP_CONTEXT_STATUS);
  return value && value.length >= 2 ? EVERY_NSAPI.filter((nsapi) => (value.readUInt16LE(0) >> nsapi) & 1) : undefined;
}

export function pdpContextStatus(nsapis: readonly number[] | undefined): Part {
  const bits = nsapis?.reduce((all, nsapi) => all | (1 << nsapi), 0);
  return bits === undefined ? undefined : tlv(PDP_CONTEXT_STATUS, Buffer.of(bits, bits >> 8));
}

export const USUAL_NETWORK_CAPABILITY = "e5e0";

/** 10.5.5.12: the PFC feature mode is the first bit of the second octet. */
export function supportsPfc(networkCapability: string = USUAL_NETWORK_CAPABILITY): boolean {
  return networkCapability.charAt(2) >= "8";
}
