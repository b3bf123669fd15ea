/** One line about a user's IP packet. */
import { formatHostPort } from "../../protocols/ip/host-port.js";
import { type PacketSummary, summarizePacket } from "../../protocols/ip/summary.js";

const ICMP_TYPES: Readonly<Record<string, Readonly<Record<number, string>>>> = {
  ICMP: { 0: "echo reply", 8: "echo request" },
  ICMPv6: { 128: "echo request", 129: "echo reply", 133: "router solicitation", 134: "router advertisement" },
};

function flowOf({ source, destination, protocol, sourcePort, destinationPort, icmpType }: PacketSummary): string {
  const end = (host: string, port: number | undefined): string =>
    port === undefined ? host : formatHostPort({ host, port });
  const name = typeof protocol === "number" ? `protocol ${protocol}` : protocol;
  const kind = icmpType === undefined ? "" : ` ${ICMP_TYPES[name]?.[icmpType] ?? `type ${icmpType}`}`;
  return `${end(source, sourcePort)} > ${end(destination, destinationPort)} ${name}${kind}`;
}

export function summaryOf(packet: Buffer): string {
  const summary = summarizePacket(packet);
  return `${summary ? flowOf(summary) : "no whole IP header"}, ${packet.length} octets`;
}
