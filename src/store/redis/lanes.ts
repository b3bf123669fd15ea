/** Batches the writes of one partition, and has each batch applied once at most, and not after its deadline. */
import { type Committed, InDoubt, OK, rowOf, StoreFull, type StoreUnavailable, type Write } from "../store.js";
import { isDiversion } from "./errors.js";
import { withWrites } from "./lua/commit.js";
import type { Probe } from "./lua/presence.js";
import type { Arguments } from "./primary.js";

/** Bounds the time for which one script keeps Redis busy. */
const MAX_BATCH = 256;
/** Fewer writes wait for the batch under way: Redis could not start on them sooner, and each script has a fixed cost. */
const MIN_PARALLEL_BATCH = 64;

interface Pending {
  readonly write: Write;
  resolve(committed: Committed): void;
  reject(error: Error): void;
  /** The end of its first batch's time, by `performance.now()`. After that, it is not sent again. */
  deadline?: number;
}

/** Carries one batch at a time. Redis keeps the number and result of its latest as a receipt. */
interface Lane {
  readonly name: string;
  acknowledged: number;
  batch?: readonly Pending[];
  /** The batch was sent, and no answer came. The timer runs until its deadline. */
  doubt?: NodeJS.Timeout;
}

type Refused = readonly [index: number, "wrong" | "full" | "stale" | "conflict" | "alias-taken", ...fields: string[]];

export interface Carrier {
  readonly open: boolean;
  readonly timeout: number;
  /** Runs COMMIT on the lane's next batch, and gives its result. `complete` adds the writes to the arguments. */
  carry(lane: string, number: number, deadline: number, complete: (args: Arguments) => Arguments): Promise<string>;
  /** Calls `flush` at the end of this turn, so that writes which arrive together share a round trip. */
  flushSoon(): void;
  applied(write: Write): void;
  wrongKey(key: string): Error;
  refusal(): StoreUnavailable;
}

/** Fails the write for its caller, who may still learn what became of it. */
function giveUp(pending: Pending, reason: string): void {
  const { reject } = pending;
  const outcome = new Promise<Committed | undefined>((resolve) => {
    pending.resolve = resolve;
    pending.reject = () => resolve(undefined);
  });
  reject(new InDoubt(reason, outcome));
}

export class Lanes {
  /** When a change to a record was last acknowledged, by `performance.now()`. */
  acknowledgedAt = Number.NEGATIVE_INFINITY;
  private readonly lanes: Lane[];
  private queue: Pending[] = [];

  constructor(
    instance: string,
    count: number,
    private readonly carrier: Carrier,
  ) {
    this.lanes = Array.from({ length: count }, (_, index) => ({ name: `${instance}:${index}`, acknowledged: 0 }));
  }

  get inDoubt(): boolean {
    return this.lanes.some(({ doubt }) => doubt);
  }

  get standing(): Probe["lanes"] {
    return this.lanes.map(({ name, acknowledged, doubt }) => [name, acknowledged, doubt !== undefined]);
  }

  commit(write: Write): Promise<Committed> {
    return new Promise((resolve, reject) => {
      if (this.queue.push({ write, resolve, reject, deadline: undefined }) >= MAX_BATCH) this.flush();
      else this.carrier.flushSoon();
    });
  }

  flush(): void {
    for (const lane of this.lanes) {
      if (this.queue.length === 0 || !this.carrier.open) return;
      if (lane.batch) continue;
      if (this.queue.length < MIN_PARALLEL_BATCH && this.lanes.some(({ batch }) => batch)) return;
      void this.send(lane, this.queue.splice(0, MAX_BATCH));
    }
  }

  private async send(lane: Lane, batch: readonly Pending[]): Promise<void> {
    const { carrier } = this;
    const deadline = performance.now() + carrier.timeout;
    const writes = batch.map(({ write }) => write);
    lane.batch = batch;
    let result: string;
    try {
      result = await carrier.carry(lane.name, lane.acknowledged + 1, deadline, (args) => withWrites(args, writes));
    } catch (error) {
      if (lane.batch !== batch) return;
      for (const pending of batch) pending.deadline ??= deadline;
      if (isDiversion(error)) return this.takeBack(lane);
      const overdue = (): void => {
        for (const pending of batch) giveUp(pending, carrier.refusal().message);
      };
      lane.doubt = setTimeout(overdue, Math.max(deadline - performance.now(), 0) + 1);
      return;
    }
    if (lane.batch === batch) this.settle(lane, result);
  }

  /** Takes in what a probe has found out about the batches in doubt. */
  told(results: Readonly<Record<string, string>>): void {
    for (const lane of this.lanes) {
      const result = results[lane.name];
      if (!lane.doubt || result === undefined) continue;
      clearTimeout(lane.doubt);
      lane.doubt = undefined;
      if (result !== "void") this.settle(lane, result);
      else {
        lane.acknowledged++;
        this.takeBack(lane);
      }
    }
  }

  /** The batch was not applied, and will not be. */
  private takeBack(lane: Lane): void {
    const { batch = [] } = lane;
    const now = performance.now();
    const inTime = ({ deadline = 0 }: Pending): boolean => now < deadline;
    lane.batch = undefined;
    for (const pending of batch) if (!inTime(pending)) pending.reject(this.carrier.refusal());
    this.queue = [...batch.filter(inTime), ...this.queue];
    this.carrier.flushSoon();
  }

  private settle(lane: Lane, result: string): void {
    const { batch = [] } = lane;
    const { carrier } = this;
    const refusals: readonly Refused[] = JSON.parse(result);
    lane.acknowledged++;
    lane.batch = undefined;
    const now = performance.now();
    let next = 0;
    for (let index = 0; index < batch.length; index++) {
      const { write, resolve, reject } = batch[index] as Pending;
      const refusal = refusals[next];
      if (refusal?.[0] !== index + 1) {
        if (write.fields) this.acknowledgedAt = now;
        carrier.applied(write);
        resolve(OK);
        continue;
      }
      next++;
      const [, result, ...fields] = refusal;
      if (result === "wrong") reject(carrier.wrongKey(String(fields[0])));
      else if (result === "full") reject(new StoreFull("Redis is full, and takes no new subscriber"));
      else resolve(result === "conflict" ? { result, row: rowOf(fields) } : { result });
    }
    if (this.queue.length > 0) carrier.flushSoon();
  }

  /** Refuses the writes that have not been sent. */
  refuseQueued(error: Error): void {
    for (const { reject } of this.queue.splice(0)) reject(error);
  }

  /** Refuses every write, sent or not, and starts the receipts afresh. */
  abandon(error: Error): void {
    this.refuseQueued(error);
    this.acknowledgedAt = Number.NEGATIVE_INFINITY;
    for (const lane of this.lanes) {
      for (const { reject } of lane.batch ?? []) reject(error);
      clearTimeout(lane.doubt);
      Object.assign(lane, { batch: undefined, doubt: undefined, acknowledged: 0 });
    }
  }
}
