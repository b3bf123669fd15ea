/** The frame check sequence of TS 44.064 5.5: a CRC of 24 bits, sent with its lowest octet first. */

export const FCS_OCTETS = 3;

/** The generator polynomial, with its bits in the order of transmission. */
const GENERATOR = 0xad85dd;
const ONES = 0xffffff;

const SLICES = 8;

/** At `256 * n + octet`: the remainder of that octet when `n` zero octets follow it. */
const REMAINDERS = Int32Array.from({ length: 256 * SLICES }, (_, index) => {
  let remainder = index & 0xff;
  for (let bits = 8 * (1 + (index >> 8)); bits > 0; bits--) {
    remainder = (remainder >>> 1) ^ (remainder & 1 ? GENERATOR : 0);
  }
  return remainder;
});

/** Over `count` octets. It runs over all user data, so it takes eight at a step, whose look-ups need not wait in turn. */
export function fcsOf(bytes: Uint8Array, count: number, from = 0): number {
  const table = REMAINDERS;
  const end = from + count;
  let remainder = ONES;
  let at = from;
  // `| 0` spares V8 its checks for overflow.
  for (; at + SLICES <= end; at += SLICES) {
    remainder =
      (table[0x700 | ((remainder & 0xff) ^ (bytes[at] as number))] as number) ^
      (table[0x600 | (((remainder >> 8) & 0xff) ^ (bytes[(at + 1) | 0] as number))] as number) ^
      (table[0x500 | ((remainder >> 16) ^ (bytes[(at + 2) | 0] as number))] as number) ^
      (table[0x400 | (bytes[(at + 3) | 0] as number)] as number) ^
      (table[0x300 | (bytes[(at + 4) | 0] as number)] as number) ^
      (table[0x200 | (bytes[(at + 5) | 0] as number)] as number) ^
      (table[0x100 | (bytes[(at + 6) | 0] as number)] as number) ^
      (table[bytes[(at + 7) | 0] as number] as number);
  }
  for (; at < end; at++) remainder = (remainder >> 8) ^ (table[(remainder ^ (bytes[at] as number)) & 0xff] as number);
  return remainder ^ ONES;
}
