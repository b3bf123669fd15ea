/** Passes each instance's commits to the adapters that follow them at any instance, in order for each IMSI. */
import type { Association } from "../machines/association/association.js";
import type { Effect } from "../machines/association/step.js";
import type { Follower } from "./api.js";
import { RecentCache } from "./cache.js";
import type { Instances, Topic } from "./instances.js";

/** How long a commit waits for the one before it, whose instance may have died before it could pass that on. */
const GAP_WAIT = 1000;
/** Past this many that wait, a commit does not. */
const MAX_HELD = 16_384;
const REMEMBERED = 16_384;
const FOR_ADAPTERS: ReadonlySet<Effect["kind"]> = new Set(["event", "finish", "edge", "owe", "forget"]);

/** Without `before`, the record did not change. */
interface Commit<A> {
  readonly ms: A;
  readonly effects: readonly Effect[];
  readonly before?: A;
}

interface Arrived<A> extends Commit<A> {
  readonly own: boolean;
}

interface Held<A> {
  readonly commits: Arrived<A>[];
  readonly timer: NodeJS.Timeout;
}

/** Whether a step found the record as another left it. */
function follows(found: Association, left: Association): boolean {
  return found.rev === left.rev && (found.rev === 0 || found.updatedAt === left.updatedAt);
}

/** The time comes first, since a record that is deleted and made again counts from 1. */
function isLater(a: Association, b: Association): boolean {
  return (a.updatedAt - b.updatedAt || a.rev - b.rev) > 0;
}

function baseOf<A>({ ms, before }: Commit<A>): A {
  return before ?? ms;
}

export class Commits<A extends Association> {
  private followers: readonly Follower<A>[] = [];
  private readonly topic: Topic<true, Commit<A>>;
  /** Each record as the followers last saw it. */
  private readonly latest = new RecentCache<A>(REMEMBERED);
  private readonly held = new Map<string, Held<A>>();
  private heldCount = 0;
  /** Since when every commit of the node has come here. */
  private completeSince: number | undefined;

  constructor(
    private readonly instances: Instances,
    private readonly parts: { now(): number; failed(error: unknown): void },
  ) {
    this.topic = instances.topic("commits");
    this.topic.receive((commit) => this.arrived({ ...commit, own: false }));
    instances.watch(() => {
      if (instances.alone || instances.stopped || this.followers.length === 0) this.endOrder();
      else if (instances.noticed) this.completeSince ??= parts.now();
    });
  }

  get followedElsewhere(): boolean {
    return this.topic.others().size > 0;
  }

  follow(follower: Follower<A>): () => void {
    this.followers = [...this.followers, follower];
    this.topic.announce(true);
    return () => {
      this.followers = this.followers.filter((other) => other !== follower);
      if (this.followers.length === 0) this.topic.announce(undefined);
    };
  }

  /** A step that this instance has committed. */
  committed(ms: A, all: readonly Effect[], before: A): void {
    if (this.instances.alone) {
      for (const follower of this.followers) follower(ms, all, before, true);
      return;
    }
    const listeners = this.topic.others();
    if (listeners.size === 0 && this.followers.length === 0) return;
    const effects = all.filter(({ kind }) => FOR_ADAPTERS.has(kind));
    if (ms === before && effects.length === 0) return;
    const commit = { ms, effects, before: ms === before ? undefined : before };
    if (listeners.size > 0) this.topic.send(listeners.keys(), commit);
    this.arrived({ ...commit, own: true });
  }

  private arrived(commit: Arrived<A>): void {
    if (this.followers.length === 0) return;
    const { imsi } = commit.ms;
    const held = this.held.get(imsi);
    if (this.heldCount < MAX_HELD && this.isEarly(commit)) {
      this.heldCount++;
      if (held) held.commits.push(commit);
      else this.held.set(imsi, { commits: [commit], timer: setTimeout(() => this.release(imsi, true), GAP_WAIT) });
      return;
    }
    this.deliver(commit);
    if (held) this.release(imsi, false);
  }

  /** Whether the commit that made the record which this one found may still be on its way. */
  private isEarly(commit: Commit<A>): boolean {
    const base = baseOf(commit);
    if (this.completeSince === undefined || base.rev === 0) return false;
    const latest = this.latest.get(base.imsi);
    if (latest && (latest.rev > base.rev || follows(base, latest))) return false;
    return base.updatedAt > Math.max(this.completeSince, this.parts.now() - GAP_WAIT);
  }

  private release(imsi: string, all: boolean): void {
    const held = this.held.get(imsi);
    if (!held) return;
    const { commits } = held;
    commits.sort((a, b) => baseOf(a).rev - baseOf(b).rev || a.ms.rev - b.ms.rev);
    for (let next = commits[0]; next && (all || !this.isEarly(next)); next = commits[0]) {
      commits.shift();
      this.heldCount--;
      this.deliver(next);
    }
    if (commits.length > 0) return;
    clearTimeout(held.timer);
    this.held.delete(imsi);
  }

  private deliver({ ms, effects, before, own }: Arrived<A>): void {
    const latest = this.latest.get(ms.imsi);
    const overtaken = latest !== undefined && !follows(before ?? ms, latest) && ms.rev > 0 && !isLater(ms, latest);
    if (overtaken && before) {
      this.instances.counters.dropped++;
      return;
    }
    // A step that changed nothing leaves no gap to wait at. Its effects count, and the record never goes back.
    const current = overtaken ? latest : ms;
    if (effects.some(({ kind }) => kind === "forget")) this.latest.set(ms.imsi, { ...ms, rev: 0 });
    else if (current.rev > 0) this.latest.set(ms.imsi, current);
    for (const follower of this.followers) {
      try {
        follower(current, effects, before ?? current, own);
      } catch (error) {
        this.parts.failed(error);
      }
    }
  }

  private endOrder(): void {
    if (this.completeSince === undefined) return;
    this.completeSince = undefined;
    for (const imsi of this.held.keys()) this.release(imsi, true);
    this.latest.clear();
  }
}
