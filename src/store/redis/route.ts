/**
 * The way to one partition's primary. It is open from a probe that succeeded there until the next failure. Then, for
 * a moment, calls wait for it to open again, so that a moving slot or a planned failover costs only time.
 */
import { StoreUnavailable } from "../store.js";
import { isDiversion, isTimeout, messageOf } from "./errors.js";
import type { Arguments, Primary } from "./primary.js";
import type { Replication } from "./replication.js";
import type { ScriptName } from "./scripts.js";

/** How long calls wait for a new connection. For a moving slot they wait as long as for an answer. */
const RECONNECTION = 500;

export interface Way {
  readonly primary: Primary;
  readonly replication: Replication;
}

/** Runs a script that writes, and waits for the replicas. */
export function confirmed<T>(
  { primary, replication }: Way,
  name: ScriptName,
  shard: string | undefined,
  args: Arguments,
): Promise<T> {
  const answer = primary.run<T>(name, shard, args);
  const safe = replication.confirm(primary);
  if (!safe) return answer;
  // The script's own failure says more, and is known sooner.
  safe.catch(() => undefined);
  return answer.then((result) => safe.then(() => result));
}

/** A moment of `performance.now()` by the server's clock, less a margin, since we know that clock only roughly. */
export function deadlineAt({ clock }: Primary, deadline: number, timeout: number): number {
  return clock.at(deadline - timeout / 10);
}

export class Route {
  way: Way | undefined;
  /** Where it led last. */
  latest: Way | undefined;
  reason = "Redis is not connected yet";
  private hold: { readonly timer: NodeJS.Timeout; readonly waiting: (() => void)[] } | undefined;

  /** `shut` is called whenever the way is found to be shut, and calls no longer wait for it. */
  constructor(
    private readonly timeout: number,
    private readonly shut: () => void,
  ) {}

  get holding(): boolean {
    return this.hold !== undefined;
  }

  get away(): boolean {
    return !this.way && !this.hold;
  }

  refusal(): StoreUnavailable {
    return new StoreUnavailable(this.reason);
  }

  open(way: Way): void {
    this.way = way;
    this.latest = way;
    this.release();
  }

  /** The way, once it is open. */
  async reached(): Promise<Way> {
    const { hold } = this;
    if (hold) await new Promise<void>((resolve) => hold.waiting.push(resolve));
    if (!this.way) throw this.refusal();
    return this.way;
  }

  failed(error: unknown): void {
    const message = messageOf(error);
    this.reason = `Redis: ${/^(ASK|TRYAGAIN) /.test(message) ? "the slot is being moved" : message}`;
    if (this.way && !isTimeout(error)) {
      const patience = isDiversion(error) ? this.timeout : Math.min(RECONNECTION, this.timeout);
      this.hold = { timer: setTimeout(() => this.close(this.reason), patience), waiting: [] };
    }
    this.way = undefined;
    if (!this.hold) this.shut();
  }

  close(reason: string): void {
    this.reason = reason;
    this.way = undefined;
    this.release();
    this.shut();
  }

  private release(): void {
    const { hold } = this;
    this.hold = undefined;
    clearTimeout(hold?.timer);
    for (const resume of hold?.waiting ?? []) resume();
  }
}
