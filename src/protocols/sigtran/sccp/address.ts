/** Called and calling party addresses: Q.713 3.4 and ANSI T1.112.3 3.4. */

import { decodeTbcd, encodeTbcd } from "../../identity/tbcd.js";
import {
  type Checks,
  digits as decimal,
  demand,
  demandAll,
  matching,
  OCTET,
  oneOf,
  optional,
  record,
  whole,
} from "../../tlv/checks.js";
import { formatPointCode, POINT_CODE_BITS, POINT_CODE_OCTETS, VARIANT } from "../point-code.js";
import { byVariant, type Variant } from "../variants.js";

export interface GlobalTitle {
  /** Selects which of the other fields are present. */
  readonly indicator: number;
  readonly translationType?: number;
  readonly numberingPlan?: number;
  readonly natureOfAddress?: number;
  /** One hex character a signal. A format with no odd/even mark includes its filler. */
  readonly digits: string;
}

export interface Address {
  readonly routeOn: "ssn" | "gt";
  readonly pointCode?: number;
  readonly ssn?: number;
  readonly globalTitle?: GlobalTitle;
}

/** The octets before the digits. `plan` also holds the encoding scheme, and `oddAndNature` the odd/even bit. */
type TitleOctet = "translationType" | "plan" | "nature" | "oddAndNature";

interface AddressFormat {
  /** Bit 8 of the address indicator. */
  readonly national: number;
  /** In order, each with its bit in the address indicator. */
  readonly fields: readonly { readonly name: "pointCode" | "ssn"; readonly bit: number; readonly octets: number }[];
  readonly titles: Readonly<Record<number, readonly TitleOctet[]>>;
}

function ituFormat(variant: Variant): AddressFormat {
  return {
    national: 0,
    fields: [
      { name: "pointCode", bit: 0x01, octets: POINT_CODE_OCTETS[variant] },
      { name: "ssn", bit: 0x02, octets: 1 },
    ],
    titles: {
      1: ["oddAndNature"],
      2: ["translationType"],
      3: ["translationType", "plan"],
      4: ["translationType", "plan", "nature"],
    },
  };
}

const FORMATS: Readonly<Record<Variant, AddressFormat>> = {
  ...byVariant(ituFormat),
  ansi: {
    national: 0x80,
    fields: [
      { name: "ssn", bit: 0x01, octets: 1 },
      { name: "pointCode", bit: 0x02, octets: 3 },
    ],
    titles: { 1: ["translationType", "plan"], 2: ["translationType"] },
  },
};

const ROUTE_ON_SSN = 0x40;
const ODD = 0x80;
const BCD_ODD = 1;
const BCD_EVEN = 2;
const PLAN_E164 = 1;
const NATURE_INTERNATIONAL = 4;

/** What the address's length octet can count. */
const MAX_ADDRESS = 255;
const E164_DIGITS = decimal(1, 15);

function checksFor(variant: Variant): Checks<Address> {
  const title = record<GlobalTitle>({
    indicator: oneOf(Object.keys(FORMATS[variant].titles).map(Number)),
    translationType: optional(OCTET),
    numberingPlan: optional(whole(0, 15)),
    natureOfAddress: optional(whole(0, 127)),
    // Q.713 3.4.2.3.1 has signals beyond 9, and a title that arrives with them must be answerable.
    digits: matching(/^[\da-f]*$/i, "a string with a hexadecimal digit for each signal"),
  });
  return {
    routeOn: oneOf(["ssn", "gt"]),
    pointCode: optional(whole(0, 2 ** POINT_CODE_BITS[variant] - 1)),
    ssn: optional(OCTET),
    globalTitle: optional(title),
  };
}

const CHECKS = byVariant(checksFor);

/** The title that TS 29.016 uses: an international E.164 number. */
export function e164Title(digits: string, variant: Variant): GlobalTitle {
  demand("an E.164 title", "variant", variant, VARIANT);
  demand("an E.164 title", "digits", digits, E164_DIGITS);
  const title = { translationType: 0, numberingPlan: PLAN_E164, digits };
  return variant === "ansi"
    ? { ...title, indicator: 1 }
    : { ...title, indicator: 4, natureOfAddress: NATURE_INTERNATIONAL };
}

/** How our titles differ from that one. Fields that the indicator does not select are not sent. */
export type TitleFormat = Partial<Omit<GlobalTitle, "digits">>;

export function hasTitleIndicator(indicator: number, variant: Variant): boolean {
  return indicator in FORMATS[variant].titles;
}

/** Indicator 2 has no odd/even mark, so an odd number arrives with its filler. */
export function titleIs({ digits, indicator }: GlobalTitle, configured: string | undefined): boolean {
  if (configured === undefined) return false;
  return digits === configured || (indicator === 2 && digits === `${configured}0`);
}

/** Undefined if the address is cut short, or its title has no defined format. */
export function decodeAddress(bytes: Buffer, network: Variant): Address | undefined {
  const indicator = bytes[0];
  if (indicator === undefined) return undefined;
  // An ANSI network marks its own format as national, and may carry the international one too.
  const variant = network === "ansi" && !(indicator & FORMATS.ansi.national) ? "itu" : network;
  const address: { -readonly [K in keyof Address]: Address[K] } = { routeOn: indicator & ROUTE_ON_SSN ? "ssn" : "gt" };
  let at = 1;
  for (const { name, bit, octets } of FORMATS[variant].fields) {
    if (!(indicator & bit)) continue;
    if (at + octets > bytes.length) return undefined;
    address[name] = bytes.readUIntLE(at, octets) % 2 ** POINT_CODE_BITS[variant];
    at += octets;
  }
  const titleIndicator = (indicator >> 2) & 0x0f;
  if (titleIndicator === 0) return address;
  const globalTitle = decodeTitle(bytes.subarray(at), titleIndicator, variant);
  return globalTitle && { ...address, globalTitle };
}

function decodeTitle(bytes: Buffer, indicator: number, variant: Variant): GlobalTitle | undefined {
  const octets = FORMATS[variant].titles[indicator];
  if (octets === undefined || bytes.length < octets.length) return undefined;
  const fields: { translationType?: number; numberingPlan?: number; natureOfAddress?: number } = {};
  let odd = false;
  for (const [at, kind] of octets.entries()) {
    const octet = bytes.readUInt8(at);
    if (kind === "translationType") {
      fields.translationType = octet;
    } else if (kind === "plan") {
      fields.numberingPlan = octet >> 4;
      odd = (octet & 0x0f) === BCD_ODD;
    } else {
      fields.natureOfAddress = octet & ~ODD;
      if (kind === "oddAndNature") odd = octet >= ODD;
    }
  }
  const count = Math.max(0, (bytes.length - octets.length) * 2 - Number(odd));
  return { indicator, ...fields, digits: decodeTbcd(bytes, octets.length * 2, count) };
}

export function encodeAddress(address: Address, variant: Variant): Buffer {
  demand("an SCCP address", "variant", variant, VARIANT);
  demandAll("an SCCP address", address, CHECKS[variant]);
  const { routeOn, globalTitle } = address;
  let indicator =
    FORMATS[variant].national | (routeOn === "ssn" ? ROUTE_ON_SSN : 0) | ((globalTitle?.indicator ?? 0) << 2);
  const parts: Buffer[] = [];
  for (const { name, bit, octets } of FORMATS[variant].fields) {
    const value = address[name];
    if (value === undefined) continue;
    const part = Buffer.alloc(octets);
    part.writeUIntLE(value, 0, octets);
    parts.push(part);
    indicator |= bit;
  }
  if (globalTitle) parts.push(encodeTitle(globalTitle, variant));
  const bytes = Buffer.concat([Buffer.of(indicator), ...parts]);
  if (bytes.length > MAX_ADDRESS)
    throw new RangeError(`globalTitle.digits takes the address past ${MAX_ADDRESS} octets`);
  return bytes;
}

function encodeTitle(title: GlobalTitle, variant: Variant): Buffer {
  const { indicator, translationType = 0, numberingPlan = 0, natureOfAddress = 0, digits } = title;
  const octets = FORMATS[variant].titles[indicator] ?? [];
  const odd = digits.length % 2 === 1;
  const values: Record<TitleOctet, number> = {
    translationType,
    plan: (numberingPlan << 4) | (odd ? BCD_ODD : BCD_EVEN),
    nature: natureOfAddress,
    oddAndNature: natureOfAddress | (odd ? ODD : 0),
  };
  // Q.713 3.4.2.3.1: the filler is 0000.
  return Buffer.concat([Buffer.from(octets.map((kind) => values[kind])), encodeTbcd(digits, 0)]);
}

export function describeAddress({ globalTitle, pointCode, ssn }: Address, variant: Variant): string {
  const parts = [
    globalTitle && `GT ${globalTitle.digits}`,
    pointCode !== undefined && `PC ${formatPointCode(pointCode, variant)}`,
    ssn !== undefined && `SSN ${ssn}`,
  ];
  return parts.filter(Boolean).join(" ");
}
