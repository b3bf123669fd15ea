/** The GTPv1 header (TS 29.060 clause 6). Every G-PDU passes through here, so reading allocates nothing. */

/** 10.1.1. */
export const PORTS = { control: 2123, user: 2152 } as const;
export type Plane = keyof typeof PORTS;

export const G_PDU = 0xff;
export const SHORT_HEADER = 8;
/** With the sequence number, the N-PDU number and the next extension header's type. */
export const LONG_HEADER = 12;
/** What a UDP datagram over IPv4 holds after a long header. */
export const MAX_PACKET = 65_507 - LONG_HEADER;

/** Version 1, and the protocol type that is not GTP'. */
const GTP_V1 = 0x30;
const EXTENSION = 0x04;
const SEQUENCE = 0x02;
const ANY_OPTIONAL_FIELD = 0x07;
const COMPREHENSION_REQUIRED = 0x80;

/** 6.1.1: the PDCP PDU number, which means nothing to an SGSN on Gb. */
export const SUPPORTED_EXTENSION_HEADERS: readonly number[] = [0xc0];

export type HeaderFault = "short" | "version" | "prime" | "length" | "extension-length" | "extension-unknown";

/** Where the elements or the packet begin. */
export function bodyOffset(bytes: Buffer): number | HeaderFault {
  if (bytes.length < SHORT_HEADER) return "short";
  const flags = bytes[0] as number;
  // GTPv2 has another use for the bit that tells GTP from GTP'.
  if ((flags & 0xf0) !== GTP_V1) return flags < 0x40 && !(flags & 0x10) ? "prime" : "version";
  let at = flags & ANY_OPTIONAL_FIELD ? LONG_HEADER : SHORT_HEADER;
  if (bytes.length < at) return "short";
  if (SHORT_HEADER + bytes.readUInt16BE(2) !== bytes.length) return "length";
  if (!(flags & EXTENSION)) return at;
  for (let type = bytes[at - 1] as number; type !== 0; type = bytes[at - 1] as number) {
    if (type & COMPREHENSION_REQUIRED && !SUPPORTED_EXTENSION_HEADERS.includes(type)) return "extension-unknown";
    const length = 4 * (bytes[at] ?? 0);
    at += length;
    if (length === 0 || at > bytes.length) return "extension-length";
  }
  return at;
}

export function teidOf(header: Buffer): number {
  return header.readUInt32BE(4);
}

/** Takes a whole header. The field is there with any of three flags, and counts only with its own. */
export function sequenceOf(header: Buffer): number | undefined {
  return (header[0] as number) & SEQUENCE ? header.readUInt16BE(8) : undefined;
}

/** One buffer, since Node sends a list of two no quicker than it copies 1,400 octets, and a small packet slower. */
export function withHeader(code: number, teid: number, body: Uint8Array, sequence?: number): Buffer {
  const offset = sequence === undefined ? SHORT_HEADER : LONG_HEADER;
  const bytes = Buffer.allocUnsafe(offset + body.length);
  bytes[0] = sequence === undefined ? GTP_V1 : GTP_V1 | SEQUENCE;
  bytes[1] = code;
  bytes.writeUInt16BE(bytes.length - SHORT_HEADER, 2);
  bytes.writeUInt32BE(teid, 4);
  if (sequence !== undefined) bytes.writeUInt32BE(sequence * 0x10000, 8);
  bytes.set(body, offset);
  return bytes;
}
