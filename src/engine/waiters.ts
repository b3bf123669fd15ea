/** The commands that have not been answered yet. */
import { type NodeState, ownEpoch } from "../machines/association/resets.js";
import type { Procedure } from "../machines/events.js";
import { type CommandResult, Refusal } from "./api.js";
import type { Ending } from "./events.js";

export const MAX_WAITERS = 16_384;
/** Longer than any procedure can last: 30 s, repeated 10 times. */
const MAX_WAIT = 360_000;

export interface Waiter<A> {
  readonly imsi: string;
  /** Whether the caller waits for the procedure's end. */
  readonly wait: boolean;
  readonly since: number;
  resolve(result: CommandResult<A>): void;
  reject(error: unknown): void;
  /** Its commit is under way. An outage must not fail the call while that may still be applied. */
  committing?: boolean;
  /** Set once the start is committed, with the rev, the peer and the node's epoch that it had. */
  awaited?: { readonly procedure: Procedure; readonly rev: number; readonly peer?: string; readonly epoch: number };
}

export function overtakenByReset(): Refusal {
  return new Refusal("store", "a reset has overtaken the command");
}

export class Waiters<A> {
  private readonly byImsi = new Map<string, Waiter<A>[]>();
  size = 0;

  constructor(private readonly node: () => NodeState) {}

  /** The subscribers that calls are about. A call about the whole node has the empty IMSI. */
  imsis(): string[] {
    return [...this.byImsi.keys()].filter((imsi) => imsi !== "");
  }

  add(waiter: Waiter<A>): void {
    const others = this.byImsi.get(waiter.imsi);
    if (others) others.push(waiter);
    else this.byImsi.set(waiter.imsi, [waiter]);
    this.size++;
  }

  has(waiter: Waiter<A>): boolean {
    return this.byImsi.get(waiter.imsi)?.includes(waiter) ?? false;
  }

  /** Its commit is about to leave. False if the caller has been told that the call failed. */
  begin(waiter: Waiter<A>): boolean {
    waiter.committing = true;
    return this.has(waiter);
  }

  private remove(waiter: Waiter<A>): void {
    const waiters = this.byImsi.get(waiter.imsi);
    const at = waiters?.indexOf(waiter) ?? -1;
    if (!waiters || at < 0) return;
    // Even the last is taken out: a Map's discarded tables keep their values from the young generation's collector.
    waiters.copyWithin(at, at + 1).pop();
    if (waiters.length === 0) this.byImsi.delete(waiter.imsi);
    this.size--;
  }

  answer(waiter: Waiter<A>, result: CommandResult<A>): void {
    this.remove(waiter);
    waiter.resolve(result);
  }

  fail(waiter: Waiter<A>, error: unknown): void {
    this.remove(waiter);
    waiter.reject(error);
  }

  failAll(error: unknown, which: (waiter: Waiter<A>) => boolean = () => true): void {
    for (const waiter of [...this.byImsi.values()].flat()) if (which(waiter)) this.fail(waiter, error);
  }

  expire(now: number): void {
    // The first entry is the oldest, so the usual case costs one comparison.
    const [oldest] = this.byImsi.values();
    if (!oldest?.[0] || now - oldest[0].since < MAX_WAIT) return;
    this.failAll(new Refusal("store", "the procedure's outcome was not seen"), ({ since }) => now - since >= MAX_WAIT);
  }

  private awaiting(imsi: string, procedure: Procedure, before: number): Waiter<A>[] {
    const waiters = this.byImsi.get(imsi) ?? [];
    return waiters.filter(({ awaited }) => awaited && awaited.procedure === procedure && awaited.rev < before);
  }

  /** News of an accept can come late, when our own reset has already ended what it promises. */
  private end(waiter: Waiter<A>, result: CommandResult<A>): void {
    const { procedure, peer, epoch = 0 } = waiter.awaited ?? {};
    const associates = procedure === "location-update" && result.outcome === "accepted";
    if (associates && ownEpoch(this.node(), peer) > epoch) this.fail(waiter, overtakenByReset());
    else this.answer(waiter, result);
  }

  /** The procedure ended in this instance. */
  finished(imsi: string, procedure: Procedure, result: CommandResult<A>): void {
    for (const waiter of this.awaiting(imsi, procedure, Number.POSITIVE_INFINITY)) this.end(waiter, result);
  }

  /** Answers those whose procedure this event, from another instance, has ended. */
  async finishedElsewhere(event: Ending, read: (imsi: string) => Promise<A>): Promise<void> {
    const { type: _type, at: _at, instance: _instance, imsi, procedure, outcome, rev, ...details } = event;
    for (const waiter of this.awaiting(imsi, procedure, rev)) {
      this.end(waiter, { outcome, details, association: await read(imsi) });
    }
  }
}
