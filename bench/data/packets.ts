/** UDP packets over IPv4 whose content follows from their serial number, and the account of their arrival. */
import { ipOctets } from "../../src/protocols/ip/address.js";

const IP_HEADER = 20;
export const HEADERS = IP_HEADER + 8;
export const PORT = 9;
const SERIAL = 4;
/** A prime, so that two segments in the wrong order cannot look right. */
const PERIOD = 251;
const PATTERN = Buffer.from(Array.from({ length: 2048 }, (_, at) => at % PERIOD));

/** For an IP packet of `size` octets. */
export function payloadOf(serial: number, size: number): Buffer {
  const payload = Buffer.allocUnsafe(size - HEADERS);
  payload.writeUInt32BE(serial);
  PATTERN.copy(payload, SERIAL, serial % PERIOD);
  return payload;
}

/** RFC 791 and RFC 768. The UDP checksum is left out, since the receiver compares every octet. */
export function headersOf(source: string, target: string, size: number): Buffer {
  const headers = Buffer.alloc(HEADERS);
  headers.set([0x45, 0, size >> 8, size, 0, 0, 0x40, 0, 64, 17, 0, 0, ...ipOctets(source), ...ipOctets(target)]);
  let sum = 0;
  for (let at = 0; at < IP_HEADER; at += 2) sum += headers.readUInt16BE(at);
  headers.writeUInt16BE(0xffff - (sum % 0xffff || 0xffff), 10);
  headers.set([0, PORT, 0, PORT], IP_HEADER);
  headers.writeUInt16BE(size - IP_HEADER, IP_HEADER + 4);
  return headers;
}

export class Ledger {
  /** The mobile's address for each packet that is on its way. */
  readonly awaited = new Map<number, string>();

  constructor(private readonly size: number) {}

  /** Throws unless the packet is awaited, of that mobile, and intact. */
  arrived(payload: Buffer, mobile: string): void {
    const serial = payload.length < SERIAL ? -1 : payload.readUInt32BE();
    if (this.awaited.get(serial) !== mobile) throw new Error(`nobody waits for packet ${serial} of ${mobile}`);
    if (!payload.equals(payloadOf(serial, this.size))) throw new Error(`packet ${serial} of ${mobile} is damaged`);
    this.awaited.delete(serial);
  }
}
