/** Writes a trace as a pcap file. The payloads are as they passed; the IP and transport headers are made here. */
import { isIP } from "node:net";
import { packAddresses } from "../../protocols/sigtran/transport/kernel-sctp/sockaddr.js";
import { checksum as crc32c } from "../../protocols/sigtran/transport/sctp-udp/packet.js";
import type { Endpoint } from "../../protocols/sigtran/transport/transport.js";
import type { Carrier, Recorded } from "./message.js";

const LINKTYPE_RAW = 101;
const SNAP_LENGTH = 262_144;
const PROTOCOLS = { tcp: 6, udp: 17, sctp: 132 };
/** What IPv4's length field leaves after the headers, in whole words. SCTP and TCP split a longer payload. */
const MAX_PAYLOAD = 65_484;
const TCP_PSH_ACK = 0x5018;
const V4_MAPPED = Buffer.from("00000000000000000000ffff", "hex");

interface End {
  readonly address: Buffer;
  readonly port: number;
}

/** One direction of one connection. */
interface Flow {
  readonly tag: number;
  /** The next TSN, or TCP sequence number. */
  next: number;
  readonly streams: Map<number, number>;
}

/** Big-endian 16-bit words. */
function words(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value >>> 8, value]));
}

function long(value: number): [number, number] {
  return [value >>> 16, value & 0xffff];
}

/** RFC 1071. */
function internetChecksum(bytes: Buffer): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

/** Always in 16 octets, with IPv4 mapped. A host that is no address is written as 0.0.0.0. */
function endOf({ hosts, port }: Endpoint): End {
  const [written = ""] = (hosts[0] ?? "").split("%");
  const host = isIP(written) ? written : "0.0.0.0";
  const packed = packAddresses({ hosts: [isIP(host) === 4 ? `::ffff:${host}` : host], port });
  return { address: packed.subarray(8, 24), port };
}

/** RFC 9260 3.3.1: a packet for each DATA chunk. */
function sctpPackets(ports: Buffer, pieces: Buffer[], { stream = 0, ppid = 0 }: Carrier, flow: Flow): Buffer[] {
  const sequence = flow.streams.get(stream) ?? 0;
  flow.streams.set(stream, sequence + 1);
  return pieces.map((piece, index) => {
    const flags = (index === 0 ? 2 : 0) | (index === pieces.length - 1 ? 1 : 0);
    const chunk = words(flags, 16 + piece.length, ...long(flow.next++), stream, sequence, ...long(ppid));
    const padding = Buffer.alloc(-piece.length & 3);
    const packet = Buffer.concat([ports, words(...long(flow.tag), 0, 0), chunk, piece, padding]);
    packet.writeUInt32LE(crc32c(packet), 8);
    return packet;
  });
}

function tcpSegment(ports: Buffer, piece: Buffer, flow: Flow, back: Flow): Buffer {
  const header = words(...long(flow.next), ...long(back.next), TCP_PSH_ACK, 0xffff, 0, 0);
  flow.next += piece.length;
  return Buffer.concat([ports, header, piece]);
}

/** Also fills in the checksum of TCP or UDP, which covers the addresses. */
function ipPacket(from: End, to: End, transport: Carrier["transport"], body: Buffer): Buffer {
  const protocol = PROTOCOLS[transport];
  const v4 = [from, to].every(({ address }) => address.subarray(0, 12).equals(V4_MAPPED));
  const addresses = Buffer.concat([from, to].map(({ address }) => address.subarray(v4 ? 12 : 0)));
  if (transport !== "sctp") {
    const sum = internetChecksum(Buffer.concat([addresses, words(protocol, body.length), body]));
    if (transport === "tcp") body.writeUInt16BE(sum, 16);
    else body.writeUInt16BE(sum || 0xffff, 6);
  }
  if (!v4) return Buffer.concat([words(0x6000, 0, body.length, (protocol << 8) | 64), addresses, body]);
  const header = Buffer.concat([words(0x4500, 20 + body.length, 0, 0x4000, (64 << 8) | protocol, 0), addresses]);
  header.writeUInt16BE(internetChecksum(header), 10);
  return Buffer.concat([header, body]);
}

function piecesOf(payload: Buffer): Buffer[] {
  const count = Math.ceil(payload.length / MAX_PAYLOAD);
  return Array.from({ length: count }, (_, index) => payload.subarray(index * MAX_PAYLOAD, (index + 1) * MAX_PAYLOAD));
}

/** Gives the file in parts: its header, then the packets of each message. */
export function* pcapOf(messages: readonly Recorded[]): Generator<Buffer> {
  const flows = new Map<string, Flow>();
  const flowOf = (transport: string, ...ends: End[]): Flow => {
    const key = `${transport} ${ends.map(({ address, port }) => `${address.toString("hex")} ${port}`)}`;
    const flow = flows.get(key) ?? { tag: flows.size + 1, next: 1, streams: new Map() };
    flows.set(key, flow);
    return flow;
  };
  yield words(0xa1b2, 0xc3d4, 2, 4, 0, 0, 0, 0, ...long(SNAP_LENGTH), ...long(LINKTYPE_RAW));
  for (const { at, direction, bytes, carrier } of messages) {
    const { transport, payloads = [bytes] } = carrier;
    const [local, remote] = [endOf(carrier.local), endOf(carrier.remote)];
    const [from, to] = direction === "out" ? [local, remote] : [remote, local];
    const ports = words(from.port, to.port);
    const flow = flowOf(transport, from, to);
    const bodies = payloads.flatMap((payload) => {
      const pieces = piecesOf(payload);
      if (transport === "sctp") return sctpPackets(ports, pieces, carrier, flow);
      if (transport === "tcp") return pieces.map((piece) => tcpSegment(ports, piece, flow, flowOf("tcp", to, from)));
      const datagram = payload.subarray(0, MAX_PAYLOAD);
      return Buffer.concat([ports, words(8 + datagram.length, 0), datagram]);
    });
    for (const body of bodies) {
      const packet = ipPacket(from, to, transport, body);
      const header = [Math.floor(at / 1000), (at % 1000) * 1000, packet.length, packet.length];
      yield Buffer.concat([words(...header.flatMap(long)), packet]);
    }
  }
}
