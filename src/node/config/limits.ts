/** The rate limits: a block for all peers, and one in each peer that overrides it setting by setting. */
import { z } from "zod";
import type { PeerLimits } from "../../engine/rate-limits.js";
import { duration, integer, scalar } from "./scalars.js";
import { block } from "./shapes.js";

const MAX_RATE = 1_000_000;
const HOUR = 3_600_000;

const perSecond = integer(1, MAX_RATE);
const rate = scalar<number, number | "none">(`a whole number from 1 to ${MAX_RATE}, or none`, (text) =>
  text.toLowerCase() === "none" ? Number.POSITIVE_INFINITY : perSecond.safeParse(text).data,
);
const burst = duration(100, 60_000);
const resetPeriod = duration(1000, 24 * HOUR);

export const limitsSchema = block({
  updates: rate.prefault("none").describe("Location updates a second: from each SGSN, or to each VLR."),
  pagings: rate.prefault("none").describe("Pagings a second: to each SGSN, or from each VLR."),
  burst: burst.prefault("1s").describe("How much of a rate may come at once, after a quiet time."),
  updatesAfterReset: rate.prefault("none").describe("A lower limit on updates, after a reset at either end."),
  resetPeriod: resetPeriod.prefault("1h").describe("How long that limit holds."),
});

export const peerLimitsSchema = z.strictObject({
  updates: rate.optional().describe("In place of limits.updates."),
  pagings: rate.optional().describe("In place of limits.pagings."),
  burst: burst.optional().describe("In place of limits.burst."),
  updatesAfterReset: rate.optional().describe("In place of limits.updatesAfterReset."),
  resetPeriod: resetPeriod.optional().describe("In place of limits.resetPeriod."),
});

export function limitsByPeer(
  peers: readonly { readonly number: string; readonly limits?: Partial<PeerLimits> }[],
  defaults: PeerLimits,
): Map<string, PeerLimits> {
  const given = (limits: object = {}): object =>
    Object.fromEntries(Object.entries(limits).filter(([, value]) => value !== undefined));
  return new Map(peers.map(({ number, limits }) => [number, { ...defaults, ...given(limits) }]));
}
