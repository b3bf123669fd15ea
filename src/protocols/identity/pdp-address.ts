/** A PDP type and address, whose octets TS 24.008 10.5.6.4, TS 29.060 7.7.27 and GSUP share. */
import { ipOctets, ipText } from "../ip/address.js";

export const PDP_TYPES = ["ipv4", "ipv6", "ipv4v6"] as const;
export type PdpType = (typeof PDP_TYPES)[number];

/** Without an address, one is to be assigned. */
export interface PdpAddress {
  readonly type: PdpType;
  readonly ipv4?: string;
  readonly ipv6?: string;
}

const IETF = 1;
const NUMBERS = { ipv4: 0x21, ipv6: 0x57, ipv4v6: 0x8d } as const;

/** Undefined for a type that is not IP, or an address of the wrong length. */
export function decodePdpAddress(value: Buffer): PdpAddress | undefined {
  const type = PDP_TYPES.find((name) => NUMBERS[name] === value[1]);
  if (type === undefined || ((value[0] ?? 0) & 0x0f) !== IETF) return undefined;
  const address = value.subarray(2);
  if (address.length === 0) return { type };
  if (address.length === 4 && type !== "ipv6") return { type, ipv4: ipText(address) };
  if (address.length === 16 && type !== "ipv4") return { type, ipv6: ipText(address) };
  if (address.length !== 20 || type !== "ipv4v6") return undefined;
  return { type, ipv4: ipText(address.subarray(0, 4)), ipv6: ipText(address.subarray(4)) };
}

/** `spare` fills the first octet's high bits: TS 24.008 has zeros there, and TS 29.060 ones. */
export function encodePdpAddress({ type, ipv4, ipv6 }: PdpAddress, spare: 0x00 | 0xf0): Buffer {
  const addresses = [ipv4, ipv6].flatMap((text) => (text === undefined ? [] : [ipOctets(text)]));
  return Buffer.concat([Buffer.of(spare | IETF, NUMBERS[type]), ...addresses]);
}
