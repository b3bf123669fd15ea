/** Joins a role's state machine to the store and to SCCP. */

import { randomBytes } from "node:crypto";
import { setMaxListeners } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import type { Logger } from "pino";
import type { Association, State } from "../machines/association/association.js";
import type { NodeInput } from "../machines/association/failure.js";
import type { Machine } from "../machines/association/machine.js";
import { type NodeState, sgsnReset } from "../machines/association/resets.js";
import type { Settings } from "../machines/association/variables.js";
import type { SccpService } from "../protocols/sigtran/service.js";
import { type Attachment, type Store, StoreUnavailable, TROUBLES, type Troubles } from "../store/store.js";
import { Alarms } from "./alarms.js";
import {
  asRefusal,
  type CommandResult,
  type EngineApi,
  type EngineStatus,
  type Follower,
  type ListQuery,
  type Observer,
  type Page,
  type PeerStatus,
  Refusal,
  type ResetResult,
} from "./api.js";
import { Commits } from "./commits.js";
import { Detours } from "./detours.js";
import type { GsEvent } from "./events.js";
import { Feed } from "./feed.js";
import { Inbound, MAX_PENDING } from "./inbound.js";
import { Instances } from "./instances.js";
import { NodeKeeper } from "./node.js";
import { NodeInputs } from "./node-inputs.js";
import { Orders } from "./orders.js";
import { Outcomes } from "./outcomes.js";
import type { Parts } from "./parts.js";
import { type Peer, Peers } from "./peers.js";
import { type Job, Processor } from "./processor.js";
import { Queries } from "./queries.js";
import { RateLimits } from "./rate-limits.js";
import { Records } from "./records.js";
import { MAX_PER_IMSI, Scheduler } from "./scheduler.js";
import { Statistics } from "./statistics.js";
import { Sweep } from "./sweep.js";
import { awaitRoutes, expireTimers, TICK, type TimerOwner } from "./timers.js";
import { TmsiSource } from "./tmsi.js";
import { MAX_WAITERS, type Waiter, Waiters } from "./waiters.js";
import { within } from "./within.js";

/** A lone instance has nobody else's steps to pick up, and the round trip is much of what a quiet node costs. */
const TURNS_PER_LONE_RELOAD = 5;
/** Between attempts to read the node's state from a store that calls itself available. */
const ATTACH_PAUSE = 500;
/** How long stopping waits for the commits under way. */
const STOP_LIMIT = 3000;

export interface EngineOptions<A extends Association, C, S extends Settings> {
  readonly machine: Machine<A, C, S>;
  readonly settings: S;
  /** The peers' numbers, which are also their ids in `sccp`. */
  readonly peers: readonly string[];
  readonly store: Store;
  readonly sccp: SccpService;
  readonly log: Logger;
  readonly now?: () => number;
}

function senderOf<A, C>({ input }: Job<A, C>): string | undefined {
  return input.kind === "message" || input.kind === "fault" ? input.peer : undefined;
}

export class Engine<A extends Association, C, S extends Settings> implements EngineApi<A, C> {
  readonly user: Inbound<A, C, S>;
  readonly alarms: Alarms;
  readonly events: Feed;
  readonly orders: Orders;
  readonly statistics: Statistics;
  readonly instances: Instances;
  readonly limits: RateLimits;
  private readonly commits: Commits<A>;
  private readonly parts: Parts<A, C, S>;
  private readonly waiters = new Waiters<A>(() => this.node.state);
  private readonly node: NodeKeeper<A, C, S>;
  private readonly processor: Processor<A, C, S>;
  private readonly scheduler: Scheduler<Job<A, C>>;
  private readonly queries: Queries<A, C, S>;
  private readonly sweep: Sweep;
  private readonly outcomes: Outcomes<A>;
  private readonly nodeInputs: NodeInputs;
  private readonly unpublished: string[] = [];
  private readonly stopping = new AbortController();
  private turnsAlone = 0;
  private ticking: Promise<boolean> | undefined;
  private attachment: Attachment | undefined;

  constructor({ machine, settings, peers, store, sccp, log, now = () => store.now() }: EngineOptions<A, C, S>) {
    const statistics = new Statistics(machine.role, settings, peers);
    this.statistics = statistics;
    const alarms = new Alarms(now, (event) => this.publish(event), log, statistics);
    const instance = randomBytes(4).toString("hex");
    const records = new Records(machine, settings.retention);
    this.limits = new RateLimits({ alarms, statistics, now, node: () => this.node.state });
    const parts = {
      limits: this.limits,
      machine,
      settings,
      store,
      log,
      now,
      alarms,
      instance,
      records,
      statistics,
      peers: new Peers(peers, sccp, alarms, log, statistics),
    };
    this.parts = parts;
    this.alarms = alarms;
    this.events = new Feed(store);
    this.orders = new Orders(now, (input) => this.order(input));
    // A reset ends procedures at once, so the calls that wait for them are not left to the sweep.
    this.node = new NodeKeeper(parts, this.orders, () => void this.refresh(this.waiters.imsis()));
    const processor = new Processor(parts, this.node, this.waiters);
    const scheduler = new Scheduler<Job<A, C>>(
      (job) => (this.nodeInputs.withholds(senderOf(job)) ? this.withhold(job) : processor.run(job)),
      (job) => this.shed(job),
      senderOf,
    );
    this.nodeInputs = new NodeInputs(this.node, scheduler, this.orders, {
      ready: () => processor.ready,
      failed: (error) => this.background(error),
    });
    this.processor = processor;
    this.scheduler = scheduler;
    this.queries = new Queries(parts, () => this.node.reloadIfPossible().then(() => processor.context("00")));
    this.sweep = new Sweep(store, (imsis) => this.refresh(imsis));
    const read = async (imsi: string): Promise<A> => (await this.queries.get(imsi)) ?? machine.blank(imsi);
    this.outcomes = new Outcomes(store, this.events, this.waiters, instance, read);
    const failed = (error: unknown): void => this.background(error);
    this.instances = new Instances({ store, instance, statistics, failed, serving: () => processor.ready });
    this.commits = new Commits(this.instances, { now: () => this.now(), failed });
    parts.peers.detour = new Detours(this.instances, parts.peers, () => this.commits.followedElsewhere);
    this.observe((ms, effects, before) => this.commits.committed(ms, effects, before));
    const { signal } = this.stopping;
    // Each call that waits for a reset listens to it.
    setMaxListeners(0, signal);
    this.user = new Inbound(parts, {
      get ready(): boolean {
        return processor.ready && !signal.aborted;
      },
      get pending(): number {
        return scheduler.pending;
      },
      submit: (job) => scheduler.submit(job),
      submitToNode: (input, origin) => {
        if (!signal.aborted) this.nodeInputs.submit(input, origin);
      },
    });
  }

  async start(): Promise<void> {
    let attaching: Promise<void> | undefined;
    await this.parts.store.open({
      available: (attachment) => {
        attaching = this.attach(attachment);
      },
      unavailable: (reason, foreign) => {
        // The alarm may be up already, and then logs nothing more.
        if (foreign) this.parts.log.error({ reason }, "the store's keys cannot be used");
        this.suspend(reason);
      },
    });
    await attaching;
    await this.instances.start();
    void this.runTimers();
    void this.repeat(() => this.keepNode());
    void this.watchTroubles();
    void this.repeat(() => this.sweep.turn(this.node.state));
    void this.repeat(() => this.outcomes.follow());
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    const drained = this.scheduler.exclusive(() => this.nodeInputs.settled());
    await within(STOP_LIMIT, drained);
    this.processor.suspend("the node is stopping");
    this.waiters.failAll(this.processor.refusal());
    await this.instances.stop();
    await this.parts.store.close();
  }

  private suspend(reason: string): void {
    this.attachment = undefined;
    this.processor.suspend(reason);
    this.waiters.failAll(this.processor.refusal(), ({ committing }) => !committing);
    this.alarms.condition("store-unavailable", "store", true, reason);
  }

  private async attach(attachment: Attachment): Promise<void> {
    const { machine, settings } = this.parts;
    this.attachment = attachment;
    const resume = async (): Promise<void> => {
      if (this.attachment !== attachment) return;
      await this.nodeInputs.settled();
      if (await this.node.attach(attachment)) this.sweep.searchAfterwards();
      // Resets that peers announced during the outage come before anything that they send after it.
      await this.nodeInputs.resume();
      if (this.attachment !== attachment || this.stopping.signal.aborted) return;
      this.processor.resume(new TmsiSource(attachment.tmsiKey, machine.role === "sgsn", settings.nri));
      this.sweep.restart();
      this.alarms.condition("store-unavailable", "store", false, "");
    };
    await this.scheduler.exclusive(resume).catch((error) => {
      this.background(error);
      void this.pause(ATTACH_PAUSE).then((running) =>
        running && this.attachment === attachment ? this.attach(attachment) : undefined,
      );
    });
  }

  /** An outage is reported by the store itself. Anything else in the background is a fault of ours. */
  private background(error: unknown): void {
    if (error instanceof StoreUnavailable || error instanceof Refusal) return;
    this.parts.log.debug({ err: error }, "a background task failed");
    this.alarms.failure(error);
  }

  /** False, and at once, when the engine stops. */
  private pause(milliseconds: number): Promise<boolean> {
    return delay(milliseconds, true, { signal: this.stopping.signal }).catch(() => false);
  }

  /** The background tasks share one timer, since waking for each was a good part of a quiet node's CPU. */
  private tick(): Promise<boolean> {
    this.ticking ??= this.pause(TICK).then((running) => {
      this.ticking = undefined;
      return running;
    });
    return this.ticking;
  }

  private async repeat(task: () => Promise<void>): Promise<void> {
    while (await this.tick()) {
      if (this.processor.ready) await task().catch((error) => this.background(error));
    }
  }

  /** A link that fails raises an alarm for each peer behind it. They share a round trip. */
  private publish(event: GsEvent): void {
    if (this.unpublished.push(JSON.stringify(event)) > 1) return;
    queueMicrotask(() => this.parts.store.appendEvents(this.unpublished.splice(0)).catch(() => undefined));
  }

  private async withhold({ done }: Job<A, C>): Promise<void> {
    this.parts.peers.drop("store-unavailable");
    done?.();
  }

  private shed({ waiter, imsi, done }: Job<A, C>): void {
    if (waiter) this.waiters.fail(waiter, new Refusal("overload", `${MAX_PER_IMSI} inputs wait for IMSI ${imsi}`));
    else this.parts.peers.drop("overload");
    done?.();
  }

  /** Lets these records take in the resets and the timers that are due. False if any could not. */
  private async refresh(imsis: readonly string[]): Promise<boolean> {
    const one = (imsi: string): Promise<boolean | undefined> =>
      new Promise((done) => this.scheduler.submit({ imsi, input: { kind: "time" }, done }));
    return (await Promise.all(imsis.map(one))).every(Boolean);
  }

  private async runTimers(): Promise<void> {
    const owner: TimerOwner = {
      ...this.parts,
      serving: () => this.processor.ready && !this.stopping.signal.aborted,
      pause: (milliseconds) => this.pause(milliseconds),
      refresh: (imsis) => this.refresh(imsis),
    };
    await awaitRoutes(owner);
    await this.repeat(() => expireTimers(owner));
  }

  private async keepNode(): Promise<void> {
    this.alarms.expire();
    this.waiters.expire(this.parts.now());
    this.user.recordRejects();
    if (!this.parts.store.alone || ++this.turnsAlone % TURNS_PER_LONE_RELOAD === 0) await this.node.reload();
    if (!this.stopping.signal.aborted) this.nodeInputs.tick();
  }

  /** Also during an outage, whose cause may be among them. */
  private async watchTroubles(): Promise<void> {
    for (let shown: Troubles = {}; await this.tick(); ) {
      const troubles = this.parts.store.troubles();
      for (const name of TROUBLES) {
        const detail = troubles[name];
        if (detail !== shown[name]) this.alarms.condition(name, "store", detail !== undefined, detail ?? "");
      }
      shown = troubles;
    }
  }

  private admit(): void {
    if (this.stopping.signal.aborted) throw new Refusal("store", "the node is stopping");
    if (!this.processor.ready) throw this.processor.refusal();
  }

  command(imsi: string, command: C, { wait }: { readonly wait: boolean }): Promise<CommandResult<A>> {
    return new Promise((resolve, reject) => {
      this.admit();
      if (this.waiters.size >= MAX_WAITERS || this.scheduler.pending >= 2 * MAX_PENDING) {
        throw new Refusal("overload", "too many commands are under way");
      }
      if (this.waiters.size === 0) this.outcomes.skipToHead();
      const waiter: Waiter<A> = { imsi, wait, since: this.parts.now(), resolve, reject };
      this.waiters.add(waiter);
      this.scheduler.submit({ imsi, input: { kind: "command", command }, waiter });
    });
  }

  observe(observer: Observer<A>): void {
    this.processor.observers.push(observer);
  }

  follow(follower: Follower<A>): () => void {
    return this.commits.follow(follower);
  }

  get(imsi: string): Promise<A | undefined> {
    return this.queries.get(imsi).catch(asRefusal);
  }

  async holderOf(kind: "tmsi" | "ptmsi" | "teid", value: string): Promise<string | undefined> {
    const [imsi] = await this.parts.store.find(`${kind}:${value}`, this.processor.shardOfTmsi(value)).catch(asRefusal);
    return imsi;
  }

  list(query: ListQuery): Promise<Page<A>> {
    return this.queries.list(query).catch(asRefusal);
  }

  counts(peer?: string): Promise<Partial<Record<State, number>>> {
    return this.queries.counts(peer).catch(asRefusal);
  }

  owed(shard: string): Promise<Readonly<Record<string, string>>> {
    return this.parts.store.owed(shard).catch(asRefusal);
  }

  now(): number {
    return this.parts.now();
  }

  nodeState(): NodeState {
    return this.node.state;
  }

  async note(name: string, value: number | string): Promise<void> {
    await this.order({ kind: "note", name, value });
  }

  /** Waits among the waiters, so that an outage answers the caller even while the input is held up. */
  private order(input: NodeInput): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.admit();
      if (this.waiters.size >= MAX_WAITERS) throw new Refusal("overload", "too many commands are under way");
      const waiter: Waiter<A> = { imsi: "", wait: false, since: this.parts.now(), resolve, reject };
      this.waiters.add(waiter);
      this.nodeInputs
        .call(input, () => this.waiters.begin(waiter))
        .catch(asRefusal)
        .then(
          () => this.waiters.answer(waiter, { association: this.parts.machine.blank("") }),
          (error) => this.waiters.fail(waiter, error),
        );
    });
  }

  async reset({ wait, peer }: { readonly wait: boolean; readonly peer?: string }): Promise<ResetResult> {
    const only = peer === undefined ? undefined : [this.parts.peers.configured(peer)];
    const concerned = (): Peer[] => only ?? this.parts.peers.all();
    await this.order({ kind: "failure", reason: "requested by O&M", peer });
    if (!only) this.sweep.searchAfterwards();
    const some = (state: PeerStatus["reset"]): boolean =>
      concerned().some(({ number }) => this.node.state.peers[number]?.reset === state);
    while (wait && some("sent")) {
      await this.pause(TICK / 5);
      this.admit();
    }
    const peers = concerned().map((each) => this.statusOf(each));
    if (some("sent") || some("pending")) return { outcome: "pending", peers };
    return { outcome: some("unanswered") ? "timeout" : some("aborted") ? "aborted" : "acknowledged", peers };
  }

  async hlrReset(): Promise<void> {
    await this.order({ kind: "hlr-reset" });
  }

  async drain(number: string, drained: boolean): Promise<PeerStatus> {
    const peer = this.parts.peers.configured(number);
    await this.orders.set("drain", number, drained, drained ? this.orders.offloads().get(number) : undefined);
    return this.statusOf(peer);
  }

  private statusOf({ number, received, sent }: Peer): PeerStatus {
    const { reset, epoch = 0, drained = false } = this.node.state.peers[number] ?? {};
    const limits = this.limits.statusOf(number);
    const { peers } = this.parts;
    const routing = { reachable: peers.reachable(number), congestion: peers.congestion(number) };
    return { number, ...routing, reset, drained, limits, epoch, received, sent };
  }

  /** `settings` are those of the role that follow from the peers. */
  setPeers(numbers: readonly string[], settings: Partial<S>): void {
    Object.assign(this.parts.settings, settings);
    this.parts.peers.set(numbers);
  }

  peers(): PeerStatus[] {
    return this.parts.peers.all().map((peer) => this.statusOf(peer));
  }

  status(): EngineStatus {
    const { instance, peers, now } = this.parts;
    const { state } = this.node;
    const storeAvailable = this.processor.ready;
    return {
      instance,
      storeAvailable,
      epoch: state.epoch,
      sgsnReset: sgsnReset(state, now()),
      dropped: { ...peers.dropped },
    };
  }
}
