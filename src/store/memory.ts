/** The store for trials and tests. What it holds ends with the process. */
import { randomBytes, randomUUID } from "node:crypto";
import { MemoryMembers, type Turn, type TurnResult } from "./coordination.js";
import {
  type Committed,
  compareEventIds,
  comparePlaces,
  type EventRows,
  FILLING,
  type NodeRow,
  OK,
  type Row,
  rowOf,
  SHARD_NAMES,
  type Store,
  StoreFull,
  type StoreObserver,
  shardOf,
  type Troubles,
  type Write,
} from "./store.js";

/** About 1 GB of heap. More subscribers belong in Redis. */
const MAX_MEMORY_RECORDS = 1_000_000;

/** Timers are kept by the second in which they are due, so that a poll does not visit the distant ones. */
function slotOf(due: number): number {
  return Math.floor(due / 1000);
}

function entry<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}

export class MemoryStore implements Store {
  readonly kind = "memory";
  readonly alone = true;
  private readonly rows = new Map<string, Row>();
  private readonly index = new Map<string, Map<string, Set<string>>>();
  private readonly aliases = new Map<string, string>();
  private readonly debts = new Map<string, Map<string, string>>();
  private readonly timers = new Map<string, number>();
  private readonly slots = new Map<number, Set<string>>();
  private readonly incarnation = randomUUID();
  private readonly tmsiKey = randomBytes(16).toString("hex");
  private readonly since = Date.now();
  /** A ring of the last `maxEvents`. */
  private readonly events: string[] = [];
  private readonly instances = new MemoryMembers();
  private eventCount = 0;
  private node: NodeRow = { rev: 0 };
  private epoch = 0;

  constructor(private readonly maxEvents: number) {}

  get lastEventId(): string {
    return `${this.since}-${this.eventCount}`;
  }

  async open(observer: StoreObserver): Promise<void> {
    observer.available({ incarnation: async () => this.incarnation, epoch: this.epoch, tmsiKey: this.tmsiKey });
  }

  async close(): Promise<void> {}

  now(): number {
    return Date.now();
  }

  troubles(): Troubles {
    const { size } = this.rows;
    const detail = `the in-memory store holds ${size} of ${MAX_MEMORY_RECORDS} subscribers`;
    if (size >= MAX_MEMORY_RECORDS) return { "store-full": detail };
    return size >= FILLING * MAX_MEMORY_RECORDS ? { "store-filling": detail } : {};
  }

  async commit(write: Write): Promise<Committed> {
    const { imsi, fields, claim } = write;
    const shard = shardOf(imsi);
    const row = this.rows.get(imsi);
    if (write.epoch < this.epoch) return { result: "stale" };
    if (Number(row?.rev ?? 0) !== write.rev || Number(row?.updatedAt ?? 0) !== write.updatedAt) {
      return { result: "conflict", row };
    }
    if (claim && (this.aliases.get(shard + claim) ?? imsi) !== imsi) return { result: "alias-taken" };
    const next = fields && rowOf(fields);
    if (next && !row && this.rows.size >= MAX_MEMORY_RECORDS) {
      throw new StoreFull(`the in-memory store is full at ${MAX_MEMORY_RECORDS} subscribers: set store.url`);
    }
    if (next) this.rows.set(imsi, next);
    else if (fields) this.rows.delete(imsi);

    const groups = entry(this.index, shard, () => new Map<string, Set<string>>());
    const left = write.leave ? groups.get(write.leave) : undefined;
    if (left?.delete(imsi) && left.size === 0) groups.delete(write.leave as string);
    if (write.join) entry(groups, write.join, () => new Set<string>()).add(imsi);
    if (write.due !== undefined) this.schedule(imsi, write.due);
    for (const alias of write.unlink ?? []) {
      if (this.aliases.get(shard + alias) === imsi) this.aliases.delete(shard + alias);
    }
    for (const alias of write.link ?? []) this.aliases.set(shard + alias, imsi);
    if (claim) this.aliases.set(shard + claim, imsi);
    if (write.owed) entry(this.debts, shard, () => new Map<string, string>()).set(imsi, write.owed);
    else if (write.owed === "") this.debts.get(shard)?.delete(imsi);
    this.append(write.events);
    return OK;
  }

  private schedule(imsi: string, due: number): void {
    const earlier = slotOf(this.timers.get(imsi) ?? 0);
    const slot = this.slots.get(earlier);
    if (slot?.delete(imsi) && slot.size === 0) this.slots.delete(earlier);
    if (due === 0) {
      this.timers.delete(imsi);
      return;
    }
    this.timers.set(imsi, due);
    entry(this.slots, slotOf(due), () => new Set<string>()).add(imsi);
  }

  async read(imsi: string): Promise<Row | undefined> {
    return this.rows.get(imsi);
  }

  async find(alias: string, shard?: string): Promise<string[]> {
    return (shard ? [shard] : SHARD_NAMES).flatMap((name) => this.aliases.get(name + alias) ?? []);
  }

  async due(now: number, limit: number, leaseUntil: number): Promise<string[]> {
    const found: string[] = [];
    for (const [slot, imsis] of this.slots) {
      if (slot > slotOf(now)) continue;
      for (const imsi of imsis) {
        if (found.length === limit) break;
        if ((this.timers.get(imsi) ?? 0) <= now) found.push(imsi);
      }
    }
    for (const imsi of found) this.schedule(imsi, leaseUntil);
    return found;
  }

  async owed(shard: string): Promise<Row> {
    return Object.fromEntries(this.debts.get(shard) ?? []);
  }

  async groups(shard?: string): Promise<Map<string, number>> {
    const sizes = new Map<string, number>();
    for (const name of shard ? [shard] : SHARD_NAMES) {
      for (const [group, { size }] of this.index.get(name) ?? []) sizes.set(group, (sizes.get(group) ?? 0) + size);
    }
    return sizes;
  }

  async members(shard: string, groups: readonly string[] | undefined, after: string, limit: number): Promise<string[]> {
    const index = this.index.get(shard);
    return (groups ?? [...(index?.keys() ?? [])])
      .flatMap((name) => [...(index?.get(name) ?? [])])
      .filter((imsi) => comparePlaces(imsi, after) > 0)
      .sort(comparePlaces)
      .slice(0, limit);
  }

  async dropGroup(shard: string, name: string): Promise<void> {
    this.index.get(shard)?.delete(name);
  }

  /** Its index cannot lose an entry, so there is nothing to find without it. */
  async *unindexed(): AsyncIterator<readonly string[]> {}

  async turn(turn: Turn): Promise<TurnResult> {
    return this.instances.turn(turn);
  }

  async readNode(): Promise<NodeRow> {
    return this.node;
  }

  async commitNode(rev: number, json: string, epoch: number, events: readonly string[]): Promise<boolean> {
    if (rev !== this.node.rev) return false;
    this.node = { rev: rev + 1, json };
    this.append(events);
    await this.fence(epoch);
    return true;
  }

  async fence(epoch: number): Promise<void> {
    this.epoch = Math.max(this.epoch, epoch);
  }

  private append(events: readonly string[]): void {
    for (const json of events) this.events[this.eventCount++ % this.maxEvents] = json;
  }

  async appendEvents(events: readonly string[]): Promise<void> {
    this.append(events);
  }

  async readEvents(after: string, limit: number): Promise<EventRows> {
    const [since, count = 0] = after.split("-").map(Number);
    const head = this.lastEventId;
    if (compareEventIds(after, head) >= 0) return { rows: [], head };
    const first = Math.max(since === this.since ? count : 0, this.eventCount - this.maxEvents);
    const rows = Array.from({ length: Math.min(limit, this.eventCount - first) }, (_, offset) => ({
      id: `${this.since}-${first + offset + 1}`,
      json: this.events[(first + offset) % this.maxEvents] as string,
    }));
    return { rows, head };
  }
}
