/** Puts into words what is wrong with Redis, short of an outage. */
import { type Troubles, WrongKey } from "../store.js";
import type { Partition } from "./partition.js";
import type { Way } from "./route.js";

/** Clocks that differ by more than this are out of step. */
const SKEW = 1000;
/** A wrong key is noticed only when it is used, so it is remembered for this long. */
const WRONG_KEY_HOLD = 60_000;
/** Keys without which stored subscribers are not listed, found or timed, until their records are written anew. */
const RELIED_ON = /\}:(counts|members:|timers|msisdn:|p?tmsi:)/;

function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

function troublesOf({ primary, replication }: Way): Troubles {
  const { address, facts, clock } = primary;
  const { memory, used, limit, policy, mayEvict } = facts;
  const troubles: Troubles = {};
  if (memory !== "enough") troubles[`store-${memory}`] = `${address} uses ${megabytes(used)} of ${megabytes(limit)}`;
  if (mayEvict) {
    troubles["store-evicting"] = `${address} has the policy ${policy}, and has evicted ${facts.evicted} keys`;
  }
  if (replication.trouble) troubles["store-replica-lost"] = `${address}: ${replication.trouble}`;
  const skew = Date.now() - clock.now();
  if (Math.abs(skew) > SKEW) {
    const direction = skew > 0 ? "ahead of" : "behind";
    troubles["clock-skew"] =
      `this host's clock is ${Math.round(Math.abs(skew) / 1000)} s ${direction} that of ${address}`;
  }
  return troubles;
}

export class Health {
  private wrong: { readonly detail: string; readonly at: number } | undefined;

  constructor(private readonly partitions: readonly Partition[]) {}

  /** Notes the key, and gives the error for whoever needed it. */
  wrongKey(key: string): Error {
    const remedy = RELIED_ON.test(key) ? "delete it, and call POST /v1/reset" : "delete it";
    this.wrong = { detail: `${key} holds a value that gslink did not write: ${remedy}`, at: performance.now() };
    return new WrongKey(`Redis: ${this.wrong.detail}`);
  }

  /** One for each primary that is connected, whether or not it can be used. */
  get ways(): Way[] {
    const latest = this.partitions.flatMap(({ route }) => (route.latest?.primary.open ? route.latest : []));
    return [...new Map(latest.map((way) => [way.primary, way])).values()];
  }

  /** How many keys the primaries have evicted that could have been ours. */
  get evicted(): number {
    return this.ways.reduce((sum, { primary: { facts } }) => sum + (facts.evictsOurs ? facts.evicted : 0), 0);
  }

  troubles(): Troubles {
    const troubles: Troubles = Object.assign({}, ...this.ways.map(troublesOf));
    const away = this.partitions.filter(({ route }) => route.away);
    // With all of them away, the store is unavailable.
    if (away[0] && away.length < this.partitions.length)
      troubles["store-degraded"] = `${away[0].route.reason} (shards ${away.map(({ tag }) => tag).join(" ")})`;
    if (this.wrong && performance.now() - this.wrong.at < WRONG_KEY_HOLD)
      troubles["store-key-wrong"] = this.wrong.detail;
    return troubles;
  }
}
