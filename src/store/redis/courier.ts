/** Takes the batches that are ready for one primary in one script. In a Cluster, each holds only a few writes. */
import { ReplyError } from "ioredis";
import { MAX_BATCH } from "./lanes.js";
import { type Batch, type BatchAnswer, withBatches } from "./lua/commit.js";
import { confirmed, deadlineAt, type Way } from "./route.js";

export type Applied = Exclude<BatchAnswer, string>;

interface Recipient {
  resolve(applied: Applied): void;
  reject(error: unknown): void;
}

interface Load {
  readonly way: Way;
  /** That of the first batch, and so the earliest. */
  readonly deadline: number;
  readonly batches: Batch[];
  readonly recipients: Recipient[];
  writes: number;
}

function deliver(recipients: readonly Recipient[], json: string): void {
  for (const [index, answer] of (JSON.parse(json) as BatchAnswer[]).entries()) {
    if (typeof answer === "string") recipients[index]?.reject(new ReplyError(answer));
    else recipients[index]?.resolve(answer);
  }
}

export class Courier {
  private readonly loads = new Map<Way["primary"], Load>();

  constructor(
    private readonly maxEvents: number,
    private readonly timeout: number,
  ) {}

  carry(way: Way, batch: Batch, deadline: number): Promise<Applied> {
    if (this.loads.size === 0) queueMicrotask(() => this.loads.forEach((each) => void this.send(each)));
    const load = this.loads.get(way.primary) ?? { way, deadline, batches: [], recipients: [], writes: 0 };
    this.loads.set(way.primary, load);
    load.batches.push(batch);
    load.writes += batch.writes.length;
    const answer = new Promise<Applied>((resolve, reject) => load.recipients.push({ resolve, reject }));
    if (load.writes >= MAX_BATCH) this.send(load);
    return answer;
  }

  private send({ way, deadline, batches, recipients }: Load): void {
    const { primary } = way;
    this.loads.delete(primary);
    const head = [deadlineAt(primary, deadline, this.timeout), this.maxEvents, primary.facts.memory];
    // Redis refuses a script that names keys of several slots. One that names none asks about each slot itself.
    const [{ tag }] = batches as [Batch];
    const shard = batches.every((batch) => batch.tag === tag) ? tag : undefined;
    confirmed<string>(way, "COMMIT", shard, withBatches(head, batches))
      .then((json) => deliver(recipients, json))
      .catch((error) => {
        for (const { reject } of recipients) reject(error);
      });
  }
}
