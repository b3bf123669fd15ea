/** The names other than its IMSI by which the store finds a mobile. */

import { ipOctets } from "../../protocols/ip/address.js";
import type { SgsnAssociation } from "./association.js";
import { isActive } from "./sm/context.js";

const IPV6_PREFIX_OCTETS = 8;

/** TS 23.060 9.2.1.1: an IPv6 mobile has its whole /64, so any address in it names the mobile. */
export function addressAlias(address: string): string {
  return `address:${address.includes(":") ? ipOctets(address).toString("hex", 0, IPV6_PREFIX_OCTETS) : address}`;
}

export function aliasesOf({ ptmsi, newPtmsi, msisdn, pdp }: SgsnAssociation): string[] {
  const aliases = [ptmsi, newPtmsi].filter((value) => value !== undefined).map((value) => `ptmsi:${value}`);
  if (msisdn !== undefined) aliases.push(`msisdn:${msisdn}`);
  if (!pdp) return aliases;
  for (const context of pdp) {
    const { ipv4, ipv6 } = context.address;
    aliases.push(`teid:${context.teid}`);
    // Until the GGSN has agreed, the address is only what the mobile claims.
    if (!isActive(context)) continue;
    if (ipv4 !== undefined) aliases.push(addressAlias(ipv4));
    if (ipv6 !== undefined) aliases.push(addressAlias(ipv6));
  }
  return aliases;
}
