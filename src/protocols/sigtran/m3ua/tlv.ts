/** RFC 4666 3.2: tag, length, value, padded to four octets. */

export const TLV_HEADER_BYTES = 4;

export interface Tlv {
  readonly tag: number;
  readonly value: Buffer;
}

export function padded(length: number): number {
  return (length + 3) & ~3;
}

/** Undefined if a length is impossible. The last padding may be absent (3.1.4). */
export function splitTlvs(bytes: Buffer): Tlv[] | undefined {
  const tlvs: Tlv[] = [];
  for (let at = 0; at < bytes.length; ) {
    if (at + TLV_HEADER_BYTES > bytes.length) return undefined;
    const length = bytes.readUInt16BE(at + 2);
    if (length < TLV_HEADER_BYTES || at + length > bytes.length) return undefined;
    tlvs.push({ tag: bytes.readUInt16BE(at), value: bytes.subarray(at + TLV_HEADER_BYTES, at + length) });
    at += padded(length);
  }
  return tlvs;
}

export function joinTlvs(tlvs: readonly Tlv[]): Buffer {
  return Buffer.concat(
    tlvs.map(({ tag, value }) => {
      const bytes = Buffer.alloc(padded(TLV_HEADER_BYTES + value.length));
      bytes.writeUInt16BE(tag);
      bytes.writeUInt16BE(TLV_HEADER_BYTES + value.length, 2);
      bytes.set(value, TLV_HEADER_BYTES);
      return bytes;
    }),
  );
}
