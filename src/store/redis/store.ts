/** The store on Redis. docs/reference/redis.md explains every key. */
import type { Turn, TurnResult } from "../coordination.js";
import {
  type Committed,
  compareEventIds,
  type EventRows,
  type NodeRow,
  type Row,
  SHARD_NAMES,
  type Store,
  type StoreObserver,
  StoreUnavailable,
  shardOf,
  type Troubles,
  type Write,
} from "../store.js";
import type { Client } from "./client.js";
import { HOME } from "./keys.js";
import type { Partition } from "./partition.js";
import { idAfter, type StreamPage } from "./relay.js";
import { Session, type SessionSettings } from "./session.js";
import { takeTurn } from "./turn.js";

/** With many peers, the groups of all shards at once would keep Redis busy for too long. */
const SHARDS_PER_COUNT = 10;
const KEYS_PER_SCAN = 500;

export class RedisStore implements Store {
  readonly kind = "redis";
  private readonly session: Session;

  constructor(
    private readonly client: Client,
    private readonly settings: SessionSettings,
  ) {
    this.session = new Session(client, settings);
  }

  get lastEventId(): string {
    return this.session.home.lastEventId;
  }

  get alone(): boolean {
    return this.session.alone;
  }

  open(observer: StoreObserver): Promise<void> {
    return this.session.open(observer);
  }

  close(): Promise<void> {
    return this.session.close();
  }

  now(): number {
    return this.session.clock.now();
  }

  troubles(): Troubles {
    return this.session.health.troubles();
  }

  commit(write: Write): Promise<Committed> {
    return this.session.partitionOf(shardOf(write.imsi)).commit(write);
  }

  private hash(shard: string, key: string): Promise<Row> {
    return this.session.partitionOf(shard).use(({ primary }) => primary.redis.hgetall(key), key);
  }

  async read(imsi: string): Promise<Row | undefined> {
    const row = await this.hash(shardOf(imsi), this.client.keys.record(imsi));
    return row.rev === undefined ? undefined : row;
  }

  /** A shard that is away matters only if no other has the alias. */
  async find(alias: string, shard?: string): Promise<string[]> {
    const lookUp = (name: string): Promise<string | null> => {
      const [key, field] = this.client.keys.alias(name, alias);
      return this.session.partitionOf(name).use(({ primary }) => primary.redis.hget(key, field), key);
    };
    const answers = await Promise.allSettled((shard ? [shard] : SHARD_NAMES).map(lookUp));
    const found = answers.flatMap((answer) => (answer.status === "fulfilled" && answer.value) || []);
    const failure = answers.find((answer) => answer.status === "rejected");
    if (failure && found.length === 0) throw failure.reason;
    return found;
  }

  async due(now: number, limit: number, leaseUntil: number): Promise<string[]> {
    const partitions = this.session.partitions.filter((partition) => partition.hasDue(now));
    const share = Math.ceil(limit / partitions.length);
    return (await Promise.all(partitions.map((each) => each.due(now, share, leaseUntil).catch(() => [])))).flat();
  }

  owed(shard: string): Promise<Row> {
    return this.hash(shard, this.client.keys.in(shard, "owed"));
  }

  async groups(shard?: string): Promise<Map<string, number>> {
    const count = (partition: Partition, shards: readonly string[]): Promise<string>[] =>
      Array.from({ length: Math.ceil(shards.length / SHARDS_PER_COUNT) }, (_, index) =>
        partition.run("COUNTS", [shards.slice(index * SHARDS_PER_COUNT, (index + 1) * SHARDS_PER_COUNT).join("")]),
      );
    const { session } = this;
    const parts = shard
      ? count(session.partitionOf(shard), [shard])
      : session.partitions.flatMap((partition) => count(partition, partition.shards));
    const sizes = new Map<string, number>();
    for (const json of await Promise.all(parts)) {
      const part: Record<string, number> = JSON.parse(json);
      for (const name in part) sizes.set(name, (sizes.get(name) ?? 0) + (part[name] ?? 0));
    }
    return sizes;
  }

  members(shard: string, groups: readonly string[] | undefined, after: string, limit: number): Promise<string[]> {
    return this.session.partitionOf(shard).run("MEMBERS", [after, limit, groups ? JSON.stringify(groups) : ""], shard);
  }

  async dropGroup(shard: string, name: string): Promise<void> {
    await this.session.partitionOf(shard).run("DROP_GROUP", [name], shard);
  }

  async *unindexed(): AsyncIterator<readonly string[]> {
    const pattern = this.client.keys.in("??", "[0-9]*");
    for (const { primary } of this.session.health.ways) {
      for (let cursor = ""; cursor !== "0" && primary.open; ) {
        const page = primary.redis.scan(cursor || "0", "MATCH", pattern, "COUNT", KEYS_PER_SCAN);
        const [next, keys] = await page.catch((): [string, string[]] => ["0", []]);
        cursor = next;
        yield keys.flatMap((key) => /:(\d{6,15})$/.exec(key)?.[1] ?? []);
      }
    }
  }

  turn(turn: Turn): Promise<TurnResult> {
    return takeTurn(turn, (args) => this.session.home.run("TURN", args));
  }

  /** In a Cluster it does not wait for a home shard that is moving, since every subscriber's reads would wait too. */
  async readNode(known = -1): Promise<NodeRow> {
    const { home } = this.session;
    if (this.client.clustered && !home.open) throw new StoreUnavailable(home.route.reason);
    type Answer = [rev: number, json: string | null];
    const key = this.client.keys.in(HOME, "node");
    const [rev, json] = await home.learn<Answer>("READ_NODE", [known], ([, json]) => json !== null, key);
    return { rev, json: json ?? undefined };
  }

  commitNode(rev: number, json: string, epoch: number, events: readonly string[]): Promise<boolean> {
    return this.session.home.commitNode([rev, json, epoch, this.settings.maxEvents, ...events]);
  }

  fence(epoch: number): Promise<void> {
    return this.session.fence(epoch);
  }

  async appendEvents(events: readonly string[]): Promise<void> {
    await this.session.home.run("APPEND", [this.settings.maxEvents, ...events]);
  }

  async readEvents(after: string, limit: number): Promise<EventRows> {
    const { home } = this.session;
    const isNews = ([head]: StreamPage): boolean => compareEventIds(head, home.lastEventId) > 0;
    const key = this.client.keys.in(HOME, "events");
    const [head, entries] = await home.learn("READ_EVENTS", [idAfter(after), limit], isNews, key);
    return { head, rows: entries.map(([id, [, json = ""]]) => ({ id, json })) };
  }
}
