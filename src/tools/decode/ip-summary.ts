/** One line about a user's IP packet. */
import { type IpPacket, readIp } from "./ip.js";

const PROTOCOLS: Readonly<Record<number, string>> = { 1: "ICMP", 6: "TCP", 17: "UDP", 58: "ICMPv6", 132: "SCTP" };
const WITH_PORTS = ["TCP", "UDP", "SCTP"];
const ICMP_TYPES: Readonly<Record<string, Readonly<Record<number, string>>>> = {
  ICMP: { 0: "echo reply", 8: "echo request" },
  ICMPv6: { 128: "echo request", 129: "echo reply", 133: "router solicitation", 134: "router advertisement" },
};

function flowOf({ source, destination, protocol, payload, lack }: IpPacket): string {
  const name = PROTOCOLS[protocol] ?? `protocol ${protocol}`;
  const ends = `${source} > ${destination} ${name}`;
  if (lack || payload.length < 4) return `${ends}, a part`;
  if (WITH_PORTS.includes(name)) {
    return `${source}:${payload.readUInt16BE(0)} > ${destination}:${payload.readUInt16BE(2)} ${name}`;
  }
  const types = ICMP_TYPES[name];
  return types ? `${ends} ${types[payload.readUInt8()] ?? `type ${payload[0]}`}` : ends;
}

export function summaryOf(packet: Buffer): string {
  const size = `${packet.length} octets`;
  try {
    const ip = packet.length >= 20 ? readIp(packet) : undefined;
    return `${ip ? flowOf(ip) : "not IP"}, ${size}`;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return `IP that is cut short in a header, ${size}`;
  }
}
