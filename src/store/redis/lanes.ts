/** Batches the writes of one partition, and has each batch applied once at most, and not after its deadline. */
import { type Committed, InDoubt, OK, rowOf, StoreFull, type StoreUnavailable, type Write } from "../store.js";
import { isDiversion } from "./errors.js";
import type { Probe } from "./lua/presence.js";

/** Bounds the time for which one script keeps Redis busy, and lets Redis begin while we still read. */
export const MAX_BATCH = 128;
/** Fewer writes wait for the batch under way: Redis could not start on them sooner, and each script has a fixed cost. */
const MIN_PARALLEL_BATCH = 16;

/** It does not hold the write, which would then outlive a collection or two while Redis works. */
interface Pending {
  resolve(committed: Committed): void;
  reject(error: Error): void;
  readonly due: number;
  readonly changes: boolean;
}

/** Carries one batch at a time. Redis keeps the number and result of its latest as a receipt. */
interface Lane {
  readonly name: string;
  acknowledged: number;
  batch?: readonly Pending[];
  /** The end of the batch's time, by `performance.now()`. */
  deadline: number;
  /** The batch was sent, and no answer came. The timer runs until its deadline. */
  doubt?: NodeJS.Timeout;
}

type Refused = readonly [index: number, "wrong" | "full" | "stale" | "conflict" | "alias-taken", ...fields: string[]];

export interface Carrier {
  readonly open: boolean;
  readonly timeout: number;
  /** Runs COMMIT on the lane's next batch, and gives its result. */
  carry(lane: string, number: number, deadline: number, writes: readonly Write[]): Promise<string>;
  /** Calls `flush` at the end of this turn, so that writes which arrive together share a round trip. */
  flushSoon(): void;
  /** A timer has been stored. */
  scheduled(due: number): void;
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
  /** Batches whose acknowledgements may not have left this process yet, and by when the others had. */
  private leaving = 0;
  private leftAt = Number.NEGATIVE_INFINITY;
  private readonly lanes: Lane[];
  private readonly queue: Pending[] = [];
  private readonly writes: Write[] = [];

  constructor(
    instance: string,
    count: number,
    private readonly carrier: Carrier,
  ) {
    this.lanes = Array.from({ length: count }, (_, index) => ({
      name: `${instance}:${index}`,
      acknowledged: 0,
      deadline: 0,
    }));
  }

  /** When a change to a record was last acknowledged, by `performance.now()`. */
  get acknowledgedAt(): number {
    return this.leaving > 0 ? performance.now() : this.leftAt;
  }

  get inDoubt(): boolean {
    return this.lanes.some(({ doubt }) => doubt);
  }

  get standing(): Probe["lanes"] {
    return this.lanes.map(({ name, acknowledged, doubt }) => [name, acknowledged, doubt !== undefined]);
  }

  commit(write: Write): Promise<Committed> {
    return new Promise((resolve, reject) => {
      this.queue.push({ resolve, reject, due: write.due ?? 0, changes: write.fields !== undefined });
      if (this.writes.push(write) >= MAX_BATCH) this.flush();
      else this.carrier.flushSoon();
    });
  }

  flush(): void {
    for (const lane of this.lanes) {
      if (this.queue.length === 0 || !this.carrier.open) return;
      if (lane.batch) continue;
      if (this.queue.length < MIN_PARALLEL_BATCH && this.lanes.some(({ batch }) => batch)) return;
      this.send(lane);
    }
  }

  private send(lane: Lane): void {
    const batch = this.queue.splice(0, MAX_BATCH);
    lane.batch = batch;
    lane.deadline = performance.now() + this.carrier.timeout;
    this.carrier.carry(lane.name, lane.acknowledged + 1, lane.deadline, this.writes.splice(0, MAX_BATCH)).then(
      (result) => lane.batch === batch && this.settle(lane, result),
      (error) => lane.batch === batch && (isDiversion(error) ? this.takeBack(lane) : this.doubt(lane)),
    );
  }

  private doubt(lane: Lane): void {
    const overdue = (): void => {
      for (const pending of lane.batch ?? []) giveUp(pending, this.carrier.refusal().message);
    };
    lane.doubt = setTimeout(overdue, Math.max(lane.deadline - performance.now(), 0) + 1);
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
    const inTime = performance.now() < lane.deadline;
    lane.batch = undefined;
    for (const { resolve, reject } of batch) {
      if (inTime) resolve({ result: "void" });
      else reject(this.carrier.refusal());
    }
    this.carrier.flushSoon();
  }

  private settle(lane: Lane, result: string): void {
    const { batch = [] } = lane;
    const { carrier } = this;
    const refusals: readonly Refused[] = JSON.parse(result);
    lane.acknowledged++;
    lane.batch = undefined;
    let acknowledged = false;
    let next = 0;
    for (let index = 0; index < batch.length; index++) {
      const { resolve, reject, due, changes } = batch[index] as Pending;
      const refusal = refusals[next];
      if (refusal?.[0] !== index + 1) {
        acknowledged ||= changes;
        if (due) carrier.scheduled(due);
        resolve(OK);
        continue;
      }
      next++;
      const [, result, ...fields] = refusal;
      if (result === "wrong") reject(carrier.wrongKey(String(fields[0])));
      else if (result === "full") reject(new StoreFull("Redis is full, and takes no new subscriber"));
      else resolve(result === "conflict" ? { result, row: rowOf(fields) } : { result });
    }
    if (acknowledged) this.noteAcknowledgements();
    if (this.queue.length > 0) carrier.flushSoon();
  }

  /** Links write at the end of this turn, and the process may be frozen before that. So the next turn takes the time. */
  private noteAcknowledgements(): void {
    this.leaving++;
    setImmediate(setImmediate, () => {
      this.leaving--;
      this.leftAt = performance.now();
    });
  }

  /** Refuses the writes that have not been sent. */
  refuseQueued(error: Error): void {
    this.writes.length = 0;
    for (const { reject } of this.queue.splice(0)) reject(error);
  }

  /** Refuses every write, sent or not, and starts the receipts afresh. */
  abandon(error: Error): void {
    this.refuseQueued(error);
    this.leftAt = Number.NEGATIVE_INFINITY;
    for (const lane of this.lanes) {
      for (const { reject } of lane.batch ?? []) reject(error);
      clearTimeout(lane.doubt);
      Object.assign(lane, { batch: undefined, doubt: undefined, acknowledged: 0 });
    }
  }
}
