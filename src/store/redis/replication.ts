/** Waits for a primary's replicas, so that nothing is acknowledged or believed which a failover would take back. */
import { setTimeout as delay } from "node:timers/promises";
import { sharedRuns } from "../shared-runs.js";
import { isReply, messageOf } from "./errors.js";
import type { Facts } from "./facts.js";
import type { Primary } from "./primary.js";
import { REPLICA_HOLD, type ReplicaSetting } from "./settings.js";

/** WAIT holds up whatever follows it on the connection, so none lasts longer. */
const SLICE = 500;
/** How long until a WAIT that was refused is tried again. */
const REFUSAL_PAUSE = 10_000;
/** How long a replica that was given up is missed, before it counts as taken out of service. */
const MISSED_FOR = 3_600_000;

/** Where a replica may be promoted behind our back: says why the primary cannot be trusted alone, if it cannot. */
export type Objection = (primary: Primary, hadReplicas: boolean) => Promise<string | undefined> | undefined;

export interface ReplicationRules {
  readonly replicas: ReplicaSetting;
  readonly timeout: number;
  readonly objection?: Objection;
}

/** The replicas of one server process. It outlasts a connection, since a deposed primary shows no trace of them. */
export class Replication {
  readonly knownSince = performance.now();
  /** How many replicas a write waits for. */
  private awaited: number;
  /** The most that it has waited for, and when it gave one up. */
  private expected = 0;
  private givenUpAt = 0;
  /** Unknown until one has been tried. */
  private refusesWait: boolean | undefined;
  private shortSince: number | undefined;
  private seen: Facts | undefined;
  private readonly sharedRound = sharedRuns((primary: Primary) => this.round(primary));

  constructor(private readonly rules: ReplicationRules) {
    this.awaited = rules.replicas === "auto" ? 0 : rules.replicas;
  }

  get waits(): boolean {
    return this.awaited > 0;
  }

  /** Every replica that is or was attached has each write before it is acknowledged. */
  get complete(): boolean {
    const all = Math.max(this.expected, this.seen?.replicas.length ?? 0, 1);
    return this.refusesWait === false && this.awaited >= all;
  }

  get trouble(): string | undefined {
    if (this.refusesWait) return "it refuses WAIT, so commits do not wait for its replicas: allow our user +wait";
    if (this.awaited >= this.expected) return undefined;
    return `commits wait for ${this.awaited} of its ${this.expected} replicas: a failover to another will reset the peers`;
  }

  /** Takes in a new replica at once, and one that was given up when it has what the primary had at the look before. */
  saw(facts: Facts): void {
    const { seen } = this;
    if (seen?.replicas === facts.replicas) return;
    this.seen = facts;
    if (this.rules.replicas !== "auto") return;
    if (this.refusesWait && performance.now() - this.givenUpAt < REFUSAL_PAUSE) return;
    const inStep = facts.replicas.filter(({ offset, lag }) => lag <= 1 && offset >= (seen?.offset ?? 0)).length;
    const arrived = seen ? facts.replicas.length - seen.replicas.length : 0;
    const most = Math.min(this.awaited + arrived, facts.replicas.length);
    this.awaited = Math.max(this.awaited, inStep, most);
    if (performance.now() - this.givenUpAt > MISSED_FOR) this.expected = 0;
    this.expected = Math.max(this.expected, this.awaited);
  }

  /**
   * Resolves when all that was sent to the primary so far is safe, and is undefined if that needs no waiting. Calls
   * that come together share one WAIT.
   */
  confirm(primary: Primary): Promise<void> | undefined {
    if (!this.waits && (this.rules.replicas === 0 || !this.objection(primary))) return undefined;
    return this.sharedRound(primary);
  }

  private objection(primary: Primary): ReturnType<Objection> {
    return this.rules.objection?.(primary, this.givenUpAt > 0 || this.waits || primary.facts.promotedFrom !== "");
  }

  private async round(primary: Primary): Promise<void> {
    const slice = Math.ceil(Math.min(SLICE, this.rules.timeout / 3));
    for (;;) {
      const began = performance.now();
      const wanted = this.awaited;
      const count = wanted > 0 ? await this.wait(primary, wanted, slice) : 0;
      const problem = count < wanted ? `${count} of ${wanted} replicas confirm our writes` : undefined;
      const objection = wanted === 0 ? await this.objection(primary) : undefined;
      if (!problem && !objection) break;
      this.shortSince ??= began;
      if (!primary.open) throw new Error(objection ?? problem);
      if (performance.now() - this.shortSince >= REPLICA_HOLD || (this.refusesWait && !objection)) {
        if (this.rules.replicas !== "auto") throw new Error(`${problem}, and store.replicas requires them`);
        const refusal = objection ?? (await this.objection(primary));
        if (refusal) throw new Error(refusal);
        this.awaited = count;
        this.givenUpAt = performance.now();
        break;
      }
      if (objection) await delay(slice / 10);
    }
    this.shortSince = undefined;
  }

  private async wait(primary: Primary, wanted: number, slice: number): Promise<number> {
    try {
      const count = await primary.redis.wait(wanted, slice);
      this.refusesWait = false;
      return count;
    } catch (error) {
      const refused = isReply(error) && /^(NOPERM|ERR unknown command)/.test(messageOf(error));
      if (!refused || this.rules.replicas !== "auto") throw error;
      this.refusesWait = true;
      return 0;
    }
  }
}
