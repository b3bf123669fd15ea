/** The shards that one script can reach. Each partition has its own health, and notices its own loss of data. */
import { setTimeout as delay } from "node:timers/promises";
import { ReplyError } from "ioredis";
import { type Committed, compareEventIds, StoreUnavailable, type Write } from "../store.js";
import type { Client } from "./client.js";
import type { Applied, Courier } from "./courier.js";
import { discoveredAt, type Sighting, STRAGGLING } from "./discovery.js";
import { isDiversion, isReply, isWrongType, wrongKeyIn } from "./errors.js";
import { HOME } from "./keys.js";
import { type Carrier, Lanes } from "./lanes.js";
import type { Probe, ProbeAnswer } from "./lua/presence.js";
import type { Arguments, Primary } from "./primary.js";
import type { Replication } from "./replication.js";
import { confirmed, deadlineAt, Route, type Way } from "./route.js";
import type { ScriptName } from "./scripts.js";

export interface PartitionOwner {
  readonly client: Client;
  readonly instance: string;
  readonly courier: Courier;
  readonly timeout: number;
  replicationOf(primary: Primary): Replication;
  /** What only the whole node knows. */
  probing(partition: Partition): Pick<Probe, "format" | "number" | "epoch" | "tmsiKey" | "trim" | "resetting">;
  flushSoon(partition: Partition): void;
  /** A way has failed, or has been given up. */
  troubled(partition: Partition): void;
  wrongKey(key: string): Error;
  /** `events` are the latest of the partition's stream, if they are at hand. */
  toRelay(partition: Partition, events: readonly string[] | undefined): void;
}

export interface Probed extends ProbeAnswer, Sighting {
  /** When a loss was discovered: the partition is not the one that this instance knew, or is empty or lacking. */
  readonly lostAt?: number;
}

function eventsIn(writes: readonly Write[]): string[] {
  const all: string[] = [];
  for (const { events } of writes) for (const event of events) all.push(event);
  return all;
}

function dueTime(earliest: number): number {
  return earliest < 0 ? Number.POSITIVE_INFINITY : earliest;
}

export class Partition implements Carrier {
  /** When the partition started empty or was last found to have lost data, by Redis's clock. */
  since = "0";
  lastEventId = "0-0";
  /** Another node has held the keys. If it found a loss, its reset did not speak for this one. */
  usurped = false;
  readonly route: Route;
  readonly lanes: Lanes;
  readonly timeout: number;
  /** How many batches it is known to have applied, from any instance. */
  private batches = 0;
  private sighting: Sighting | undefined;
  private tainted = "";
  /** Saves asking for timers when none is due. Those of other instances show here after the next probe. */
  private nextDue = 0;
  private polls = 0;

  constructor(
    readonly tag: string,
    readonly shards: readonly string[],
    lanes: number,
    private readonly owner: PartitionOwner,
  ) {
    this.timeout = owner.timeout;
    this.lanes = new Lanes(owner.instance, lanes, this);
    this.route = new Route(owner.timeout, () => {
      this.lanes.refuseQueued(this.refusal());
      owner.troubled(this);
    });
  }

  get open(): boolean {
    return this.route.way !== undefined;
  }

  refusal(): StoreUnavailable {
    return this.route.refusal();
  }

  flushSoon(): void {
    if (this.route.away) this.lanes.refuseQueued(this.refusal());
    else this.owner.flushSoon(this);
  }

  wrongKey(key: string): Error {
    return this.owner.wrongKey(key);
  }

  scheduled(due: number): void {
    if (due < this.nextDue) this.nextDue = due;
  }

  commit(write: Write): Promise<Committed> {
    return this.route.away ? Promise.reject(this.refusal()) : this.lanes.commit(write);
  }

  /** A late failure of a connection that has been replaced says nothing of the present one. */
  failed(primary: Primary | undefined, error: unknown): void {
    const { route, owner } = this;
    if (primary && route.way && route.way.primary !== primary) return;
    route.failed(primary?.open === false && !isReply(error) ? owner.client.lastError : error);
    owner.client.distrust(primary, error);
    owner.troubled(this);
  }

  /** Runs commands, again if Redis turned them away unrun. Any other failure becomes StoreUnavailable. */
  async use<T>(commands: (way: Way) => Promise<T>, key = `a key of shard ${this.tag}`): Promise<T> {
    for (const deadline = performance.now() + this.timeout; ; ) {
      const way = this.route.way ?? (await this.route.reached());
      try {
        return await commands(way);
      } catch (error) {
        if (isWrongType(error)) throw this.wrongKey(wrongKeyIn(error) ?? key);
        this.failed(way.primary, error);
        if (!isDiversion(error) || performance.now() > deadline) throw this.refusal();
      }
    }
  }

  run<T>(name: ScriptName, args: Arguments, shard = this.tag): Promise<T> {
    return this.use(({ primary }) => primary.run<T>(name, shard, args), `a key of shard ${shard}`);
  }

  write<T>(name: ScriptName, args: Arguments): Promise<T> {
    return this.use((way) => confirmed<T>(way, name, this.tag, args));
  }

  /** Runs a script that reads. If it has found news, that is believed only when the replicas have it too. */
  learn<T>(name: ScriptName, args: Arguments, isNews: (answer: T) => boolean, key?: string): Promise<T> {
    return this.use(async (way) => {
      const answer = await way.primary.run<T>(name, this.tag, args);
      if (way.replication.waits && isNews(answer)) await confirmed(way, "TOUCH", this.tag, []);
      return answer;
    }, key);
  }

  carry(lane: string, number: number, deadline: number, writes: readonly Write[]): Promise<string> {
    const way = this.route.way as Way;
    const { primary } = way;
    const { since, owner } = this;
    const emitted = this.tag === HOME ? undefined : eventsIn(writes);
    const fresh = performance.now() + STRAGGLING;
    const carried = owner.courier.carry(way, { tag: this.tag, since, lane, number, writes }, deadline);
    return carried
      .then((applied) => (performance.now() < fresh ? applied : this.stillHeld(primary, since, applied)))
      .then(
        ([result, events, batches, streamed]) => {
          if (since !== this.since) return result;
          if (!streamed) this.wrongKey(owner.client.keys.in(this.tag, "events"));
          this.batches = Math.max(this.batches, batches);
          this.lastEventId = `${since}-${events}`;
          if (emitted) owner.toRelay(this, result === "[]" ? emitted : undefined);
          return result;
        },
        (error) => {
          this.failed(primary, error);
          throw error;
        },
      );
  }

  /** While we were frozen, another instance may have announced a loss. To acknowledge now would cost a further reset. */
  private async stillHeld(primary: Primary, since: string, applied: Applied): Promise<Applied> {
    const present = await primary.redis.hget(this.owner.client.keys.in(this.tag, "meta"), "since").catch(() => null);
    // Whatever the cause, the batch must not pass for one that Redis turned away. The next probe decides.
    if (present !== since) throw new ReplyError("LOST a late answer could not be confirmed");
    return applied;
  }

  /** Like a batch, it is not applied after its deadline, and so it does not fail before that while it is in doubt. */
  async commitNode(args: Arguments): Promise<boolean> {
    const { since } = this;
    let doubtUntil = 0;
    const attempt = async (way: Way): Promise<number> => {
      const deadline = performance.now() + this.timeout;
      const all = [since, deadlineAt(way.primary, deadline, this.timeout), ...args];
      return confirmed<number>(way, "COMMIT_NODE", this.tag, all).catch((error) => {
        if (!isReply(error)) doubtUntil = deadline;
        throw error;
      });
    };
    try {
      const batches = await this.use(attempt);
      if (since === this.since) this.batches = Math.max(this.batches, batches);
      return batches > 0;
    } catch (error) {
      if (doubtUntil > performance.now()) await delay(doubtUntil - performance.now(), undefined, { ref: false });
      throw error;
    }
  }

  /** Opens the route if all is well. Undefined after a failure, which the route then knows of. One at a time. */
  async probe(): Promise<Probed | undefined> {
    let primary: Primary | undefined;
    try {
      primary = this.owner.client.primaryOf(this.tag);
      return await this.probeAt(primary);
    } catch (error) {
      const key = wrongKeyIn(error);
      this.failed(this.route.way?.primary ?? primary, key ? this.wrongKey(key) : error);
      return undefined;
    }
  }

  private async probeAt(primary: Primary): Promise<Probed> {
    const { owner, route, lanes } = this;
    const { id, history, promotedFrom, uptime, evicted, evictsOurs, mayEvict, durable } = await primary.look();
    const { clustered, sentinels } = owner.client;
    const replication = owner.replicationOf(primary);
    const primaryFor = promotedFrom === "" ? uptime : performance.now() - replication.knownSince;
    const probe: Probe = {
      ...owner.probing(this),
      instance: owner.instance,
      since: this.since,
      tainted: this.tainted,
      batches: this.batches,
      lanes: lanes.standing,
      shards: this.shards.join(""),
      first: route.way?.primary !== primary,
      replicated: replication.complete && (clustered || sentinels !== undefined),
      clustered,
      server: { id, history, promotedFrom, primaryFor, evicted, evictsOurs, mayEvict, durable },
    };
    const sent = performance.now();
    const answer: ProbeAnswer = JSON.parse(await primary.run<string>("PROBE", this.tag, [JSON.stringify(probe)]));
    const received = performance.now();
    primary.clock.heard(answer.now, sent, received);
    const sighting = { server: id, offset: primary.clock.offset, sent, received };
    if (answer.foreign) return { ...answer, ...sighting };
    const { since, found } = answer;
    const changed = since !== this.since;
    const foundAt = found === undefined ? received : discoveredAt(found, sighting, this.sighting);
    // Another instance has found a loss, and its reset covers only what was acknowledged before. If we have
    // acknowledged something since, to a deposed primary or as we were frozen, that needs a further one.
    const uncovered = this.usurped || lanes.acknowledgedAt > foundAt + STRAGGLING;
    if (changed && found !== undefined && uncovered && this.tainted !== since) {
      this.tainted = since;
      return this.probeAt(primary);
    }
    const lost = changed && (this.since !== "0" || found === undefined);
    await replication.confirm(primary);
    this.adopt(answer, changed);
    this.sighting = sighting;
    this.usurped = false;
    if (!lanes.inDoubt) route.open({ primary, replication });
    lanes.flush();
    return { ...answer, ...sighting, lostAt: lost ? foundAt : undefined };
  }

  private adopt({ since, batches, earliest, events, results, wrong }: ProbeAnswer, changed: boolean): void {
    if (changed) {
      this.since = since;
      this.batches = 0;
      this.lanes.abandon(new StoreUnavailable("Redis has lost data"));
    }
    this.batches = Math.max(this.batches, Number(batches));
    this.nextDue = dueTime(earliest);
    const head = `${since}-${events}`;
    if (changed || compareEventIds(head, this.lastEventId) > 0) this.lastEventId = head;
    if (wrong) this.wrongKey(wrong);
    this.lanes.told(results);
  }

  hasDue(now: number): boolean {
    return this.open && this.nextDue <= now;
  }

  async due(now: number, limit: number, leaseUntil: number): Promise<string[]> {
    // Each poll starts at another shard, so that a backlog in one does not starve the rest.
    const first = this.polls++ % this.shards.length;
    const order = [...this.shards.slice(first), ...this.shards.slice(0, first)].join("");
    const [earliest, imsis] = await this.run<[number, string[]]>("DUE", [now, limit, leaseUntil, order]);
    this.nextDue = dueTime(earliest);
    return imsis;
  }
}
