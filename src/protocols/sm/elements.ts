/** The values of TS 24.008 10.5.6 that several SM messages share. */
import { isIPv4, isIPv6 } from "node:net";
import { type Optional, octets, optionalPart, type Part, type Reader, tlv } from "../gmm/elements.js";
import { decodeApn, encodeApn, isApn } from "../identity/apn.js";
import { decodePdpAddress, encodePdpAddress, PDP_TYPES, type PdpAddress } from "../identity/pdp-address.js";
import { type Check, complaint, hexOctets, oneOf, optional, record, whole } from "../tlv/checks.js";
import type { LengthRule } from "../tlv/walker.js";

export const IEI = {
  pco: 0x27,
  apn: 0x28,
  address: 0x2b,
  qos: 0x30,
  tft: 0x31,
  sapi: 0x32,
  pfi: 0x34,
  cause: 0x39,
  extendedPco: 0x7b,
  radioPriority: 0x80,
  tearDown: 0x90,
} as const;

/** Adds the one element whose length takes two octets, so that it is skipped whole. */
function withExtendedPco(rule: LengthRule): LengthRule {
  return {
    alignment: 1,
    read(bytes, at, span): void {
      rule.read(bytes, at, span);
      if (span.tag !== IEI.extendedPco) return;
      span.start = at + 3;
      span.end = span.start + (((bytes[at + 1] ?? 0) << 8) | (bytes[at + 2] ?? 0));
    },
  };
}

export const OPTIONAL_PART: LengthRule = withExtendedPco(optionalPart({}));
/** 9.5.10 and 9.5.12 have the LLC SAPI in format TV. */
export const OPTIONAL_PART_WITH_SAPI: LengthRule = withExtendedPco(optionalPart({ [IEI.sapi]: 1 }));

/** A value that we pass on unread. Undefined if it has fewer than `least` octets (8.7.1). */
export function opaque(value: Buffer | undefined, least = 1): string | undefined {
  return value !== undefined && value.length >= least ? value.toString("hex") : undefined;
}

export const OPAQUE: Check = optional(hexOctets(1, 255));

/** 10.5.6.3. */
export function pcoOf(found: Optional): string | undefined {
  return opaque(found.get(IEI.pco));
}

export function pcoPart(pco: string | undefined): Part {
  return tlv(IEI.pco, octets(pco));
}

/** 10.5.6.2: 0 to 4 are reserved. */
export const NSAPI: Check = whole(5, 15);

export function readNsapi(reader: Reader): number {
  const nsapi = reader.octet("NSAPI") & 0x0f;
  return nsapi >= 5 ? nsapi : reader.invalid("NSAPI", nsapi);
}

/** 10.5.6.9: 0 is "not assigned". */
const SAPIS: readonly number[] = [0, 3, 5, 9, 11];
export const SAPI: Check = oneOf(SAPIS);

export function sapiOf(octet: number | undefined): number | undefined {
  return octet !== undefined && SAPIS.includes(octet & 0x0f) ? octet & 0x0f : undefined;
}

export function readSapi(reader: Reader): number {
  return sapiOf(reader.octet("LLC SAPI")) ?? reader.invalid("LLC SAPI", 0);
}

/** 10.5.6.5: as much as a mobile of Release 97 sends. */
export const LEAST_QOS = 3;
export const QOS: Check = hexOctets(LEAST_QOS, 255);

export function readQos(reader: Reader): string {
  return reader.lengthValue("QoS", LEAST_QOS).toString("hex");
}

export const RADIO_PRIORITY: Check = whole(1, 4);

/** 10.5.7.2: any other value is level 4. */
export function radioPriorityIn(octet: number): number {
  return Math.min(octet & 7 || 4, 4);
}

/** 10.5.6.11. */
export const PFI: Check = optional(whole(0, 127));

export function pfiOf(found: Optional): number | undefined {
  const octet = found.get(IEI.pfi)?.[0];
  return octet === undefined ? undefined : octet & 0x7f;
}

/** An element of format TLV whose value is one octet. */
export function octetPart(iei: number, value: number | undefined): Part {
  return value === undefined ? undefined : Buffer.of(iei, 1, value);
}

export const APN: Check = optional((value) =>
  typeof value === "string" && (value === "" || isApn(value)) ? undefined : complaint(value, "an access point name"),
);

/** 10.5.6.1. A malformed name reads as "", since one that is absent would select the default APN. */
export function apnOf(found: Optional): string | undefined {
  if (!found.has(IEI.apn)) return undefined;
  const value = found.get(IEI.apn);
  // Some mobiles say "no APN" with an empty value, or one empty label.
  if (value !== undefined && value.length <= 1 && !value[0]) return undefined;
  return (value && decodeApn(value)) ?? "";
}

/** "" is sent as a label that is cut short, which reads as "" again. */
export function apnPart(apn: string | undefined): Part {
  if (apn === undefined) return undefined;
  return tlv(IEI.apn, apn === "" ? Buffer.of(1) : encodeApn(apn));
}

function ip(matches: (text: string) => boolean, allowed: string): Check {
  return optional((value) => (typeof value === "string" && matches(value) ? undefined : complaint(value, allowed)));
}

const ADDRESS_FIELDS = record<PdpAddress>({
  type: oneOf(PDP_TYPES),
  ipv4: ip(isIPv4, "an IPv4 address"),
  ipv6: ip(isIPv6, "an IPv6 address"),
});

/** 10.5.6.4. */
export const ADDRESS: Check = (value) => {
  const fault = ADDRESS_FIELDS(value);
  if (fault !== undefined) return fault;
  const { type, ipv4, ipv6 } = value as PdpAddress;
  const foreign = (type === "ipv4" && ipv6 !== undefined) || (type === "ipv6" && ipv4 !== undefined);
  return foreign ? complaint(value, "an address of its own type") : undefined;
};

/** Undefined for a PDP type that is not IP. */
export function readAddress(reader: Reader): PdpAddress | undefined {
  return decodePdpAddress(reader.lengthValue("PDP address", 2));
}

export function addressOf(found: Optional): PdpAddress | undefined {
  const value = found.get(IEI.address);
  return value && decodePdpAddress(value);
}

export function addressOctets(address: PdpAddress | undefined): Buffer | undefined {
  return address && encodePdpAddress(address, 0x00);
}
