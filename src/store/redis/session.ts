/** This instance's standing with Redis: attaches to it, watches each partition, and says when it can be used. */
import { randomBytes } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { type Attachment, ForeignData, SHARD_NAMES, type StoreObserver, StoreUnavailable } from "../store.js";
import type { Client } from "./client.js";
import { Clock } from "./clock.js";
import { Courier } from "./courier.js";
import { RESET_DELAY } from "./discovery.js";
import { messageOf } from "./errors.js";
import { checkOwner, FORMAT, MigrationHeld, migrate, OthersData, refuseOthersKeys } from "./format.js";
import { Health } from "./health.js";
import { HOME } from "./keys.js";
import { EVICTION_PAUSE_MS } from "./lua/presence.js";
import { Partition, type PartitionOwner, type Probed } from "./partition.js";
import type { Primary } from "./primary.js";
import { Relay } from "./relay.js";
import { Replication } from "./replication.js";
import { DEFAULT_TIMEOUT, type RedisSettings } from "./settings.js";

const PROBE_INTERVAL = 250;
/** For a partition whose calls are waiting for it. */
const RETRY_INTERVAL = 20;
/** How long closing waits for a Redis that was answering, whatever the timeout of a command is. */
const SIGN_OFF_LIMIT = 2000;
/** Batches under way at once, so that Redis and this process work side by side. */
const LANES = 8;
/** How long the receipts of a silent instance are kept. One that returns after that finds its data lost. */
const INSTANCE_RETENTION = 7 * 86_400_000;
const MAX_SERVERS_REMEMBERED = 256;

export interface SessionSettings extends Pick<RedisSettings, "timeout" | "replicas"> {
  readonly number: string;
  readonly maxEvents: number;
}

export class Session implements PartitionOwner {
  readonly instance: string = randomBytes(6).toString("hex");
  readonly courier: Courier;
  readonly timeout: number;
  readonly partitions: readonly Partition[];
  readonly home: Partition;
  readonly health: Health;
  /** That of the home partition's server. */
  readonly clock = new Clock();
  /** No other instance has shown a sign of life lately. */
  alone = true;
  private readonly relay: Relay | undefined;
  /** The observer knows of every partition's `since`, and some partition can be used. */
  private attached = false;
  private attaching: Promise<void> | undefined;
  private reported = "";
  /** It found another node's keys before it ever served. After a flush it would race their owner for them. */
  private shutOut = false;
  private latestLoss: { readonly at: number; readonly evicted: number } | undefined;
  /** The one before the present attachment. */
  private announcedLoss: Session["latestLoss"];
  /** A loss has been seen since the latest attachment, and its reset must not come before this moment. */
  private resetAt: number | undefined;
  /** The highest that any partition's fence is known to have, or is to get. */
  private epoch = 0;
  private tmsiKey = randomBytes(16).toString("hex");
  private readonly replications = new Map<string, Replication>();
  private readonly probes = new Map<Partition, Promise<Probed | undefined>>();
  private readonly unflushed = new Set<Partition>();
  private observer?: StoreObserver;
  private closed = false;
  private ticks = 0;
  private ticker?: NodeJS.Timeout;
  private retry?: NodeJS.Timeout;

  constructor(
    readonly client: Client,
    private readonly settings: SessionSettings,
  ) {
    this.timeout = settings.timeout ?? DEFAULT_TIMEOUT;
    this.courier = new Courier(settings.maxEvents, this.timeout);
    this.home = client.clustered ? new Partition(HOME, [HOME], 1, this) : new Partition(HOME, SHARD_NAMES, LANES, this);
    const others = client.clustered ? SHARD_NAMES.slice(1).map((shard) => new Partition(shard, [shard], 1, this)) : [];
    this.partitions = [this.home, ...others];
    this.health = new Health(this.partitions);
    this.relay = client.clustered ? new Relay(this.home, others, settings.maxEvents) : undefined;
  }

  partitionOf(shard: string): Partition {
    return this.relay ? (this.partitions[Number(shard)] as Partition) : this.home;
  }

  async open(observer: StoreObserver): Promise<void> {
    this.observer = observer;
    await this.client.connect();
    try {
      await this.attach();
    } catch (error) {
      await this.client.close();
      throw error;
    }
    if (!this.closed) this.ticker = setInterval(() => this.tick(), PROBE_INTERVAL);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    clearInterval(this.ticker);
    clearTimeout(this.retry);
    const overdue = setTimeout(() => void this.client.close(), this.attached ? SIGN_OFF_LIMIT : 0);
    await this.attaching;
    if (this.attached) await this.signOff();
    clearTimeout(overdue);
    await this.client.close();
    await Promise.all(this.probes.values());
    for (const partition of this.partitions) {
      partition.route.close("the store is closed");
      partition.lanes.abandon(partition.refusal());
    }
  }

  /** An instance that has left is not waited for after a restart of Redis, so it checks its writes a last time. */
  private async signOff(): Promise<void> {
    await this.relay?.run();
    await Promise.all(
      this.partitions.map(async (each) => (await this.probeAfresh(each)) && this.leave(each, this.instance)),
    );
  }

  private async leave(partition: Partition, instance: string): Promise<void> {
    await partition.run("LEAVE", [instance, INSTANCE_RETENTION]).catch(() => undefined);
  }

  /** A partition that is away gets the epoch from the probe that finds it back. */
  async fence(epoch: number): Promise<void> {
    this.epoch = Math.max(this.epoch, epoch);
    const others = this.partitions.filter((partition) => partition.open);
    await Promise.allSettled(others.map((partition) => partition.write("FENCE", [epoch])));
  }

  replicationOf({ facts }: Primary): Replication {
    const { replications, timeout } = this;
    const { sentinels } = this.client;
    const server = `${facts.id} ${facts.promotedFrom}`;
    const replication =
      replications.get(server) ??
      new Replication({
        replicas: this.settings.replicas ?? "auto",
        timeout,
        objection: sentinels && ((primary, hadReplicas) => sentinels.objection(primary, hadReplicas)),
      });
    replications.delete(server);
    replications.set(server, replication);
    if (replications.size > MAX_SERVERS_REMEMBERED) replications.delete(replications.keys().next().value as string);
    replication.saw(facts);
    return replication;
  }

  probing(partition: Partition): ReturnType<PartitionOwner["probing"]> {
    const trim = partition !== this.home && (this.relay?.trimPoint(partition) ?? false);
    const { settings, epoch, tmsiKey, resetAt } = this;
    return { format: String(FORMAT), number: settings.number, epoch, tmsiKey, trim, resetting: resetAt !== undefined };
  }

  flushSoon(partition: Partition): void {
    if (this.unflushed.size === 0) setImmediate(() => this.flush());
    this.unflushed.add(partition);
  }

  private flush(): void {
    const partitions = [...this.unflushed];
    this.unflushed.clear();
    for (const { lanes } of partitions) lanes.flush();
  }

  wrongKey(key: string): Error {
    return this.health.wrongKey(key);
  }

  toRelay(partition: Partition, events: readonly string[] | undefined): void {
    if (events) this.relay?.offer(partition, events);
    void this.relay?.run();
  }

  troubled({ route }: Partition): void {
    if (this.closed) return;
    if (this.attached && this.partitions.every((each) => each.route.away)) this.detach(this.home.route.reason);
    if (!route.holding) return;
    this.retry ??= setTimeout(() => {
      this.retry = undefined;
      this.watch(this.partitions.filter((each) => each.route.holding));
    }, RETRY_INTERVAL);
  }

  private detach(reason: string, foreign = false): void {
    const news = this.attached || reason !== this.reported;
    this.attached = false;
    this.reported = reason;
    if (news && !this.closed) this.observer?.unavailable(reason, foreign);
  }

  /** A Cluster's 99 further partitions take turns while all is well with them, which halves what their probes cost. */
  private tick(): void {
    const turn = this.ticks++ % 2;
    this.watch(this.partitions.filter((each, index) => each === this.home || !each.open || index % 2 === turn));
  }

  /** A partition that does not answer holds up no other's probe. */
  private watch(partitions: readonly Partition[]): void {
    if (!this.attached) this.attach().catch(() => undefined);
    else for (const partition of partitions) if (!this.probes.has(partition)) void this.check(partition);
  }

  private async check(partition: Partition): Promise<void> {
    const wasOpen = partition.open;
    const probed = await this.probeAfresh(partition);
    if (!probed || !this.attached || this.closed) return;
    if (probed.foreign || probed.lostAt !== undefined) {
      this.detach(`Redis: ${probed.foreign ? "the node's own key has changed" : "acknowledged writes are missing"}`);
      this.watch([]);
    } else if (!partition.open) this.troubled(partition);
    // While it was away, another instance may have announced something of it.
    else if (!wasOpen && this.home.open) this.observer?.available(this.attachment());
    // Also picks up the events of an instance that died before it could relay them.
    void this.relay?.run();
  }

  private async probeAfresh(partition: Partition): Promise<Probed | undefined> {
    while (this.probes.has(partition)) await this.probes.get(partition);
    return this.probe(partition);
  }

  private probe(partition: Partition): Promise<Probed | undefined> {
    const probing = partition.probe().then((probed) => {
      this.probes.delete(partition);
      if (probed?.foreign) partition.route.close("Redis: the node's own key has changed");
      else if (probed) this.heard(partition, probed);
      return probed;
    });
    this.probes.set(partition, probing);
    return probing;
  }

  private heard(partition: Partition, { lostAt, epoch, now, sent, received, tmsiKey, others }: Probed): void {
    // After a loss, another instance may have begun again at a lower epoch.
    this.epoch = Math.max(lostAt === undefined ? this.epoch : 0, Number(epoch));
    if (lostAt !== undefined) {
      this.latestLoss = { at: received, evicted: this.health.evicted };
      const isFirstStart = this.ticker === undefined && others === 0;
      this.resetAt = Math.max(this.resetAt ?? 0, isFirstStart ? 0 : lostAt + RESET_DELAY);
    }
    if (partition === this.home) {
      this.clock.heard(now, sent, received);
      this.tmsiKey = tmsiKey;
    }
    if (partition === this.home || !this.home.open) this.alone = others === 0;
  }

  /** Rejects only with ForeignData. */
  private attach(): Promise<void> {
    const attempt = async (): Promise<void> => {
      try {
        await this.attachOnce();
      } catch (error) {
        if (error instanceof OthersData) {
          if (this.home.since === "0") this.shutOut = true;
          else this.home.usurped = true;
        }
        if (error instanceof ForeignData) {
          this.detach(`Redis: ${messageOf(error)}`, true);
          throw error;
        }
        this.home.failed(undefined, error);
        this.detach(this.home.route.reason, error instanceof MigrationHeld);
      }
    };
    if (this.attaching || this.closed || this.shutOut) return Promise.resolve();
    const done = attempt().finally(() => {
      this.attaching = undefined;
    });
    this.attaching = done.catch(() => undefined);
    return done;
  }

  /** Every partition that can be reached is probed first, so that one loss in many of them brings one reset. */
  private async attachOnce(): Promise<void> {
    const { home, partitions } = this;
    // When Redis evicts the very keys that show a loss, each look finds another.
    const { announcedLoss: loss, latestLoss } = this;
    const again = loss && performance.now() - loss.at < EVICTION_PAUSE_MS;
    if (again && Math.max(this.health.evicted, latestLoss?.evicted ?? 0) > loss.evicted) {
      return this.detach("Redis goes on evicting our keys: set maxmemory-policy noeviction");
    }
    await this.recoverTmsiKey();
    const { resetAt } = this;
    let probed = await this.probeAll();
    // The first round did not know that a reset follows.
    if (probed && resetAt === undefined && this.resetAt !== undefined && partitions.length > 1)
      probed = await this.probeAll();
    for (const partition of partitions) if (partition.open) void this.leave(partition, "");
    const early = (this.resetAt ?? 0) - performance.now();
    if (probed && early > 0) await delay(early);
    if (!probed || !home.open) return this.detach(home.route.reason);
    this.epoch = Math.max(...probed.map((each) => Number(each?.epoch ?? 0)));
    this.attached = true;
    this.resetAt = undefined;
    if (this.latestLoss?.evicted) this.announcedLoss = this.latestLoss;
    if (!this.closed) this.observer?.available(this.attachment());
  }

  /** Undefined if the home partition cannot be used. */
  private async probeAll(): Promise<(Probed | undefined)[] | undefined> {
    const { home, partitions } = this;
    let probed = await this.probeAfresh(home);
    if (probed?.foreign) {
      await this.claim();
      probed = await this.probeAfresh(home);
    }
    if (!probed || !home.open) return undefined;
    return [probed, ...(await Promise.all(partitions.slice(1).map((partition) => this.probeAfresh(partition))))];
  }

  /** Brings the keys to this release's format, and marks them as this node's. Another's are left untouched. */
  private async claim(): Promise<void> {
    const { client, settings } = this;
    const target = { redis: client.redis, base: client.keys.base };
    await refuseOthersKeys(target, settings.number);
    await migrate(target);
    checkOwner(target, await client.primaryOf(HOME).run<string>("CLAIM", HOME, [settings.number]), settings.number);
  }

  /** A home shard that has lost its data must get the secret back, or new TMSIs could equal those of other shards. */
  private async recoverTmsiKey(): Promise<void> {
    const { client } = this;
    const read = async ({ tag }: Partition): Promise<string | null> =>
      client.primaryOf(tag).redis.hget(client.keys.in(tag, "meta"), "tmsiKey");
    if (!client.clustered || this.home.since !== "0") return;
    const stored = await Promise.all(this.partitions.map((partition) => read(partition).catch(() => null)));
    this.tmsiKey = stored.find((key) => key !== null) ?? this.tmsiKey;
  }

  private attachment(): Attachment {
    return { incarnation: (known) => this.incarnation(known), epoch: this.epoch, tmsiKey: this.tmsiKey };
  }

  /** Each partition's `since`. One that is behind `known` has gone back, or has a loss that we have still to see. */
  private async incarnation(known: string | undefined): Promise<string> {
    const earlier = known?.split(" ") ?? [];
    const isBehind = ({ since }: Partition, index: number): boolean => Number(since) < Number(earlier[index]);
    await Promise.all(this.partitions.filter(isBehind).map((partition) => partition.open && this.check(partition)));
    if (!this.attached) throw new StoreUnavailable(this.reported);
    return this.partitions
      .map((each, index) => (!each.open && isBehind(each, index) ? earlier[index] : each.since))
      .join(" ");
  }
}
