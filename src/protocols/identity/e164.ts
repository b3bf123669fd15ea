/** An international E.164 number, as the AddressString of TS 29.002. */
import { remembering, rememberingOctets } from "./remembering.js";
import { decodeDigits, encodeTbcd } from "./tbcd.js";

/** TS 29.018 gives the element at least two octets of digits. */
export const E164_PATTERN = /^\d{3,15}$/;

const INTERNATIONAL_ISDN = 0x91;
/** The type of number, and 16 nibbles. */
const MOST_OCTETS = 9;

/** The result is shared: copy it before changing it. */
export const encodeE164: (number: string) => Buffer = remembering((number) => encodeTbcd(`19${number}`));

export const decodeE164: (bytes: Buffer) => string | undefined = rememberingOctets(MOST_OCTETS, (bytes) => {
  if (bytes[0] !== INTERNATIONAL_ISDN) return undefined;
  const number = decodeDigits(bytes, 2, 16);
  return number !== undefined && number.length >= 3 && number.length <= 15 ? number : undefined;
});
