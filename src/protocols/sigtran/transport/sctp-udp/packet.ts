/** SCTP packets (RFC 9260 3), checked and cut down to what the `sctp` package can parse safely. */
import { PADDED } from "../../../tlv/rules.js";
import { TlvWalker } from "../../../tlv/walker.js";

export const CHUNK = {
  DATA: 0,
  INIT: 1,
  INIT_ACK: 2,
  SACK: 3,
  HEARTBEAT: 4,
  ABORT: 6,
  SHUTDOWN: 7,
  SHUTDOWN_ACK: 8,
  COOKIE_ECHO: 10,
  COOKIE_ACK: 11,
  SHUTDOWN_COMPLETE: 14,
} as const;

/** The field names are the package's. */
export interface Packet {
  readonly src_port: number;
  readonly dst_port: number;
  readonly v_tag: number;
  readonly chunks: readonly Buffer[];
}

const HEADER_BYTES = 12;
const INIT_BYTES = 20;
const STATE_COOKIE = 7;
const HEARTBEAT_INFO = 1;
const LAST_BASE_CHUNK = 14;

/** What an IPv6 and a UDP header leave of an Ethernet frame. */
const MAX_DATAGRAM_BYTES = 1452;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, octet) => {
  let crc = octet;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  return crc;
});

/** Appendix A: the CRC32c of the packet, with its checksum field read as zero. */
export function checksum(datagram: Buffer): number {
  let crc = -1;
  for (let index = 0; index < datagram.length; index++) {
    const octet = index >= 8 && index < HEADER_BYTES ? 0 : (datagram[index] ?? 0);
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ octet) & 0xff] ?? 0);
  }
  return ~crc >>> 0;
}

/** Chunks and parameters are framed alike (3.2, 3.2.1). Undefined if a length is impossible. */
function split(bytes: Buffer, from: number): Buffer[] | undefined {
  const parts: Buffer[] = [];
  for (const walker = new TlvWalker(PADDED, bytes, from); walker.step(); ) {
    if (!walker.whole) return undefined;
    parts.push(bytes.subarray(walker.at, walker.end));
  }
  return parts;
}

function rebuilt(...parts: Buffer[]): Buffer {
  const chunk = Buffer.concat(parts);
  chunk.writeUInt16BE(chunk.length, 2);
  return chunk;
}

/** Keeps the cookie alone: we have no use for further addresses or for extensions. */
function screenInit(chunk: Buffer): Buffer | undefined {
  const parameters = chunk.length >= INIT_BYTES ? split(chunk, INIT_BYTES) : undefined;
  if (parameters === undefined || chunk.readUInt32BE(4) === 0) return undefined;
  const fixed = chunk.subarray(0, INIT_BYTES);
  if (chunk[0] === CHUNK.INIT) return rebuilt(fixed);
  const cookie = parameters.find((parameter) => parameter.readUInt16BE(0) === STATE_COOKIE);
  return cookie && rebuilt(fixed, cookie);
}

/** 3.3.4: the counts match the length, and the gap blocks ascend. */
function isSack(chunk: Buffer): boolean {
  if (chunk.length < 16) return false;
  const gaps = chunk.readUInt16BE(12);
  if (chunk.length !== 16 + 4 * (gaps + chunk.readUInt16BE(14))) return false;
  for (let gap = 0, previousEnd = 0; gap < gaps; gap++) {
    const start = chunk.readUInt16BE(16 + 4 * gap);
    const end = chunk.readUInt16BE(18 + 4 * gap);
    if (start <= previousEnd || end < start) return false;
    previousEnd = end;
  }
  return true;
}

/** The chunk as the package may see it, "skip" for one that it need not see, or undefined if malformed. */
function screen(chunk: Buffer): Buffer | "skip" | undefined {
  switch (chunk[0]) {
    case CHUNK.DATA:
      return chunk.length >= 16 ? chunk : undefined;
    case CHUNK.INIT:
    case CHUNK.INIT_ACK:
      return screenInit(chunk);
    case CHUNK.SACK:
      return isSack(chunk) ? chunk : undefined;
    case CHUNK.HEARTBEAT:
      return split(chunk, 4)?.length === 1 && chunk.readUInt16BE(4) === HEARTBEAT_INFO ? chunk : undefined;
    case CHUNK.SHUTDOWN:
      return chunk.length === 8 ? chunk : undefined;
    case CHUNK.COOKIE_ECHO:
      return chunk;
    case CHUNK.ABORT:
    case CHUNK.SHUTDOWN_ACK:
    case CHUNK.COOKIE_ACK:
    case CHUNK.SHUTDOWN_COMPLETE:
      return rebuilt(chunk.subarray(0, 4));
    default:
      return "skip";
  }
}

/** Undefined for a datagram to discard silently (6.8, 6.10). */
export function readPacket(datagram: Buffer): Packet | undefined {
  if (datagram.length <= HEADER_BYTES || datagram.readUInt32LE(8) !== checksum(datagram)) return undefined;
  const chunks: Buffer[] = [];
  for (const chunk of split(datagram, HEADER_BYTES) ?? []) {
    const type = chunk.readUInt8(0);
    // 3.2: an unknown type with its top bit clear ends the packet.
    if (type > LAST_BASE_CHUNK && type < 0x80) break;
    const screened = screen(chunk);
    if (screened === undefined) return undefined;
    if (screened !== "skip") chunks.push(screened);
  }
  const [src_port, dst_port] = [datagram.readUInt16BE(0), datagram.readUInt16BE(2)];
  if (chunks.length === 0 || src_port === 0 || dst_port === 0) return undefined;
  return { src_port, dst_port, v_tag: datagram.readUInt32BE(4), chunks };
}

/** Several datagrams if need be, since the package bundles past the MTU. Its chunks come padded. */
export function writePacket({ src_port, dst_port, v_tag, chunks }: Packet): Buffer[] {
  const bundles: Buffer[][] = [];
  let room = 0;
  for (const chunk of chunks) {
    if (chunk.length > room) {
      bundles.push([]);
      room = MAX_DATAGRAM_BYTES - HEADER_BYTES;
    }
    bundles.at(-1)?.push(chunk);
    room -= chunk.length;
  }
  return bundles.map((bundle) => {
    const datagram = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...bundle]);
    datagram.writeUInt16BE(src_port, 0);
    datagram.writeUInt16BE(dst_port, 2);
    datagram.writeUInt32BE(v_tag, 4);
    datagram.writeUInt32LE(checksum(datagram), 8);
    return datagram;
  });
}
