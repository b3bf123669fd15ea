/** Keeps the node's own state: its epochs and its failure procedures. */
import type { Association } from "../machines/association/association.js";
import { advanceNode, type NodeContext, type NodeInput } from "../machines/association/failure.js";
import { INITIAL_NODE, type NodeState } from "../machines/association/resets.js";
import type { Step } from "../machines/association/step.js";
import type { Settings } from "../machines/association/variables.js";
import type { Origin } from "../protocols/sigtran/service.js";
import type { Attachment } from "../store/store.js";
import { eventsOf, sendAndReport } from "./effects.js";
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
    private readonly epochChanged: () => void,
  ) {}

  private adopt(rev: number, state: StoredNode): void {
    const changed = state.epoch !== this.state.epoch;
    this.rev = rev;
    this.state = state;
    if (changed) this.epochChanged();
  }

  /** Picks up what another instance has done. */
  async reload(): Promise<void> {
    const { rev, json } = await this.parts.store.readNode();
    // An earlier rev is a late answer, or lost data, which `attach` deals with.
    if (rev > this.rev && json) this.adopt(rev, JSON.parse(json));
  }

  /** Runs the failure procedure if the store is new or has lost data. Intact state needs no reset. */
  async attach({ incarnation, epoch }: Attachment): Promise<void> {
    const { store } = this.parts;
    for (;;) {
      const { rev, json } = await store.readNode();
      const stored: StoredNode = json ? JSON.parse(json) : INITIAL_NODE;
      if (stored.incarnation === incarnation && stored.epoch >= epoch && rev >= this.intactRev(incarnation)) {
        this.adopt(rev, stored);
        await store.fence(stored.epoch);
        return;
      }
      const lost = json !== undefined || this.rev > 0;
      const reason = lost ? "the store has lost data" : "the store is empty";
      // Records that survived may carry an epoch that the node's own state has lost.
      const highest = Math.max(stored.epoch, epoch, this.state.epoch);
      const from: StoredNode = { ...stored, incarnation, epoch: highest, lostEpoch: highest + 1 };
      if (await this.commit(rev, advanceNode(from, { kind: "failure", reason }, this.context()))) {
        if (lost) this.parts.alarms.report("store-data-lost", "store", "the failure procedure has been started");
        return;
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

  async run(input: NodeInput, origin?: Origin): Promise<void> {
    // Another instance may have sent the indication that an answer belongs to, or have changed the drain mark.
    if (input.kind === "reset-ack" || input.kind === "reset-refused" || input.kind === "drain") await this.reload();
    for (;;) {
      const step = advanceNode(this.state, input, this.context());
      if (step.next === this.state || (await this.commit(this.rev, step, origin))) return;
      const tried = this.rev;
      await this.reload();
      if (this.rev === tried) throw new Error("the node's state in the store has gone back");
    }
  }

  private async commit(rev: number, { next, effects }: Step<NodeState>, origin?: Origin): Promise<boolean> {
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
    sendAndReport(effects, this.parts, origin);
    return true;
  }

  private context(): NodeContext {
    const { machine, settings, peers, now } = this.parts;
    const numbers = peers.all().map(({ number }) => number);
    const reachable = new Set(numbers.filter((number) => peers.reachable(number)));
    return { now: now(), role: machine.role, settings, peers: numbers, reachable };
  }
}
