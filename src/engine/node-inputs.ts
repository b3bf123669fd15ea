/** Folds the inputs that wait for the node's own state into one commit, and keeps them while the store takes none. */
import type { NodeInput } from "../machines/association/failure.js";
import type { NodeState } from "../machines/association/resets.js";
import type { Origin } from "../protocols/sigtran/service.js";
import { StoreUnavailable } from "../store/store.js";
import type { Orders } from "./orders.js";
import type { Scheduler } from "./scheduler.js";

interface Keeper {
  readonly state: NodeState;
  readonly due: boolean;
  run(inputs: readonly NodeInput[], origins: ReadonlyMap<string, Origin>): Promise<void>;
  probe(): Promise<void>;
}

interface Owner {
  ready(): boolean;
  failed(error: unknown): void;
}

interface Waiting {
  readonly input: NodeInput;
  readonly origin?: Origin;
}

/** An input that somebody waits for. It is tried once, and not at all if the caller has been told that it failed. */
interface Call {
  readonly input: NodeInput;
  wanted(): boolean;
  resolve(): void;
  reject(error: unknown): void;
}

/** These send nothing and raise no epoch, so traffic need not stop for them. */
const QUIET: ReadonlySet<NodeInput["kind"]> = new Set(["reset-ack", "reset-refused", "note", "order"]);

function keyOf(input: NodeInput): string {
  return `${input.kind} ${"peer" in input ? input.peer : ""}`;
}

export class NodeInputs {
  /** What the next commit takes: one input of each kind for each peer. */
  private waiting = new Map<string, Waiting>();
  private readonly calls: Call[] = [];
  /** Each RESET-INDICATION waits here for its turn, which comes after all that its peer sent before it. */
  private readonly indications = new Map<number, Map<string, Waiting>>();
  /** Why the latest commit failed. None is tried again until a probe has passed. */
  private stalled: { readonly error: unknown } | undefined;
  /** Commits run one after another. */
  private latest: Promise<void> = Promise.resolve();
  private besideQueued = false;
  private probing = false;

  constructor(
    private readonly node: Keeper,
    private readonly scheduler: Pick<Scheduler<never>, "share" | "exclusive">,
    private readonly orders: Orders,
    private readonly owner: Owner,
  ) {}

  submit(input: NodeInput, origin?: Origin): void {
    if (input.kind === "reset-indication") {
      const turn = this.scheduler.share((number) => this.takeTurn(number), input.peer);
      this.indications.set(turn, (this.indications.get(turn) ?? new Map()).set(keyOf(input), { input, origin }));
      return;
    }
    this.waiting.set(keyOf(input), { input, origin });
    if (QUIET.has(input.kind)) this.commitBeside();
    else if (!this.stalled) this.askForTurn();
  }

  call(input: NodeInput, wanted: () => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      const call = { input, wanted, resolve, reject };
      if (this.stalled) reject(this.stalled.error);
      else if (QUIET.has(input.kind)) {
        this.calls.push(call);
        this.commitBeside();
      } else void this.scheduler.exclusive(() => this.commitAlone(call));
    });
  }

  /**
   * Whether that peer's messages must be dropped, because a reset that comes before them is not stored: its own, or
   * ours, whose announcement would make it forget what we had answered.
   */
  withholds(peer: string | undefined): boolean {
    if (peer === undefined || this.waiting.size === 0) return false;
    if (this.waiting.has(keyOf({ kind: "reset-indication", peer }))) return true;
    return this.stalled !== undefined && this.node.state.peers[peer]?.reset === "pending";
  }

  /** The store is back, and no job runs. */
  resume(): Promise<void> {
    this.stalled = undefined;
    return this.inOrder(() => this.commit());
  }

  settled(): Promise<void> {
    return this.latest;
  }

  /** The node's state has just been read. */
  tick(): void {
    if (this.stalled) this.probe();
    else if (this.node.due) this.submit({ kind: "time" });
    else if (this.orders.owed || this.waiting.size > 0) this.commitBeside();
  }

  private get usable(): boolean {
    return this.stalled === undefined && this.owner.ready();
  }

  private inOrder(task: () => Promise<void>): Promise<void> {
    this.latest = this.latest.then(task);
    return this.latest;
  }

  private askForTurn(): void {
    this.scheduler.share((number) => this.takeTurn(number));
  }

  private takeTurn(turn: number): Promise<void> {
    for (const [key, indication] of this.indications.get(turn) ?? []) this.waiting.set(key, indication);
    this.indications.delete(turn);
    return this.commitAlone();
  }

  private async commitAlone(call?: Call): Promise<void> {
    if (this.usable) await this.inOrder(() => this.commitIfUsable(call));
    else await this.commitIfUsable(call);
  }

  private commitBeside(): void {
    if (this.besideQueued) return;
    this.besideQueued = true;
    void this.inOrder(async () => {
      this.besideQueued = false;
      if (!this.usable || [...this.waiting.values()].every(({ input }) => QUIET.has(input.kind))) {
        await this.commitIfUsable();
      } else this.askForTurn();
    });
  }

  /** It holds no traffic, however long the store takes to refuse it. */
  private probe(): void {
    if (this.probing) return;
    this.probing = true;
    void this.inOrder(async () => {
      try {
        await this.node.probe();
        this.stalled = undefined;
        if (this.waiting.size > 0) this.askForTurn();
      } catch (error) {
        this.owner.failed(error);
      }
      this.probing = false;
    });
  }

  private async commitIfUsable(call?: Call): Promise<void> {
    if (call) this.calls.push(call);
    if (this.usable) return this.commit();
    const error = this.stalled?.error ?? new StoreUnavailable("the store is not available");
    for (const { reject } of this.calls.splice(0)) reject(error);
  }

  /** Never rejects. */
  private async commit(): Promise<void> {
    const taken = this.waiting;
    this.waiting = new Map();
    const calls = this.calls.splice(0).filter(({ wanted }) => wanted());
    const late = this.orders.late();
    const origins = new Map<string, Origin>();
    for (const { input, origin } of taken.values()) {
      if (input.kind === "reset-indication" && origin) origins.set(input.peer, origin);
    }
    const inputs = [...late, ...[...taken.values(), ...calls].map(({ input }) => input)];
    // An acknowledgement that is here in time saves a repeat, which would end that peer's associations.
    inputs.sort((a, b) => Number(a.kind === "time") - Number(b.kind === "time"));
    try {
      await this.node.run(inputs, origins);
      this.orders.stored(late);
      for (const { resolve } of calls) resolve();
    } catch (error) {
      this.stalled = { error };
      this.waiting = new Map([...taken, ...this.waiting]);
      for (const { reject } of calls) reject(error);
      this.owner.failed(error);
    }
  }
}
