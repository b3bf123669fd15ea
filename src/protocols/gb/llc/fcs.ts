/** The frame check sequence of TS 44.064 5.5: a CRC of 24 bits, sent with its lowest octet first. */

export const FCS_OCTETS = 3;

/** The generator polynomial, with its bits in the order of transmission. */
const GENERATOR = 0xad85dd;
const ONES = 0xffffff;

const REMAINDERS = Uint32Array.from({ length: 256 }, (_, octet) => {
  let remainder = octet;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? GENERATOR : 0);
  return remainder;
});

/** Over the first `count` octets. */
export function fcsOf(bytes: Uint8Array, count: number): number {
  let remainder = ONES;
  for (let at = 0; at < count; at++) {
    remainder = (remainder >>> 8) ^ (REMAINDERS[(remainder ^ (bytes[at] ?? 0)) & 0xff] ?? 0);
  }
  return remainder ^ ONES;
}
