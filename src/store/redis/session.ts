/** This instance's standing with Redis: attaches to it, watches it, and says when it can be used. */
import { randomBytes } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { FormatError, SHARD_NAMES, type StoreObserver, StoreUnavailable } from "../store.js";
import type { Client } from "./client.js";
import { syncsEveryWrite } from "./durability.js";
import { migrate } from "./format.js";
import { HOME } from "./keys.js";
import { Partition, type PartitionOwner, type Probed } from "./partition.js";
import { Relay } from "./relay.js";

const PROBE_INTERVAL = 250;
/** How long closing waits for a Redis that was answering, whatever the timeout of a command is. */
const SIGN_OFF_LIMIT = 2000;
/** Batches under way at once, so that Redis and this process work side by side. */
const LANES = 4;
/** How long the receipts of a silent instance are kept. One that returns after that finds its data lost. */
const INSTANCE_RETENTION = 7 * 86_400_000;

export class Session implements PartitionOwner {
  readonly instance: string = randomBytes(6).toString("hex");
  readonly partitions: readonly Partition[];
  readonly home: Partition;
  available = false;
  /** No other instance has shown a sign of life lately. */
  alone = true;
  readonly relay: Relay | undefined;
  private durable = false;
  private format: string | null = null;
  private reason = "Redis is not connected yet";
  private tmsiKey = randomBytes(16).toString("hex");
  private observer?: StoreObserver;
  private readonly closing = new AbortController();
  private watching?: Promise<void>;

  constructor(
    readonly client: Client,
    readonly maxEvents: number,
  ) {
    this.home = client.clustered ? new Partition(HOME, [HOME], 1, this) : new Partition(HOME, SHARD_NAMES, LANES, this);
    const others = client.clustered ? SHARD_NAMES.slice(1).map((shard) => new Partition(shard, [shard], 1, this)) : [];
    this.partitions = [this.home, ...others];
    this.relay = client.clustered ? new Relay(this.home, others, this) : undefined;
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
      if (error instanceof FormatError) {
        await this.client.close();
        throw error;
      }
      this.failed(error);
    }
    this.watching = this.watch();
  }

  async close(): Promise<void> {
    if (this.closing.signal.aborted) return;
    this.closing.abort();
    const overdue = setTimeout(() => void this.client.close(), this.available ? SIGN_OFF_LIMIT : 0);
    await this.watching;
    if (this.available) await this.signOff().catch(() => undefined);
    clearTimeout(overdue);
    this.available = false;
    this.reason = "the store is closed";
    for (const partition of this.partitions) partition.abandon(this.refusal());
    await this.client.close();
  }

  refusal(): StoreUnavailable {
    return new StoreUnavailable(this.reason);
  }

  /** Runs commands, turning any failure into StoreUnavailable. */
  async use<T>(commands: () => Promise<T>): Promise<T> {
    if (!this.available) throw this.refusal();
    try {
      return await commands();
    } catch (error) {
      // Somebody has written another kind of value over one key. That is no outage.
      if (error instanceof Error && error.message.startsWith("WRONGTYPE")) throw error;
      this.failed(error);
      throw this.refusal();
    }
  }

  failed(error: unknown): void {
    if (this.closing.signal.aborted) return;
    const message = error instanceof Error ? error.message : String(error);
    const reason = `Redis: ${this.client.connected ? message : this.client.lastError}`;
    const news = this.available || reason !== this.reason;
    this.available = false;
    this.reason = reason;
    if (/timed out|^READONLY/.test(message)) this.client.reconnect();
    for (const partition of this.partitions) partition.refuseQueued(this.refusal());
    if (news) this.observer?.unavailable(reason);
  }

  committed(): void {
    void this.relay?.run();
  }

  /** An instance that has left is not waited for after a restart of Redis, so it checks its writes a last time. */
  private async signOff(): Promise<void> {
    await this.relay?.run();
    await this.probe();
    await this.leave(this.instance);
  }

  private async leave(instance: string): Promise<void> {
    await Promise.all(this.partitions.map(({ tag }) => this.client.run("LEAVE", tag, instance, INSTANCE_RETENTION)));
  }

  private async probe(): Promise<Probed[]> {
    const home = await this.home.probe(this.tmsiKey, this.durable);
    this.tmsiKey = home.tmsiKey;
    this.alone = home.others === 0;
    const others = this.partitions.slice(1).map((partition) => partition.probe(this.tmsiKey, this.durable));
    return [home, ...(await Promise.all(others))];
  }

  /** A home shard that has lost its data must get the secret back, or new TMSIs could equal those of other shards. */
  private async recoverTmsiKey(): Promise<void> {
    const { redis, keys } = this.client;
    const stored = await Promise.all(this.partitions.map(({ tag }) => redis.hget(keys.in(tag, "meta"), "tmsiKey")));
    this.tmsiKey = stored.find((key) => key !== null) ?? this.tmsiKey;
  }

  private async attach(): Promise<void> {
    const { redis, keys } = this.client;
    await migrate({ redis, base: keys.base });
    await this.recoverTmsiKey();
    this.durable = await syncsEveryWrite(redis);
    const probed = await this.probe();
    this.format = probed[0]?.format ?? null;
    await this.leave("");
    this.available = true;
    for (const partition of this.partitions) partition.resume();
    this.observer?.available({
      incarnation: String(this.partitions.reduce((sum, { since }) => sum + BigInt(since), 0n)),
      epoch: Math.max(...probed.map(({ epoch }) => epoch)),
      tmsiKey: this.tmsiKey,
    });
  }

  private async check(): Promise<void> {
    const probed = await this.probe();
    if (probed.some(({ changed }) => changed)) this.failed(new Error("LOST acknowledged writes are missing"));
    else if (probed[0]?.format !== this.format) this.failed(new Error("the stored format has changed"));
    // Also picks up the events of an instance that died before it could relay them.
    else void this.relay?.run();
  }

  private async watch(): Promise<void> {
    const { signal } = this.closing;
    while (await delay(PROBE_INTERVAL, true, { signal }).catch(() => false)) {
      try {
        if (this.available) await this.check();
        if (!this.available) await this.attach();
      } catch (error) {
        this.failed(error);
      }
    }
  }
}
