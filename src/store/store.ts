/** What the engine needs of a store. Records are rows of text here: the store knows nothing of their meaning. */
import type { Turn, TurnResult } from "./coordination.js";

export type Row = Readonly<Record<string, string>>;

export const SHARDS = 100;

/** The IMSI's last two digits. All that one commit touches lies in one shard. */
export function shardOf(imsi: string): string {
  return imsi.slice(-2);
}

export function shardName(index: number): string {
  return String(index).padStart(2, "0");
}

export const SHARD_NAMES: readonly string[] = Array.from({ length: SHARDS }, (_, index) => shardName(index));

/** One atomic change to a record, its indexes, its timer and the event stream. */
export interface Write {
  readonly imsi: string;
  /** The `rev` that the step saw, 0 for no record. */
  readonly rev: number;
  /** The `updatedAt` that it saw. This tells a record from one that was deleted and made again up to the same rev. */
  readonly updatedAt: number;
  /** The node's epoch that it saw. */
  readonly epoch: number;
  /** The whole new record, as names and values in turn. Empty deletes it. Absent only checks what the step saw. */
  readonly fields?: readonly string[];
  /** The index group that the record leaves, and the one that it joins. */
  readonly leave?: string;
  readonly join?: string;
  /** When the first timer is due, 0 for no timer. Absent leaves it. */
  readonly due?: number;
  /** An alias, as `kind:value`, that must be free. */
  readonly claim?: string;
  /** Aliases to point at this record, and those that cease to. */
  readonly link?: readonly string[];
  readonly unlink?: readonly string[];
  /** What a neighbour has still to be told of the subscriber, with or without a record. Empty clears it. */
  readonly owed?: string;
  /** JSON objects. */
  readonly events: readonly string[];
}

export type Committed =
  | { readonly result: "ok" }
  /** The record is not the one that the step saw. */
  | { readonly result: "conflict"; readonly row: Row | undefined }
  | { readonly result: "alias-taken" }
  /** There has been a reset that the step did not know of. */
  | { readonly result: "stale" }
  /** The write did not reach the store, and never will. There is time for another. */
  | { readonly result: "void" };

export const OK: Committed = { result: "ok" };

export interface NodeRow {
  /** 0 when nothing is stored. */
  readonly rev: number;
  /** Absent also when the reader has that rev already. */
  readonly json?: string;
}

/** What an instance learns each time the store becomes available. */
export interface Attachment {
  /** Changes whenever the store starts empty or is found to have lost data. A part that is away counts as in `known`. */
  incarnation(known: string | undefined): Promise<string>;
  /** No record has a higher epoch. */
  readonly epoch: number;
  /** The secret that spreads TMSIs over the shards, in hexadecimal. */
  readonly tmsiKey: string;
}

export interface StoreObserver {
  available(attachment: Attachment): void;
  /** `foreign` says that the keys are another node's or another release's, which waiting will not mend. */
  unavailable(reason: string, foreign?: boolean): void;
}

export interface EventRows {
  /** Ids are `<stream's start>-<count>`, so a gap shows. */
  readonly rows: readonly { readonly id: string; readonly json: string }[];
  readonly head: string;
}

/** The store, or the part of it that the call needs, cannot be used. */
export class StoreUnavailable extends Error {}

/** There is no room for a new subscriber. Those who are stored are served. */
export class StoreFull extends StoreUnavailable {}

/** A key that the call needs holds a value of another type, so what it held is gone. */
export class WrongKey extends StoreUnavailable {}

/** A write's deadline has passed with no answer. It was applied before that, or never will be. */
export class InDoubt extends StoreUnavailable {
  /** `outcome` settles when the store can tell, with undefined if the write was not applied. */
  constructor(
    message: string,
    readonly outcome: Promise<Committed | undefined>,
  ) {
    super(message);
  }
}

/** The keys hold a format that this release cannot use, or belong to another node. */
export class ForeignData extends Error {}

/** Past this share of its room, a store is said to be filling. */
export const FILLING = 0.8;

export const TROUBLES = [
  "store-degraded",
  "store-full",
  "store-filling",
  "store-evicting",
  "store-replica-lost",
  "store-key-wrong",
  "clock-skew",
] as const;

/** What is wrong with a store, short of an outage, each in words. */
export type Troubles = { [T in (typeof TROUBLES)[number]]?: string };

/** While the shard that a call needs is unavailable, its promise rejects with StoreUnavailable. */
export interface Store {
  readonly kind: "redis" | "memory";
  /** The id of an event that is already in the stream, as recent as is known without asking. */
  readonly lastEventId: string;
  /** No other instance serves the node, as of a moment ago. */
  readonly alone: boolean;
  /** Resolves after the first attempt, and keeps trying if that failed. Rejects only with ForeignData. */
  open(observer: StoreObserver): Promise<void>;
  close(): Promise<void>;
  /** The one clock of all instances, in milliseconds since 1970. */
  now(): number;
  troubles(): Troubles;

  /** Applies the write once at most. Once it has rejected, the write is never applied any more. */
  commit(write: Write): Promise<Committed>;
  read(imsi: string): Promise<Row | undefined>;
  /** The IMSIs that an alias points at, in the given shard or in any. */
  find(alias: string, shard?: string): Promise<string[]>;
  /** Up to `limit` IMSIs with a timer due. They are not offered again before `leaseUntil`, unless committed. */
  due(now: number, limit: number, leaseUntil: number): Promise<string[]>;
  /** What is owed in that shard, by IMSI. */
  owed(shard: string): Promise<Row>;

  /** The size of each group that has members, in one shard or in all. A group's records share a state, a peer and an epoch. */
  groups(shard?: string): Promise<Map<string, number>>;
  /** The members of some groups of a shard, or of all, in the order of `comparePlaces`, after the given IMSI. */
  members(shard: string, groups: readonly string[] | undefined, after: string, limit: number): Promise<string[]>;
  /** Forgets a group with whatever it still lists. Only for one of a past epoch, which nobody can join. */
  dropGroup(shard: string, name: string): Promise<void>;
  /** IMSIs among which are all that the index has lost, in pages of bounded work. It ends if the store will not tell. */
  unindexed(): AsyncIterator<readonly string[]>;

  /** `known` is the rev that the reader has. */
  readNode(known?: number): Promise<NodeRow>;
  /** Compare-and-set on `rev`. */
  commitNode(rev: number, json: string, epoch: number, events: readonly string[]): Promise<boolean>;
  /** From now on, writes that saw an earlier epoch are stale in every shard. One that is away learns it on its return. */
  fence(epoch: number): Promise<void>;

  appendEvents(events: readonly string[]): Promise<void>;
  readEvents(after: string, limit: number): Promise<EventRows>;

  /** Shows that an instance is alive, and exchanges what it has for the others. Safe to repeat. */
  turn(turn: Turn): Promise<TurnResult>;
}

/** Orders the IMSIs of a shard: by the two digits before the shard's, and then as text. */
export function comparePlaces(a: string, b: string): number {
  const [one, other] = [a.slice(-4, -2) + a, b.slice(-4, -2) + b];
  return one < other ? -1 : Number(one > other);
}

/** Orders event ids. */
export function compareEventIds(a: string, b: string): number {
  if (a === b) return 0;
  const [aStart = 0, aCount = 0] = a.split("-").map(Number);
  const [bStart = 0, bCount = 0] = b.split("-").map(Number);
  return aStart - bStart || aCount - bCount;
}

export function rowOf(fields: readonly string[]): Row | undefined {
  if (fields.length === 0) return undefined;
  const row: Record<string, string> = {};
  for (let at = 0; at < fields.length; at += 2) row[fields[at] as string] = fields[at + 1] as string;
  return row;
}
