import { lookup } from "node:dns/promises";
import { isIPv4, SocketAddress } from "node:net";
import type { Endpoint } from "../transport.js";

export const AF_INET = 2;
export const AF_INET6 = 10;
const SOCKADDR_IN_BYTES = 16;
const SOCKADDR_IN6_BYTES = 28;

/** The same endpoint with names replaced by addresses. */
export async function resolveEndpoint({ hosts, port }: Endpoint): Promise<Endpoint> {
  if (hosts.length === 0) throw new Error("an SCTP endpoint needs at least one address");
  const found = await Promise.all(hosts.map((host) => lookup(host)));
  return { hosts: [...new Set(found.map(({ address }) => address))], port };
}

/** RFC 6458 9.1: sockaddr_in and sockaddr_in6 structures, back to back. */
export function packAddresses({ hosts, port }: Endpoint): Buffer {
  return Buffer.concat(
    hosts.map((host) => {
      const v4 = isIPv4(host);
      const address = Buffer.alloc(v4 ? SOCKADDR_IN_BYTES : SOCKADDR_IN6_BYTES);
      address.writeUInt16LE(v4 ? AF_INET : AF_INET6, 0);
      address.writeUInt16BE(port, 2);
      if (v4) address.set(host.split(".").map(Number), 4);
      else address.write(ipv6Hex(host), 8, "hex");
      return address;
    }),
  );
}

export function unpackAddresses(packed: Buffer, count: number): Endpoint {
  const hosts: string[] = [];
  for (let offset = 0; hosts.length < count; ) {
    if (packed.readUInt16LE(offset) === AF_INET) {
      hosts.push(packed.subarray(offset + 4, offset + 8).join("."));
      offset += SOCKADDR_IN_BYTES;
    } else {
      const address = packed.toString("hex", offset + 8, offset + 24).replace(/.{4}(?!$)/g, "$&:");
      hosts.push(new SocketAddress({ address, family: "ipv6" }).address);
      offset += SOCKADDR_IN6_BYTES;
    }
  }
  return { hosts, port: packed.readUInt16BE(2) };
}

function ipv6Hex(host: string): string {
  if (host.includes("%")) throw new Error(`${host}: an SCTP address cannot have a zone; use a routable address`);
  // The URL parser turns a dotted tail into groups, which leaves only "::" to expand.
  const [head = "", tail = ""] = new URL(`sctp://[${host}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.replace(/([0-9a-f]+):?/g, (_, group: string) => group.padStart(4, "0")));
  return head + tail.padStart(32 - head.length, "0");
}
