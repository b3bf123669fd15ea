/** What the engine offers to REST and to the adapters at its edge. */

import type { Association, State } from "../machines/association/association.js";
import type { Offload, OrderKind } from "../machines/association/orders.js";
import type { NodeState, PeerState } from "../machines/association/resets.js";
import type { Details, Effect } from "../machines/association/step.js";
import type { Severity } from "../machines/declaration.js";
import type { Outcome } from "../machines/events.js";
import { StoreFull, StoreUnavailable } from "../store/store.js";
import type { GsEvent } from "./events.js";
import type { Instances } from "./instances.js";
import type { Instruments } from "./instruments.js";

export type RefusalReason = "unknown" | "state" | "invalid" | "store" | "route" | "overload";

/** Why a request was not served. The message is for the user. */
export class Refusal extends Error {
  constructor(
    readonly reason: RefusalReason,
    message: string,
  ) {
    // A refusal is an answer, so nobody reads its stack, and taking one costs more than the step that it declines.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** The store is full, and this subscriber is not in it yet. */
export class NoRoom extends Refusal {
  constructor(message: string) {
    super("store", message);
  }
}

/** What a caller should see of a failure in the store. */
export function refusalFor(error: unknown): unknown {
  if (error instanceof StoreFull) return new NoRoom(error.message);
  return error instanceof StoreUnavailable ? new Refusal("store", error.message) : error;
}

export function asRefusal(error: unknown): never {
  throw refusalFor(error);
}

export interface CommandResult<A> {
  /** Absent when the call did not wait for a procedure that goes on. */
  readonly outcome?: Outcome;
  /** What the procedure ended with, such as `cause`, `causeName` or `information`. */
  readonly details?: Details;
  readonly association: A;
}

export interface ListQuery {
  readonly state?: State;
  readonly peer?: string;
  /** Aliases, as `kind:value`, that a subscriber must all hold. */
  readonly aliases?: readonly string[];
  readonly limit: number;
  readonly cursor?: string;
}

export interface Page<A> {
  readonly items: readonly A[];
  readonly nextCursor: string | null;
}

export interface StoredEvent {
  /** Rises along the stream: `<number>-<number>`. */
  readonly id: string;
  readonly event: GsEvent;
}

/** Readers that ask for this many at once are given the same pages. */
export const EVENTS_PER_PAGE = 1000;

export interface EventPage {
  readonly events: readonly StoredEvent[];
  /** Events after the given id are no longer in the stream. */
  readonly missed: boolean;
}

export interface EventFeed {
  /** The id of the newest event, or `0-0`. */
  head(): Promise<string>;
  /** Up to `limit` events after that id. With none yet, waits until there are some or `signal` aborts. */
  next(after: string, limit: number, signal: AbortSignal): Promise<EventPage>;
}

export interface Alarm {
  readonly name: string;
  readonly severity: Severity;
  /** The peer, link or part that it is about. */
  readonly subject: string;
  readonly detail: string;
  /** The subscriber of the latest occurrence. */
  readonly imsi?: string;
  readonly count: number;
  readonly raisedAt: number;
  readonly lastAt: number;
}

/** The rate limits that hold now, for each second. */
export interface LimitStatus {
  readonly updates?: number;
  readonly pagings?: number;
  /** Until then, a reset lowers the limit on updates. */
  readonly pacedUntil?: number;
}

export interface PeerStatus {
  readonly number: string;
  readonly reachable: boolean;
  /** How far the announcement of our own latest reset has got. */
  readonly reset?: PeerState["reset"];
  readonly drained: boolean;
  /** 0 to 3. Messages whose importance is below it are held back. */
  readonly congestion: number;
  readonly limits?: LimitStatus;
  readonly epoch: number;
  readonly received: number;
  readonly sent: number;
}

export interface EngineStatus {
  readonly instance: string;
  readonly storeAvailable: boolean;
  readonly epoch: number;
  /** 'SGSN-Reset'. Always false at a VLR. */
  readonly sgsnReset: boolean;
  /** Messages dropped, by reason. */
  readonly dropped: Readonly<Record<string, number>>;
}

export interface ResetResult {
  /** `pending` while some peer has no route, or when the call did not wait. */
  readonly outcome: "acknowledged" | "timeout" | "aborted" | "pending";
  readonly peers: readonly PeerStatus[];
}

export interface StandingOrder {
  readonly kind: OrderKind;
  readonly subject: string;
  readonly at: number;
  /** False while it holds in this instance alone. */
  readonly stored: boolean;
  readonly offload?: Offload;
}

/** What O&M has set for all instances. */
export interface OrderBook {
  list(): StandingOrder[];
  stands(kind: OrderKind, subject: string): boolean;
  /** Gives or lifts an order. A block holds here at once, and is stored when it can be. Any other needs the store. */
  set(kind: OrderKind, subject: string, stands: boolean, offload?: Offload): Promise<void>;
  /** The drains that move their VLR's subscribers, by its number. */
  offloads(): Map<string, Offload>;
  /** Calls `apply` for each order of that kind that stands now, and then for each change. */
  follow(kind: OrderKind, apply: (subject: string, stands: boolean) => void): void;
}

/** Told of a step that this instance has committed, after its Gs messages are sent. Steps of one IMSI come in order. */
export type Observer<A> = (association: A, effects: readonly Effect[], before: A) => void;

/** Told of a step that any instance of the node has committed: this one, if `own`. Steps of one IMSI come in order. */
export type Follower<A> = (association: A, effects: readonly Effect[], before: A, own: boolean) => void;

/** Every promise rejects with a Refusal when the request cannot be served. */
export interface EngineApi<A extends Association, C> {
  /** Resolves once the start is committed or, with `wait`, when the procedure ends. */
  command(imsi: string, command: C, options: { readonly wait: boolean }): Promise<CommandResult<A>>;
  observe(observer: Observer<A>): void;
  /** Returns what ends the following. */
  follow(follower: Follower<A>): () => void;
  get(imsi: string): Promise<A | undefined>;
  /** The IMSI that holds a TMSI, P-TMSI or TEID which this node allocated. */
  holderOf(kind: "tmsi" | "ptmsi" | "teid", value: string): Promise<string | undefined>;
  list(query: ListQuery): Promise<Page<A>>;
  /** Of the whole node, or of those with one peer. */
  counts(peer?: string): Promise<Partial<Record<State, number>>>;
  /** What steps have stored with `owe` for the subscribers of one shard, by IMSI. */
  owed(shard: string): Promise<Readonly<Record<string, string>>>;
  /** The node's own state, as last read from the store. */
  nodeState(): NodeState;
  /** Stores a value among the node's `notes`. */
  note(name: string, value: number | string): Promise<void>;
  /** Runs this node's failure procedure: towards one peer, or towards all. */
  reset(options: { readonly wait: boolean; readonly peer?: string }): Promise<ResetResult>;
  hlrReset(): Promise<void>;
  drain(peer: string, drained: boolean): Promise<PeerStatus>;
  /** The clock of every stored time. The host's own may differ. */
  now(): number;
  peers(): PeerStatus[];
  status(): EngineStatus;
  readonly alarms: { list(): Alarm[] };
  readonly orders: OrderBook;
  readonly events: EventFeed;
  readonly instances: Instances;
  /** Where an adapter declares its own counters and gauges. */
  readonly statistics: Instruments;
}
