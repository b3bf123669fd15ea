/** The identities of a mobile (TS 23.003), and the Mobile Identity value of TS 24.008 10.5.1.4. */
import { type Check, type Checks, digits, hexOctets, tagged } from "../tlv/checks.js";
import { decodeDigits, encodeTbcd } from "./tbcd.js";

export const IMSI_PATTERN = /^\d{6,15}$/;
export const IMEI_PATTERN = /^\d{15}$/;
export const IMEISV_PATTERN = /^\d{16}$/;

export interface MobileIdentity {
  readonly type: "imsi" | "imei" | "imeisv" | "tmsi";
  readonly value: string;
}

const DIGIT_IDENTITIES = {
  imsi: { code: 1, fewest: 6, most: 15 },
  imei: { code: 2, fewest: 15, most: 15 },
  imeisv: { code: 3, fewest: 16, most: 16 },
} as const;
const TYPE_BY_CODE = [undefined, "imsi", "imei", "imeisv", "tmsi"] as const;
const ODD = 0x08;

export const IDENTITY_VALUES: Checks<Record<MobileIdentity["type"], string>> = {
  imsi: digits(DIGIT_IDENTITIES.imsi.fewest, DIGIT_IDENTITIES.imsi.most),
  imei: digits(DIGIT_IDENTITIES.imei.most),
  imeisv: digits(DIGIT_IDENTITIES.imeisv.most),
  tmsi: hexOctets(4),
};
export const MOBILE_IDENTITY: Check = tagged("type", IDENTITY_VALUES);

export function encodeMobileIdentity({ type, value }: MobileIdentity): Buffer {
  if (type === "tmsi") return Buffer.from(`f4${value}`, "hex");
  const first = DIGIT_IDENTITIES[type].code | (value.length % 2 ? ODD : 0);
  return encodeTbcd(first.toString(16) + value);
}

/** Octets past the identity's greatest length are ignored. Undefined if it breaks the coding rules. */
export function decodeMobileIdentity(bytes: Buffer): MobileIdentity | undefined {
  const first = bytes[0] ?? 0;
  const type = TYPE_BY_CODE[first & 0x07];
  if (type === undefined) return undefined;
  if (type === "tmsi") return bytes.length < 5 ? undefined : { type, value: bytes.toString("hex", 1, 5) };
  const { fewest, most } = DIGIT_IDENTITIES[type];
  const value = decodeDigits(bytes, 1, most);
  if (value === undefined || value.length < fewest) return undefined;
  return (value.length % 2 === 1) === ((first & ODD) !== 0) ? { type, value } : undefined;
}
