/** Whether an uplink packet comes from its context's address (TS 23.060 9.2.1.1, RFC 2827). */

import type { PdpAddress } from "../../../protocols/identity/pdp-address.js";
import { ipOctets } from "../../../protocols/ip/address.js";

const IPV4 = { header: 20, source: 12 };
const IPV6 = { header: 40, source: 8, prefix: 8 };
const LINK_LOCAL = Buffer.from("fe80000000000000", "hex");
const UNSPECIFIED = Buffer.alloc(16);

export class SourceCheck {
  /** 0.0.0.0 until the GGSN has named one, as while DHCP runs. */
  private readonly ipv4: number | undefined;
  private readonly ipv6: Buffer | undefined;

  constructor({ type, ipv4 = "0.0.0.0", ipv6 = "::" }: PdpAddress) {
    this.ipv4 = type === "ipv6" ? undefined : ipOctets(ipv4).readInt32BE(0);
    this.ipv6 = type === "ipv4" ? undefined : ipOctets(ipv6).subarray(0, IPV6.prefix);
  }

  /** An IPv6 mobile has its whole prefix, and configures itself from a link-local or the unspecified address. */
  passes(packet: Buffer): boolean {
    const version = (packet[0] ?? 0) >> 4;
    if (version === 4) return packet.length >= IPV4.header && packet.readInt32BE(IPV4.source) === this.ipv4;
    if (version !== 6 || packet.length < IPV6.header || !this.ipv6) return false;
    const beginsWith = (start: Buffer): boolean => start.compare(packet, IPV6.source, IPV6.source + start.length) === 0;
    return beginsWith(this.ipv6) || beginsWith(LINK_LOCAL) || beginsWith(UNSPECIFIED);
  }
}
