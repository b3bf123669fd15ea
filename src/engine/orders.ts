/** What this instance knows of O&M's orders. It applies them, and remembers them for a store that may lose them. */
import type { NodeInput, OrderInput } from "../machines/association/failure.js";
import { ordersOf } from "../machines/association/node-draft.js";
import {
  MAX_STANDING_ORDERS,
  merged,
  type Offload,
  type Order,
  type OrderKind,
  type OrderTable,
  orderKey,
  parseOrderKey,
  stampAfter,
} from "../machines/association/orders.js";
import type { NodeState } from "../machines/association/resets.js";
import { type OrderBook, Refusal, type StandingOrder } from "./api.js";
import { within } from "./within.js";

/** How long the answer to a block waits for a store that hangs. */
const STORE_WAIT = 500;

interface Unstored extends Order {
  /** The first attempt to store it has failed. */
  late: boolean;
}

type Follower = (subject: string, stands: boolean) => void;

export class Orders implements OrderBook {
  /** The latest that any state of the store has shown. */
  private known: OrderTable = {};
  /** The store's present state lacks some of that. */
  private lost = false;
  private readonly unstored = new Map<string, Unstored>();
  private standing: ReadonlyMap<string, Order> = new Map();
  private readonly followers: (readonly [OrderKind, Follower])[] = [];

  constructor(
    private readonly now: () => number,
    private readonly store: (input: OrderInput) => Promise<unknown>,
  ) {}

  list(): StandingOrder[] {
    return [...this.standing].map(([key, { at, offload }]) => ({
      ...parseOrderKey(key),
      at,
      stored: !this.unstored.has(key),
      offload,
    }));
  }

  offloads(): Map<string, Offload> {
    const offloads = new Map<string, Offload>();
    for (const [key, { offload }] of this.standing) if (offload) offloads.set(parseOrderKey(key).subject, offload);
    return offloads;
  }

  stands(kind: OrderKind, subject: string): boolean {
    return this.standing.has(orderKey(kind, subject));
  }

  follow(kind: OrderKind, apply: Follower): void {
    this.followers.push([kind, apply]);
    for (const order of this.list()) if (order.kind === kind) apply(order.subject, true);
  }

  async set(kind: OrderKind, subject: string, stands: boolean, offload?: Offload): Promise<void> {
    const key = orderKey(kind, subject);
    if (stands && !this.standing.has(key) && this.standing.size >= MAX_STANDING_ORDERS) {
      throw new Refusal("state", `${MAX_STANDING_ORDERS} orders stand already: lift one of /v1/orders`);
    }
    if (kind === "drain" || kind === "offload") {
      await this.store({ kind: "order", key, stands, offload });
      return;
    }
    if (!this.unstored.has(key) && this.unstored.size >= MAX_STANDING_ORDERS) {
      throw new Refusal("store", `${MAX_STANDING_ORDERS} orders wait for the store already`);
    }
    const order = { stands, at: stampAfter(this.unstored.get(key) ?? this.known[key], this.now()), late: false };
    this.unstored.set(key, order);
    this.apply();
    const storing = this.store({ kind: "order", key, stands }).then(
      () => this.stored([{ kind: "order", key, stands, givenAt: order.at }]),
      () => {
        order.late = true;
      },
    );
    await within(STORE_WAIT, storing);
  }

  see(node: NodeState): void {
    const stored = ordersOf(node);
    const known = merged(this.known, stored);
    this.lost = merged(stored, known) !== stored;
    if (known === this.known) return;
    this.known = known;
    this.apply();
  }

  /** Whether the store has something to learn from this instance. */
  get owed(): boolean {
    return this.lost || this.late().length > 0;
  }

  /** Puts back whatever a state lacks, and changes nothing in one that is whole. */
  restoring(): NodeInput {
    return { kind: "restore", orders: this.known };
  }

  late(): OrderInput[] {
    const late = [...this.unstored].filter(([, order]) => order.late);
    return late.map(([key, { stands, at }]) => ({ kind: "order", key, stands, givenAt: at }));
  }

  stored(inputs: readonly OrderInput[]): void {
    // Another order may have been given meanwhile.
    const done = inputs.filter(({ key, givenAt }) => this.unstored.get(key)?.at === givenAt);
    for (const { key } of done) this.unstored.delete(key);
    if (done.length > 0) this.apply();
  }

  private apply(): void {
    const before = this.standing;
    const orders = new Map<string, Order>([...Object.entries(this.known), ...this.unstored]);
    for (const [key, { stands }] of orders) if (!stands) orders.delete(key);
    this.standing = orders;
    for (const key of before.keys()) if (!orders.has(key)) this.tell(key, false);
    for (const key of orders.keys()) if (!before.has(key)) this.tell(key, true);
  }

  private tell(key: string, stands: boolean): void {
    const { kind, subject } = parseOrderKey(key);
    for (const [followed, apply] of this.followers) if (followed === kind) apply(subject, stands);
  }
}
