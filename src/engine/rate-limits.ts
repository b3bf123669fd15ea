/** How many location updates and pagings pass each second between this instance and each peer, in either direction. */
import { LIMITED, type Limited } from "../machines/association/machine.js";
import type { NodeState } from "../machines/association/resets.js";
import type { Alarms } from "./alarms.js";
import type { LimitStatus } from "./api.js";
import type { Count, Family, Instruments } from "./instruments.js";
import { TokenBucket } from "./token-bucket.js";

/** Rates are for each second, and infinite where there is no limit. Durations are in milliseconds. */
export interface PeerLimits extends Readonly<Record<Limited, number>> {
  /** How much of a rate may come at once. */
  readonly burst: number;
  /** It holds beside `updates`, for `resetPeriod` after a reset at either end. */
  readonly updatesAfterReset: number;
  readonly resetPeriod: number;
}

/** The allowance grows in steps of this many milliseconds, so that what a flood gets through shares its commits. */
const STEP = 10;

interface Gate {
  readonly limits: PeerLimits;
  readonly buckets: Readonly<Record<Limited, TokenBucket>>;
  readonly refused: Readonly<Record<Limited, Count>>;
}

export interface LimitsOwner {
  readonly alarms: Alarms;
  readonly statistics: Instruments;
  node(): NodeState;
  now(): number;
}

export class RateLimits {
  /** Only for the peers that have a limit. */
  private gates: ReadonlyMap<string, Gate> = new Map();
  private readonly refused: Family<Count>;

  constructor(private readonly owner: LimitsOwner) {
    const { statistics } = owner;
    const labels = ["peer", "kind"];
    this.refused = statistics.counter("rate_limited_total", "Updates and pagings refused past a rate limit.", labels);
    statistics.gauge("rate_limit", "The limit that holds now, for each second.", labels, () =>
      [...this.gates.keys()].flatMap((peer) => {
        const status = this.statusOf(peer);
        return LIMITED.flatMap((kind) => (status?.[kind] === undefined ? [] : [[[peer, kind], status[kind]] as const]));
      }),
    );
  }

  /** A peer that stays keeps what it has used of its allowance. */
  set(byPeer: ReadonlyMap<string, PeerLimits>): void {
    const gates = new Map<string, Gate>();
    for (const [peer, limits] of byPeer) {
      if (![limits.updates, limits.pagings, limits.updatesAfterReset].some(Number.isFinite)) continue;
      const buckets = this.gates.get(peer)?.buckets ?? { updates: new TokenBucket(), pagings: new TokenBucket() };
      const refused = { updates: this.refused.with(peer, "updates"), pagings: this.refused.with(peer, "pagings") };
      gates.set(peer, { limits, buckets, refused });
    }
    this.gates = gates;
  }

  /** Counts one against the peer's limit. If it is past that, the caller gives the answer. */
  admit(kind: Limited, peer: string): boolean {
    const gate = this.gates.size === 0 ? undefined : this.gates.get(peer);
    if (!gate) return true;
    const { limits } = gate;
    const now = this.owner.now();
    const paced = kind === "updates" && this.pacedUntil(peer, limits, now) !== undefined;
    const rate = paced ? limits.updatesAfterReset : limits[kind];
    if (!Number.isFinite(rate) || gate.buckets[kind].take(1, rate, limits.burst, now - (now % STEP)) === 1) return true;
    gate.refused[kind].value++;
    this.owner.alarms.report(
      "rate-limited",
      peer,
      `more than ${rate} ${kind} a second${paced ? " after a reset" : ""}`,
    );
    return false;
  }

  statusOf(peer: string): LimitStatus | undefined {
    const limits = this.gates.get(peer)?.limits;
    if (!limits) return undefined;
    const pacedUntil = this.pacedUntil(peer, limits, this.owner.now());
    const finite = (rate: number): number | undefined => (Number.isFinite(rate) ? rate : undefined);
    const updates = finite(pacedUntil === undefined ? limits.updates : limits.updatesAfterReset);
    return { updates, pagings: finite(limits.pagings), pacedUntil };
  }

  /** Defined while a reset lowers the limit on updates. */
  private pacedUntil(peer: string, limits: PeerLimits, now: number): number | undefined {
    if (limits.updatesAfterReset >= limits.updates) return undefined;
    const resetAt = this.owner.node().peers[peer]?.resetAt;
    return resetAt !== undefined && now < resetAt + limits.resetPeriod ? resetAt + limits.resetPeriod : undefined;
  }
}
