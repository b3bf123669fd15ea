/** The information element of NS and BSSGP: an IEI, then a length of 7 or 15 bits (TS 08.16 10.1). */

export interface Tlv {
  readonly iei: number;
  readonly value: Buffer;
}

export const MAX_TLV_VALUE = 0x7fff;

/** The element at `at`, and where the next begins. Undefined when it runs past the end. The value is a view. */
export function readTlv(bytes: Buffer, at: number): (Tlv & { readonly end: number }) | undefined {
  const iei = bytes[at];
  const first = bytes[at + 1];
  if (iei === undefined || first === undefined) return undefined;
  // 10.1.2: bit 8 set means that no second length octet follows.
  const start = at + (first & 0x80 ? 2 : 3);
  const end = start + (first & 0x80 ? first & 0x7f : (first << 8) | (bytes[at + 2] ?? 0));
  return end > bytes.length ? undefined : { iei, value: bytes.subarray(start, end), end };
}

/** Every element from `from` on. Undefined when the last is cut short. */
export function readTlvs(bytes: Buffer, from: number): Tlv[] | undefined {
  const elements: Tlv[] = [];
  for (let at = from; at < bytes.length; ) {
    const element = readTlv(bytes, at);
    if (element === undefined) return undefined;
    elements.push(element);
    at = element.end;
  }
  return elements;
}

export function writeTlv(iei: number, value: Uint8Array): Buffer {
  const { length } = value;
  if (length > MAX_TLV_VALUE) throw new RangeError(`an element holds at most ${MAX_TLV_VALUE} octets, not ${length}`);
  const header = length < 0x80 ? 2 : 3;
  const bytes = Buffer.allocUnsafe(header + length);
  bytes[0] = iei;
  if (header === 2) bytes[1] = 0x80 | length;
  else bytes.writeUInt16BE(length, 1);
  bytes.set(value, header);
  return bytes;
}
