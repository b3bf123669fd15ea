/** Takes one input through: step, commit, and only then send, emit and reply. */
import { performance } from "node:perf_hooks";
import { type Association, amended, known } from "../machines/association/association.js";
import { advance, type Input, type Machine } from "../machines/association/machine.js";
import { epochFor, ownEpoch } from "../machines/association/resets.js";
import { debtIn, type Effect } from "../machines/association/step.js";
import type { Settings } from "../machines/association/variables.js";
import { CONGESTION } from "../protocols/bssap/causes.js";
import type { Origin } from "../protocols/sigtran/service.js";
import { type Committed, InDoubt, StoreFull, StoreUnavailable, type Write } from "../store/store.js";
import { type Observer, Refusal, refusalFor } from "./api.js";
import { RecentCache } from "./cache.js";
import { eventsOf, noRoute, refusalOf, sendAndReport } from "./effects.js";
import type { NodeKeeper } from "./node.js";
import type { Parts } from "./parts.js";
import { type Admission, StepContext } from "./step-context.js";
import type { TmsiSource } from "./tmsi.js";
import { overtakenByReset, type Waiter, type Waiters } from "./waiters.js";

const CACHE_GENERATION = 16_384;
/** Conflicts in a row before an input is given up. Each means that another instance made progress. */
const MAX_ATTEMPTS = 32;
/** After a commit that took this many seconds, another instance may have announced a reset meanwhile. */
const SLOW = 0.25;

export interface Job<A, C> {
  readonly imsi: string;
  readonly input: Input<C>;
  readonly origin?: Origin;
  readonly waiter?: Waiter<A>;
  /** Called last, whatever came of the job. */
  readonly done?: (committed?: boolean) => void;
}

/** A step whose write has gone to the store. */
interface Taken<A> {
  readonly before: A;
  readonly next: A;
  readonly effects: readonly Effect[];
  readonly context: Pick<StepContext<Settings>, "now" | "node" | "offeredTmsi" | "admission">;
  readonly forgotten: boolean;
  readonly refusal: Refusal | undefined;
  readonly expired: readonly string[] | undefined;
}

/** The same machine, which also lists the timers that it expires. They count only if the step is committed. */
function notingExpiries<A extends Association, C, S extends Settings>(
  machine: Machine<A, C, S>,
  expired: string[],
): Machine<A, C, S> {
  return {
    ...machine,
    expire(ms, timer, repeats, context) {
      expired.push(timer);
      return machine.expire(ms, timer, repeats, context);
    },
  };
}

export class Processor<A extends Association, C, S extends Settings> {
  readonly observers: Observer<A>[] = [];
  /** Only a guess at what is stored: every commit checks it. */
  private readonly cache = new RecentCache<A>(CACHE_GENERATION);
  /** Set while the store is available and the node's state is known. */
  private tmsis: TmsiSource | undefined;
  private reloading: Promise<void> | undefined;
  private outage = "the store is not open yet";

  constructor(
    private readonly parts: Parts<A, C, S>,
    private readonly node: NodeKeeper<A, C, S>,
    private readonly waiters: Waiters<A>,
  ) {}

  get ready(): boolean {
    return this.tmsis !== undefined;
  }

  resume(tmsis: TmsiSource): void {
    this.cache.clear();
    this.tmsis = tmsis;
  }

  suspend(reason: string): void {
    this.tmsis = undefined;
    this.outage = reason;
  }

  refusal(): Refusal {
    return new Refusal("store", this.outage);
  }

  shardOfTmsi(tmsi: string): string {
    if (!this.tmsis) throw this.refusal();
    return this.tmsis.shardOf(tmsi);
  }

  context(imsi: string, admission?: Admission): StepContext<S> {
    if (!this.tmsis) throw new StoreUnavailable(this.outage);
    const { now, settings } = this.parts;
    return new StepContext(now(), settings, this.node.state, imsi, this.tmsis, this.parts, admission);
  }

  /** Never rejects. */
  async run(job: Job<A, C>): Promise<void> {
    const { machine, records, store, statistics } = this.parts;
    const { imsi, waiter } = job;
    let taken: Taken<A> | undefined;
    let result: Committed["result"] | undefined;
    try {
      // Guessing that an uncached subscriber is new saves a read in a storm. A wrong guess returns the record.
      let before = this.cache.get(imsi) ?? machine.blank(imsi);
      for (let attempt = 0; result !== "ok"; attempt++) {
        if (attempt === MAX_ATTEMPTS) throw this.givenUp(imsi, result);
        if (waiter && !this.waiters.begin(waiter)) return;
        taken = this.take(job, before, taken?.context.admission);
        const began = performance.now();
        const committed = await store.commit(this.writeOf(job, taken));
        const seconds = (performance.now() - began) / 1000;
        result = committed.result;
        statistics.commits.observe(seconds);
        if (result !== "ok") statistics.retries.with(result).value++;
        if (committed.result === "conflict") before = records.fromRow(imsi, committed.row);
        else if (result === "stale") await this.node.reload();
        else if (result === "ok") {
          this.remember(taken);
          if (seconds > SLOW && !store.alone) await this.reload();
          this.carryOut(job, taken, seconds);
        }
      }
    } catch (error) {
      if (error instanceof InDoubt && taken) void this.followUp(job, taken, error);
      this.failed(job, error);
    } finally {
      if (waiter) waiter.committing = false;
      job.done?.(result === "ok");
    }
  }

  private givenUp(imsi: string, result: Committed["result"] | undefined): Error {
    if (result !== "alias-taken") return new Refusal("overload", `IMSI ${imsi} keeps changing in another instance`);
    const detail = `no free TMSI was found in ${MAX_ATTEMPTS} tries: give this node more NRI values`;
    this.parts.alarms.report("tmsi-exhausted", "nri", detail, imsi);
    return new StoreFull(detail);
  }

  private take({ imsi, input, waiter }: Job<A, C>, before: A, admission: Admission | undefined): Taken<A> {
    const { machine } = this.parts;
    const context = this.context(imsi, admission);
    const expired: string[] | undefined = input.kind === "time" && before.timers ? [] : undefined;
    const step = advance(expired ? notingExpiries(machine, expired) : machine, before, input, context);
    const refusal = waiter && refusalOf(step.effects, this.parts.peers);
    const effects = refusal ? [] : step.effects;
    const rev = before.rev + 1;
    const forgotten = effects.some(({ kind }) => kind === "forget");
    const unchanged = refusal || (step.next === before && !forgotten);
    const next = unchanged
      ? before
      : amended(step.next, { epoch: epochFor(context.node, step.next.peer), rev, updatedAt: context.now });
    return { before, next, effects, context, forgotten, refusal, expired };
  }

  private writeOf({ imsi, input }: Job<A, C>, { before, next, effects, context, forgotten }: Taken<A>): Write {
    const { records, instance } = this.parts;
    const rev = before.rev + 1;
    return records.toWrite({
      before,
      after: forgotten ? undefined : next,
      epoch: context.node.epoch,
      events: eventsOf(effects, { at: context.now, imsi, rev, instance }).map((event) => JSON.stringify(event)),
      offeredTmsi: context.offeredTmsi,
      leased: input.kind === "time",
      owed: debtIn(effects),
    });
  }

  private remember({ before, next, forgotten }: Taken<A>): void {
    if (forgotten || !known(next)) this.cache.delete(next.imsi);
    // A storm of subscribers who are seen once would only push out the records that are in use.
    else if (next.timers || known(before) || this.cache.hasRoom) this.cache.set(next.imsi, next);
  }

  /** The steps of one batch share it. */
  private reload(): Promise<void> {
    this.reloading ??= this.node.reloadIfPossible().finally(() => {
      this.reloading = undefined;
    });
    return this.reloading;
  }

  private carryOut({ imsi, input, origin, waiter }: Job<A, C>, taken: Taken<A>, seconds: number): void {
    const { before, next, effects, context, refusal, expired } = taken;
    const { statistics } = this.parts;
    if (refusal) throw refusal;
    if (expired) statistics.expired(expired);
    statistics.stepped(before, input, effects, context.now, seconds);
    // After our RESET-INDICATION, an acknowledgement would promise what that reset has ended.
    const overtaken = this.node.state !== context.node && ownEpoch(this.node.state, next.peer) > context.node.epoch;
    if (overtaken && waiter && effects.some(({ kind }) => kind === "send"))
      this.waiters.fail(waiter, overtakenByReset());
    this.answer(taken, waiter);
    if (!overtaken) sendAndReport(effects, this.parts, origin, imsi);
    for (const observer of this.observers) observer(next, effects, before);
  }

  /** If the write turns out to have been applied in time, the peer and the neighbours are still told. */
  private async followUp(job: Job<A, C>, taken: Taken<A>, { outcome }: InDoubt): Promise<void> {
    this.cache.delete(job.imsi);
    try {
      if ((await outcome)?.result !== "ok") return;
      if (!this.parts.store.alone) await this.reload();
      this.carryOut({ ...job, waiter: undefined }, taken, (this.parts.now() - taken.context.now) / 1000);
    } catch (error) {
      this.parts.alarms.failure(error, job.imsi);
    }
  }

  /** In order, so that a command which aborts a procedure is not answered by that procedure's end. */
  private answer({ effects, next: association, context }: Taken<A>, waiter: Waiter<A> | undefined): void {
    if (this.waiters.size === 0) return;
    for (const effect of effects) {
      if (effect.kind === "finish") {
        const { procedure, outcome, details } = effect;
        this.waiters.finished(association.imsi, procedure, { outcome, details, association });
      } else if (waiter && effect.kind === "reply") {
        this.waiters.answer(waiter, { outcome: effect.outcome, association });
      } else if (waiter && effect.kind === "unrouted") {
        this.waiters.fail(waiter, noRoute(effect.peer));
      } else if (waiter && effect.kind === "wait") {
        const { rev, peer } = association;
        if (waiter.wait) waiter.awaited = { procedure: effect.procedure, rev, peer, epoch: context.node.epoch };
        else this.waiters.answer(waiter, { association });
      }
    }
  }

  private failed({ imsi, input, origin, waiter }: Job<A, C>, error: unknown): void {
    const { peers, alarms, log } = this.parts;
    const refusal = refusalFor(error);
    if (waiter) this.waiters.fail(waiter, refusal);
    const isMessage = input.kind === "message" || input.kind === "fault";
    if (error instanceof StoreFull && isMessage) {
      peers.drop("store-full");
      if (input.kind === "message" && input.message.type === "LOCATION-UPDATE-REQUEST") {
        peers.send(input.peer, { type: "LOCATION-UPDATE-REJECT", imsi, rejectCause: CONGESTION }, origin);
      }
      return;
    }
    if (refusal instanceof Refusal) {
      if (isMessage) peers.drop(refusal.reason === "store" ? "store-unavailable" : "overload");
      return;
    }
    if (isMessage) peers.drop("internal-error");
    log.debug({ err: error, imsi }, "an input could not be handled");
    alarms.failure(error, imsi);
  }
}
