/** What the fast path's mobiles share. docs/guides/data.md says what each counter means. */

import type { BssgpService } from "../../../protocols/gb/bssgp/service.js";
import type { ReassemblyPool } from "../../../protocols/gb/sndcp/reassembly.js";
import type { GtpService } from "../../../protocols/gtp/service.js";
import type { GnSettings } from "../settings.js";

/** Why a packet was dropped, by direction. */
export const DROPS = {
  uplink: ["wrong-source", "not-sent"],
  downlink: ["no-context", "wrong-peer", "too-long", "queue-full", "expired", "unreachable", "released", "overload"],
} as const;

type Dropped = { readonly [D in keyof typeof DROPS]: Record<(typeof DROPS)[D][number], number> };

export function newCounters() {
  const zeros = <K extends string>(names: readonly K[]): Record<K, number> =>
    Object.fromEntries(names.map((name) => [name, 0])) as Record<K, number>;
  const dropped: Dropped = { uplink: zeros(DROPS.uplink), downlink: zeros(DROPS.downlink) };
  const plain = zeros([
    "uplinkPackets",
    "uplinkOctets",
    "downlinkPackets",
    "downlinkOctets",
    "framesRepeated",
    "sndcpInvalid",
    "packetsIncomplete",
    "packetsRelayed",
  ] as const);
  return { plain, dropped };
}

/** What a waiting packet costs beyond its length, so that a flood of tiny ones is bounded too. */
export const PACKET_OVERHEAD = 256;

export interface Pool extends ReturnType<typeof newCounters> {
  readonly settings: GnSettings;
  readonly bssgp: BssgpService;
  readonly gtp: GtpService;
  readonly reassembly: ReassemblyPool;
  /** Octets in all the queues, with their overhead. */
  queued: number;
}
