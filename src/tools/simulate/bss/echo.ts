/** ICMP echo over IPv4 (RFC 791 and RFC 792). */
import { ipOctets } from "../../../protocols/ip/address.js";

const IP_HEADER = 20;
const ICMP_HEADER = 8;
const ICMP = 1;
const ECHO_REPLY = 0;
const ECHO_REQUEST = 8;
const TIME_TO_LIVE = 64;

/** RFC 1071. Over octets that hold their own checksum, it is 0. */
function checksum(bytes: Buffer): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}

/** `serial` fills the identifier and the sequence number, and varies the `size` octets of data. */
export function echoRequest(source: string, target: string, serial: number, size: number): Buffer {
  const packet = Buffer.alloc(IP_HEADER + ICMP_HEADER + size);
  packet[0] = 0x45;
  packet.writeUInt16BE(packet.length, 2);
  packet.writeUInt16BE(serial & 0xffff, 4);
  packet.set([TIME_TO_LIVE, ICMP, 0, 0, ...ipOctets(source), ...ipOctets(target)], 8);
  packet.writeUInt16BE(checksum(packet.subarray(0, IP_HEADER)), 10);
  const icmp = packet.subarray(IP_HEADER);
  icmp[0] = ECHO_REQUEST;
  icmp.writeUInt32BE(serial, 4);
  // A prime period, so that two segments in the wrong order cannot look right.
  for (let at = ICMP_HEADER; at < icmp.length; at++) icmp[at] = (serial + at) % 251;
  icmp.writeUInt16BE(checksum(icmp), 2);
  return packet;
}

function icmpOf(packet: Buffer): Buffer {
  return packet.subarray(((packet[0] ?? 0) & 0x0f) * 4);
}

/** Undefined for any packet but an echo reply. */
export function serialOfReply(packet: Buffer): number | undefined {
  const icmp = icmpOf(packet);
  const isReply = (packet[0] ?? 0) >> 4 === 4 && packet[9] === ICMP && icmp[0] === ECHO_REPLY;
  return isReply && icmp.length >= ICMP_HEADER ? icmp.readUInt32BE(4) : undefined;
}

/** Whether the reply has the request's addresses turned round, its data, and a correct checksum. */
export function echoes(reply: Buffer, request: Buffer): boolean {
  const icmp = icmpOf(reply);
  return (
    reply.subarray(12, 16).equals(request.subarray(16, 20)) &&
    reply.subarray(16, 20).equals(request.subarray(12, 16)) &&
    icmp.subarray(4).equals(request.subarray(IP_HEADER + 4)) &&
    checksum(icmp) === 0
  );
}
