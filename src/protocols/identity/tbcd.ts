/** Telephony BCD (TS 29.002): two digits an octet, the first in the low nibble. */

const NIBBLE_CODES = Buffer.from("0123456789abcdef", "latin1");
const FILLER = 0xf;
/** Scratch space for each length that an identity can have, since resizing an array goes through V8's runtime. */
const CODES = Array.from({ length: 17 }, (_, length) => new Array<number>(length).fill(0));

function nibbleAt(bytes: Uint8Array, at: number): number {
  return ((bytes[at >> 1] ?? 0) >> ((at & 1) << 2)) & 0xf;
}

function nibbleOf(code: number): number {
  return code <= 0x39 ? code & 0xf : (code & 0x7) + 9;
}

/** Packs hexadecimal digits. An odd count ends in `filler`. */
export function encodeTbcd(digits: string, filler: number = FILLER): Buffer {
  const bytes = Buffer.allocUnsafe((digits.length + 1) >> 1);
  for (let at = 0; at < digits.length; at += 2) {
    const high = at + 1 < digits.length ? nibbleOf(digits.charCodeAt(at + 1)) : filler;
    bytes[at >> 1] = (high << 4) | nibbleOf(digits.charCodeAt(at));
  }
  return bytes;
}

/** Reads `count` nibbles, as one hexadecimal character each. */
export function decodeTbcd(bytes: Uint8Array, fromNibble: number, count: number): string {
  // One flat string: concatenating a character at a time builds a rope, which is slow as a Map key.
  const codes = CODES[count] ?? [];
  for (let index = 0; index < count; index++) {
    codes[index] = NIBBLE_CODES[nibbleAt(bytes, fromNibble + index)] ?? 0;
  }
  return String.fromCharCode(...codes);
}

/**
 * Reads the decimal digits among `most` nibbles, which only fillers may follow. Undefined for anything else:
 * stopping at a stray filler would turn a damaged identity into somebody else's.
 */
export function decodeDigits(bytes: Uint8Array, fromNibble: number, most: number): string | undefined {
  const available = Math.min(most, bytes.length * 2 - fromNibble);
  let count = 0;
  for (let index = 0; index < available; index++) {
    const nibble = nibbleAt(bytes, fromNibble + index);
    if (nibble === FILLER) continue;
    if (nibble > 9 || count < index) return undefined;
    count++;
  }
  return decodeTbcd(bytes, fromNibble, count);
}
