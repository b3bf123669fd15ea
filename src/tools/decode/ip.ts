/** From a captured frame to the payload of its IP packet. A header that is cut short throws a RangeError. */
import { ipText } from "../../protocols/ip/address.js";

export interface IpPacket {
  readonly source: string;
  readonly destination: string;
  readonly protocol: number;
  readonly payload: Buffer;
  /** Why the payload is not whole. */
  readonly lack?: string;
}

const VLAN_TYPES = [0x8100, 0x88a8, 0x9100];
const IP_TYPES = [0x0800, 0x86dd];
const IPV6_OPTIONS = [0, 43, 60];
const IPV6_FRAGMENT = 44;
const FRAGMENT = "is an IP fragment, and these are not reassembled";
const SNAPPED = "was cut short by the capture's snap length";

function afterEtherType(frame: Buffer, typeAt: number, header: number): Buffer | undefined {
  let type = frame.readUInt16BE(typeAt);
  let at = header;
  for (; VLAN_TYPES.includes(type); at += 4) type = frame.readUInt16BE(at + 2);
  return IP_TYPES.includes(type) ? frame.subarray(at) : undefined;
}

/** By LINKTYPE number: loopback, Ethernet, raw IP, and Linux cooked v1 and v2. */
export const LINK_TYPES: Readonly<Record<number, (frame: Buffer) => Buffer | undefined>> = {
  0: (frame) => frame.subarray(4),
  108: (frame) => frame.subarray(4),
  1: (frame) => afterEtherType(frame, 12, 14),
  101: (frame) => frame,
  228: (frame) => frame,
  229: (frame) => frame,
  113: (frame) => afterEtherType(frame, 14, 16),
  276: (frame) => afterEtherType(frame, 0, 20),
};

function ipv6Address(bytes: Buffer, at: number): string {
  if (bytes.length < at + 16) throw new RangeError("the IPv6 header is cut short");
  return `[${ipText(bytes.subarray(at, at + 16))}]`;
}

export function readIp(bytes: Buffer): IpPacket | undefined {
  const first = bytes.readUInt8(0);
  if (first >> 4 === 4) {
    // Segmentation offload leaves the length at zero.
    const end = bytes.readUInt16BE(2) || bytes.length;
    return {
      source: bytes.subarray(12, 16).join("."),
      destination: bytes.subarray(16, 20).join("."),
      protocol: bytes.readUInt8(9),
      payload: bytes.subarray((first & 0x0f) * 4, end),
      lack: bytes.readUInt16BE(6) & 0x3fff ? FRAGMENT : end > bytes.length ? SNAPPED : undefined,
    };
  }
  if (first >> 4 !== 6) return undefined;
  const end = 40 + bytes.readUInt16BE(4);
  let protocol = bytes.readUInt8(6);
  let at = 40;
  for (; IPV6_OPTIONS.includes(protocol); at += 8 + 8 * bytes.readUInt8(at + 1)) protocol = bytes.readUInt8(at);
  const ends = { source: ipv6Address(bytes, 8), destination: ipv6Address(bytes, 24), payload: bytes.subarray(at, end) };
  if (protocol === IPV6_FRAGMENT) return { ...ends, protocol: bytes.readUInt8(at), lack: FRAGMENT };
  return { ...ends, protocol, lack: end > bytes.length ? SNAPPED : undefined };
}
