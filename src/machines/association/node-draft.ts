/** The node's next state while a step makes it. Its tables are copied once, however many of their rows change. */
import { merged, type Order, type OrderTable, orderKey, parseOrderKey } from "./orders.js";
import type { NodeState, PeerState } from "./resets.js";
import { type Effect, event, type Step } from "./step.js";

const NEW_PEER: PeerState = { epoch: 0 };
/** A drain that an earlier release stored has no stamp, so any order outranks it. */
const UNSTAMPED: Order = { stands: true, at: 0 };

export function ordersOf({ orders, peers }: NodeState): OrderTable {
  const drained = Object.keys(peers).filter((peer) => peers[peer]?.drained);
  return { ...Object.fromEntries(drained.map((peer) => [orderKey("drain", peer), UNSTAMPED])), ...orders };
}

export class NodeDraft {
  readonly effects: Effect[] = [];
  private readonly peers = new Map<string, PeerState>();
  private readonly given = new Map<string, Order>();

  constructor(private node: NodeState) {}

  get notes(): NodeState["notes"] {
    return this.node.notes;
  }

  set(change: Partial<Omit<NodeState, "peers">>): void {
    this.node = { ...this.node, ...change };
  }

  /** Returns the new epoch. */
  raiseEpoch(): number {
    this.set({ epoch: this.node.epoch + 1 });
    return this.node.epoch;
  }

  peer(number: string): PeerState {
    return this.peers.get(number) ?? this.node.peers[number] ?? NEW_PEER;
  }

  setPeer(number: string, change: Partial<PeerState>): void {
    this.peers.set(number, { ...this.peer(number), ...change });
  }

  order(key: string): Order | undefined {
    return this.given.get(key) ?? this.node.orders?.[key];
  }

  /** `order` is later than the one that it replaces. */
  setOrder(key: string, order: Order): void {
    this.given.set(key, order);
  }

  mergeOrders(other: OrderTable): void {
    const before = this.node.orders ?? {};
    const orders = merged(before, other);
    if (orders === before) return;
    this.set({ orders });
    for (const [key, { stands }] of Object.entries(orders)) {
      const { kind, subject: peer } = parseOrderKey(key);
      if (kind !== "drain" || (this.peer(peer).drained ?? false) === stands) continue;
      this.setPeer(peer, { drained: stands });
      this.effects.push(event(stands ? "peer-drained" : "peer-undrained", { peer }));
    }
  }

  /** The very state that came in, if nothing changed. */
  finish(): Step<NodeState> {
    this.mergeOrders(Object.fromEntries(this.given));
    const { node, peers, effects } = this;
    const next = peers.size === 0 ? node : { ...node, peers: { ...node.peers, ...Object.fromEntries(peers) } };
    return { next, effects };
  }
}
