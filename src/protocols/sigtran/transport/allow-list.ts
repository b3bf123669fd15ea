import { BlockList, isIP, SocketAddress } from "node:net";
import type { Endpoint, TransportOptions } from "./transport.js";

type Family = "ipv4" | "ipv6";

export interface AddressBlock {
  readonly address: string;
  readonly prefix: number;
  readonly family: Family;
}

/** Reads an address or a CIDR block. Names are not taken: whoever runs the DNS would decide who may connect. */
export function parseAddressBlock(text: string): AddressBlock | undefined {
  const [, address = "", length] = /^([\da-f:.]+)(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  const prefix = length === undefined ? bits : Number(length);
  if (version === 0 || prefix > bits) return undefined;
  if (version === 4) return { address, prefix, family: "ipv4" };
  // A socket that takes both families shows an IPv4 peer as ::ffff:a.b.c.d (RFC 4291 2.5.5.2).
  const mapped = /^::ffff:([\d.]{7,})$/.exec(new SocketAddress({ address, family: "ipv6" }).address)?.[1];
  if (mapped !== undefined && prefix >= 96) return { address: mapped, prefix: prefix - 96, family: "ipv4" };
  return { address, prefix, family: "ipv6" };
}

/** A set of IPv4 and IPv6 addresses and CIDR blocks. An empty one allows nobody. */
export class AllowList {
  // One for each family, or ::/0 would let in all of IPv4 too.
  readonly #blocks = { ipv4: new BlockList(), ipv6: new BlockList() };

  constructor(entries: readonly string[]) {
    for (const entry of entries) {
      const block = parseAddressBlock(entry);
      if (block === undefined) throw new Error(`${entry} is neither an IP address nor a CIDR block`);
      this.#blocks[block.family].addSubnet(block.address, block.prefix, block.family);
    }
  }

  allows(host: string): boolean {
    const peer = parseAddressBlock(host.replace(/%.*/, ""));
    return peer !== undefined && this.#blocks[peer.family].check(peer.address, peer.family);
  }
}

/**
 * A listener's test of each new peer, which also reports a refusal.
 * Every address must be allowed, because an SCTP peer can list in its INIT addresses that are not its own.
 */
export function admission({ allow, refused }: TransportOptions): (remote: Endpoint) => boolean {
  if (allow === undefined) return () => true;
  const list = new AllowList(allow);
  return ({ hosts, port }) => {
    const stranger = hosts.length === 0 ? "" : hosts.find((host) => !list.allows(host));
    if (stranger === undefined) return true;
    refused?.(`refused an association from ${stranger || "an unknown address"} port ${port}: allow does not list it`);
    return false;
  };
}
