/** The gist of an IP packet, from as much of its beginning as there is. */
import { ipText } from "./address.js";

export interface PacketSummary {
  readonly source: string;
  readonly destination: string;
  /** A name, or else the number. IPv6 extension headers are not followed. */
  readonly protocol: string | number;
  /** Of the whole packet, as its header says. */
  readonly length: number;
  readonly sourcePort?: number;
  readonly destinationPort?: number;
  readonly icmpType?: number;
}

const PROTOCOLS: Readonly<Record<number, string>> = { 1: "ICMP", 6: "TCP", 17: "UDP", 58: "ICMPv6", 132: "SCTP" };
const IPV4_HEADER = 20;
const IPV6_HEADER = 40;

function summary(addresses: Buffer, number: number, length: number, payload: Buffer | undefined): PacketSummary {
  const half = addresses.length / 2;
  const name = PROTOCOLS[number];
  const ends = { source: ipText(addresses.subarray(0, half)), destination: ipText(addresses.subarray(half)) };
  const gist = { ...ends, protocol: name ?? number, length };
  if (name === undefined || payload === undefined || payload.length < 4) return gist;
  if (name.startsWith("ICMP")) return { ...gist, icmpType: payload[0] };
  return { ...gist, sourcePort: payload.readUInt16BE(0), destinationPort: payload.readUInt16BE(2) };
}

/** Undefined unless it begins with a whole header of IPv4 or IPv6. */
export function summarizePacket(bytes: Buffer): PacketSummary | undefined {
  const first = bytes[0] ?? 0;
  if (first >> 4 === 6 && bytes.length >= IPV6_HEADER) {
    const length = IPV6_HEADER + bytes.readUInt16BE(4);
    return summary(bytes.subarray(8, IPV6_HEADER), bytes.readUInt8(6), length, bytes.subarray(IPV6_HEADER));
  }
  const header = (first & 0x0f) * 4;
  if (first >> 4 !== 4 || header < IPV4_HEADER || bytes.length < IPV4_HEADER) return undefined;
  // Only the first fragment has the header of the protocol above.
  const payload = bytes.readUInt16BE(6) & 0x1fff ? undefined : bytes.subarray(header);
  return summary(bytes.subarray(12, IPV4_HEADER), bytes.readUInt8(9), bytes.readUInt16BE(2), payload);
}
