/** The store on Redis. docs/reference/redis.md explains every key. */
import type { Turn, TurnResult } from "../coordination.js";
import {
  type Committed,
  type EventRows,
  type Group,
  type NodeRow,
  type Row,
  SHARD_NAMES,
  type Store,
  type StoreObserver,
  shardOf,
  type Write,
} from "../store.js";
import type { Client } from "./client.js";
import { HOME } from "./keys.js";
import { idAfter, type StreamPage } from "./relay.js";
import { Session } from "./session.js";
import { takeTurn } from "./turn.js";

/** With many peers, the groups of all shards at once would keep Redis busy for too long. */
const SHARDS_PER_COUNT = 10;

export class RedisStore implements Store {
  readonly kind = "redis";
  private readonly session: Session;

  constructor(
    private readonly client: Client,
    private readonly maxEvents: number,
  ) {
    this.session = new Session(client, maxEvents);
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

  commit(write: Write): Promise<Committed> {
    if (!this.session.available) return Promise.reject(this.session.refusal());
    return this.session.partitionOf(shardOf(write.imsi)).commit(write);
  }

  async read(imsi: string): Promise<Row | undefined> {
    const { redis, keys } = this.client;
    const row = await this.session.use(() => redis.hgetall(keys.record(imsi)));
    return row.rev === undefined ? undefined : row;
  }

  async find(alias: string, shard?: string): Promise<string[]> {
    const { redis, keys } = this.client;
    const shards = shard ? [shard] : SHARD_NAMES;
    const found = await this.session.use(() =>
      Promise.all(shards.map((name) => redis.hget(...keys.alias(name, alias)))),
    );
    return found.filter((imsi) => imsi !== null);
  }

  async due(now: number, limit: number, leaseUntil: number): Promise<string[]> {
    const partitions = this.session.partitions.filter((partition) => partition.hasDue(now));
    const share = Math.ceil(limit / partitions.length);
    const polls = (): Promise<string[]>[] => partitions.map((partition) => partition.due(now, share, leaseUntil));
    return (await this.session.use(() => Promise.all(polls()))).flat();
  }

  owed(shard: string): Promise<Row> {
    const { redis, keys } = this.client;
    return this.session.use(() => redis.hgetall(keys.in(shard, "owed")));
  }

  async groups(): Promise<Group[]> {
    const counts = (): Promise<[shard: string, name: string, count: number][]>[] =>
      this.session.partitions.flatMap(({ tag, shards }) =>
        Array.from({ length: Math.ceil(shards.length / SHARDS_PER_COUNT) }, (_, index) => {
          const some = shards.slice(index * SHARDS_PER_COUNT, (index + 1) * SHARDS_PER_COUNT);
          return this.client.run("GROUPS", tag, some.join(""));
        }),
      );
    const rows = (await this.session.use(() => Promise.all(counts()))).flat();
    return rows.map(([shard, name, count]) => ({ shard, name, count }));
  }

  members({ shard, name }: Group, after: string, limit: number): Promise<string[]> {
    const { redis, keys } = this.client;
    return this.session.use(() =>
      redis.zrangebylex(keys.in(shard, `index:${name}`), `(${after}`, "+", "LIMIT", 0, limit),
    );
  }

  async dropGroup({ shard, name }: Group): Promise<void> {
    await this.session.use(() => this.client.run("DROP_GROUP", shard, name));
  }

  turn(turn: Turn): Promise<TurnResult> {
    return takeTurn(turn, (args) => this.session.use(() => this.client.run("TURN", HOME, ...args)));
  }

  async readNode(): Promise<NodeRow> {
    const { redis, keys } = this.client;
    const [rev, json] = await this.session.use(() => redis.hmget(keys.in(HOME, "node"), "rev", "state"));
    return { rev: Number(rev ?? 0), json: json ?? undefined };
  }

  async commitNode(rev: number, json: string, epoch: number, events: readonly string[]): Promise<boolean> {
    const args = [this.session.home.since, rev, json, epoch, JSON.stringify(events), this.maxEvents];
    const batches = await this.session.use(() => this.client.run<number>("COMMIT_NODE", HOME, ...args));
    this.session.home.applied(batches);
    return batches > 0;
  }

  async fence(epoch: number): Promise<void> {
    await this.session.use(() =>
      Promise.all(this.session.partitions.map(({ tag }) => this.client.run("FENCE", tag, epoch))),
    );
  }

  async appendEvents(events: readonly string[]): Promise<void> {
    await this.session.use(() => this.client.run("APPEND", HOME, JSON.stringify(events), this.maxEvents));
  }

  async readEvents(after: string, limit: number): Promise<EventRows> {
    const [head, entries] = await this.session.use(() =>
      this.client.run<StreamPage>("READ_EVENTS", HOME, idAfter(after), limit),
    );
    return { head, rows: entries.map(([id, [, json]]) => ({ id, json })) };
  }
}
