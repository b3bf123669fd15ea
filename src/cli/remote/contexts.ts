/** PDP contexts as the rows of a table. */

import type { PdpContext } from "../../admin/client/index.js";

export const CONTEXT_HEAD = ["NSAPI", "STATE", "APN", "ADDRESS", "GGSN", "QOS", "PFI", "UPLINK", "DOWNLINK"] as const;

export function addressesOf({ address: { type, ipv4, ipv6 } }: PdpContext): string {
  return [ipv4, ipv6].filter((each) => each !== undefined).join(",") || type;
}

export function contextRow(context: PdpContext): unknown[] {
  const { nsapi, state, apn, ggsn, tunnel, pfi } = context;
  const { trafficClass, maxUplink, maxDownlink } = context.qosAttributes;
  return [
    ...[nsapi, state, apn, addressesOf(context), tunnel?.controlAddress ?? ggsn],
    `${trafficClass}, ${maxUplink}/${maxDownlink} kbit/s`,
    pfi,
    `${context.uplinkOctets} octets in ${context.uplinkPackets}`,
    `${context.downlinkOctets} octets in ${context.downlinkPackets}`,
  ];
}
