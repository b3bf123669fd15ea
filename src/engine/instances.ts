/** This instance among the others of its node: what each announces under a topic, and letters from one to another. */
import { EventEmitter, once } from "node:events";
import type { Store } from "../store/store.js";
import type { Instruments } from "./instruments.js";
import { type Letter, Mail } from "./mail.js";
import { Roster } from "./roster.js";
import { within } from "./within.js";

/** The pause between turns: while mail may come, otherwise, and between looks at whether a turn is needed at all. */
const PAUSE = { busy: 10, quiet: 250, resting: 50 };
/** By then every instance that works has read a notice, even one that thought itself alone. */
const NOTICE_LIMIT = 600;
const LEAVE_LIMIT = 1000;

/** `N` is what an instance announces, and `L` what it is sent. Both travel as JSON. */
export interface Topic<N, L = never> {
  /** Replaces what this instance says. Undefined withdraws it. */
  announce(notice: N | undefined): void;
  /** What the other live instances say, by instance. It is the same object until that may have changed. */
  others(): ReadonlyMap<string, N>;
  send(instances: Iterable<string>, letter: L): void;
  receive(handler: (letter: L) => void): void;
}

export interface InstancesParts {
  readonly store: Pick<Store, "turn" | "alone">;
  readonly instance: string;
  readonly statistics: Instruments;
  serving(): boolean;
  /** Hears of whatever a turn, a listener or a letter's handler throws. */
  failed(error: unknown): void;
}

export class Instances {
  readonly id: string;
  readonly counters: Mail["counters"];
  /** Why the latest turn failed, if it did. */
  trouble: string | undefined = "the store has not answered yet";
  /** When the latest turn that was answered began, by `performance.now`. */
  contactAt = Number.NEGATIVE_INFINITY;
  /** The other instances have read all that this one has announced. */
  noticed = false;
  stopped = false;
  private readonly events = new EventEmitter().setMaxListeners(0);
  private readonly roster: Roster;
  private readonly mail: Mail;
  private readonly handlers = new Map<string, (letter: never) => void>();
  private readonly views = new Map<string, ReadonlyMap<string, unknown>>();
  /** JSON, by topic. */
  private readonly notice = new Map<string, string>();
  private version = 1;
  private storedVersion = 0;
  private timer: NodeJS.Timeout | undefined;
  private turning: Promise<void> | undefined;
  private started = false;
  private joined = false;

  constructor(private readonly parts: InstancesParts) {
    this.id = parts.instance;
    this.roster = new Roster(this.id);
    this.mail = new Mail(this.id);
    this.counters = this.mail.counters;
    const { statistics } = parts;
    statistics.gauge("instances", "Live instances of the node, this one included.", [], () => [
      [[], this.roster.siblings.size + 1],
    ]);
    statistics.total("instance_letters_total", "What instances passed on for their adapters.", ["event"], () =>
      Object.entries(this.counters).map(([event, count]) => [[event], count]),
    );
  }

  get alone(): boolean {
    return this.roster.siblings.size === 0;
  }

  /** Whether commits can be made. In a Cluster some can, while turns fail. */
  get serving(): boolean {
    return this.parts.serving();
  }

  topic<N, L = never>(name: string): Topic<N, L> {
    return {
      announce: (notice) => this.announce(name, notice),
      others: () => this.others(name) as ReadonlyMap<string, N>,
      send: (instances, content) => {
        const letter = JSON.stringify([name, content] satisfies Letter);
        for (const instance of instances) this.mail.add(instance, letter);
        this.hurry();
      },
      receive: (handler) => void this.handlers.set(name, handler),
    };
  }

  /** Calls back after each turn, whatever came of it, and before the instance leaves. */
  watch(listener: () => void): void {
    this.events.on("turn", () => this.guarded(listener));
  }

  /** Resolves once the instances with adapters know of this one, so that nothing it commits or serves passes them by. */
  async start(): Promise<void> {
    this.started = true;
    await this.run();
    while (this.concerned && !this.noticed && !this.trouble && !this.stopped) await once(this.events, "turn");
  }

  /** Posts what is left, and frees this instance's links for the others. */
  async stop(): Promise<void> {
    if (this.stopped) return;
    this.stopped = true;
    clearTimeout(this.timer);
    this.events.emit("turn");
    const leave = async (): Promise<void> => {
      await this.turning;
      while (this.mail.pending && !this.trouble) await this.turn();
      if (this.storedVersion > 0) await this.turn(true);
    };
    await within(LEAVE_LIMIT, leave());
  }

  /** Some instance has an adapter. */
  private get concerned(): boolean {
    const speaks = ({ notice }: { readonly notice: object }): boolean => Object.keys(notice).length > 0;
    return this.notice.size > 0 || [...this.roster.siblings.values()].some(speaks);
  }

  private announce(topic: string, notice: unknown): void {
    const json: string | undefined = JSON.stringify(notice);
    if (json === this.notice.get(topic)) return;
    if (json === undefined) this.notice.delete(topic);
    else this.notice.set(topic, json);
    this.version++;
    this.noticed = false;
    this.hurry();
  }

  private others(topic: string): ReadonlyMap<string, unknown> {
    let view = this.views.get(topic);
    if (!view) {
      const said = [...this.roster.siblings].map(([instance, { notice }]) => [instance, notice[topic]] as const);
      view = new Map(said.filter(([, notice]) => notice !== undefined));
      this.views.set(topic, view);
    }
    return view;
  }

  private hurry(): void {
    if (this.started && !this.trouble) void this.run();
  }

  private run(): Promise<void> {
    if (this.stopped) return Promise.resolve();
    this.turning ??= this.cycle();
    return this.turning;
  }

  private async cycle(): Promise<void> {
    clearTimeout(this.timer);
    // What this turn of the event loop still has to say shares the round trip.
    await new Promise(setImmediate);
    const needed = this.notice.size > 0 || !this.alone || !this.parts.store.alone;
    if (needed) await this.turn();
    else {
      this.trouble = undefined;
      this.roster.rest();
    }
    this.turning = undefined;
    if (this.stopped) return;
    const busy = !this.trouble && this.concerned && !(this.alone && this.noticed);
    const pause = busy ? PAUSE.busy : needed && !this.trouble ? PAUSE.quiet : PAUSE.resting;
    this.timer = setTimeout(() => void this.run(), pause);
    if (needed && (this.mail.pending || this.version !== this.storedVersion)) this.hurry();
  }

  /** Never rejects. */
  private async turn(leaving = false): Promise<void> {
    const { store, instance } = this.parts;
    const { mail, roster, version } = this;
    const began = performance.now();
    const post = mail.parcels();
    const read = { ...roster.versions(), [instance]: version };
    const notice = version === this.storedVersion ? undefined : { version, text: this.noticeText() };
    try {
      const result = await store.turn({ instance, notice, read, post, taken: mail.taken, leaving });
      const own = result.members.find((member) => member.instance === instance);
      this.storedVersion = own?.version ?? 0;
      if (roster.update(result)) this.views.clear();
      this.trouble = undefined;
      this.contactAt = began;
      if (own?.version === this.version) this.noticed ||= this.seenByAll(own.noticeAt, result.now);
      this.joined ||= this.noticed;
      const letters = mail.answered(post, result, performance.now() - began);
      // The listeners go first, so that a link which has been lost meanwhile gets no letter.
      this.events.emit("turn");
      for (const [topic, content] of letters) this.guarded(() => this.handlers.get(topic)?.(content as never));
    } catch (error) {
      this.trouble = error instanceof Error ? error.message : String(error);
      this.parts.failed(error);
      this.events.emit("turn");
    }
  }

  private noticeText(): string {
    return `{${[...this.notice].map(([topic, json]) => `${JSON.stringify(topic)}:${json}`).join(",")}}`;
  }

  private seenByAll(noticeAt: number, now: number): boolean {
    if (Math.abs(now - noticeAt) >= NOTICE_LIMIT) return true;
    // An instance without adapters takes no turns until the store has shown it that it has company.
    if (this.alone) return this.joined || this.parts.store.alone;
    return [...this.roster.siblings.values()].every(({ seenAt }) => seenAt > noticeAt);
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.parts.failed(error);
    }
  }
}
