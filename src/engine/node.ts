/** Keeps the node's own state: its epochs, its failure procedures and the orders of O&M. */
import type { Association } from "../machines/association/association.js";
import { advanceNode, type NodeContext, type NodeInput } from "../machines/association/failure.js";
import { INITIAL_NODE, type NodeState } from "../machines/association/resets.js";
import type { Step } from "../machines/association/step.js";
import type { Settings } from "../machines/association/variables.js";
import type { Origin } from "../protocols/sigtran/service.js";
import { type Attachment, StoreUnavailable } from "../store/store.js";
import { eventsOf, sendAndReport } from "./effects.js";
import type { Orders } from "./orders.js";
import type { Parts } from "./parts.js";

interface StoredNode extends NodeState {
  /** The incarnation of the store whose beginning the failure procedure has announced. */
  readonly incarnation?: string;
}

export class NodeKeeper<A extends Association, C, S extends Settings> {
  state: StoredNode = INITIAL_NODE;
  private rev = 0;

  constructor(
    private readonly parts: Parts<A, C, S>,
    private readonly orders: Orders,
    private readonly epochChanged: () => void,
  ) {}

  private adopt(rev: number, state: StoredNode): void {
    const changed = state.epoch !== this.state.epoch;
    this.rev = rev;
    this.state = state;
    this.orders.see(state);
    if (changed) this.epochChanged();
  }

  /** Picks up what another instance has done. */
  async reload(): Promise<void> {
    const { rev, json } = await this.parts.store.readNode(this.rev);
    // An earlier rev is a late answer, or lost data, which `attach` deals with.
    if (rev > this.rev && json) this.adopt(rev, JSON.parse(json));
  }

  /** The same, if the node's own shard is there. The others' subscribers are served without it. */
  reloadIfPossible(): Promise<void> {
    return this.reload().catch((error) => {
      if (!(error instanceof StoreUnavailable)) throw error;
    });
  }

  /** Runs the failure procedure if the store is new or has lost data, and says whether it had lost any. */
  async attach(attachment: Attachment): Promise<boolean> {
    const { store } = this.parts;
    const { epoch } = attachment;
    for (;;) {
      const { rev, json } = await store.readNode();
      const stored: StoredNode = json ? JSON.parse(json) : INITIAL_NODE;
      const incarnation = await attachment.incarnation(stored.incarnation);
      if (stored.incarnation === incarnation && stored.epoch >= epoch && rev >= this.intactRev(incarnation)) {
        this.adopt(rev, stored);
        await store.fence(stored.epoch);
        return false;
      }
      const lost = json !== undefined || this.rev > 0;
      const reason = lost ? "the store has lost data" : "the store is empty";
      // Records that survived may carry an epoch that the node's own state has lost.
      const highest = Math.max(stored.epoch, epoch, this.state.epoch);
      const from: StoredNode = { ...stored, incarnation, epoch: highest, lostEpoch: highest + 1 };
      const inputs: NodeInput[] = [this.orders.restoring(), { kind: "failure", reason }];
      if (await this.commit(rev, advanceNode(from, inputs, this.context()))) {
        if (lost) this.parts.alarms.report("store-data-lost", "store", "the failure procedure has been started");
        return lost;
      }
    }
  }

  /** The least rev that a store of this incarnation can have, if it has lost nothing that we saw. */
  private intactRev(incarnation: string): number {
    return this.state.incarnation === incarnation ? this.rev : 0;
  }

  /** Whether a reset is to be sent, repeated or given up. */
  get due(): boolean {
    return advanceNode(this.state, { kind: "time" }, this.context()).next !== this.state;
  }

  /** Commits the inputs as one step. A peer's RESET-ACK goes to its address in `origins`. */
  async run(inputs: readonly NodeInput[], origins?: ReadonlyMap<string, Origin>): Promise<void> {
    // Another instance may have sent the indication that an answer belongs to.
    const answers = inputs.some(({ kind }) => kind === "reset-ack" || kind === "reset-refused");
    for (;;) {
      const tried = this.rev;
      const step = advanceNode(this.state, [this.orders.restoring(), ...inputs], this.context());
      const idle = step.next === this.state;
      if (idle ? !answers : await this.commit(tried, step, origins)) return;
      await this.reload();
      if (this.rev !== tried) continue;
      if (idle) return;
      throw new Error("the node's state in the store has gone back");
    }
  }

  /** Writes the state as it is. It rejects while the store would not take a change. */
  async probe(): Promise<void> {
    await this.commit(this.rev, { next: this.state, effects: [] });
  }

  private async commit(
    rev: number,
    { next, effects }: Step<NodeState>,
    origins?: ReadonlyMap<string, Origin>,
  ): Promise<boolean> {
    const { store, instance, now, log } = this.parts;
    const events = eventsOf(effects, { at: now(), instance });
    const json = events.map((event) => JSON.stringify(event));
    const before = this.state;
    const raised = next.epoch !== this.state.epoch;
    if (!(await store.commitNode(rev, JSON.stringify(next), next.epoch, json))) return false;
    this.parts.statistics.nodeStepped(before, next, now());
    this.adopt(rev + 1, next);
    if (raised) await store.fence(next.epoch);
    for (const { type, at: _at, ...details } of events) if (type !== "alarm") log.info(details, type);
    for (const effect of effects) {
      const isAnswer = effect.kind === "send" && effect.message.type === "RESET-ACK";
      sendAndReport([effect], this.parts, isAnswer ? origins?.get(effect.peer) : undefined);
    }
    return true;
  }

  private context(): NodeContext {
    const { machine, settings, peers, now } = this.parts;
    const reachable = { has: (number: string): boolean => peers.reachable(number) };
    return { now: now(), role: machine.role, settings, peers: peers.numbers, reachable };
  }
}
