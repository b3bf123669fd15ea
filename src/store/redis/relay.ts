/**
 * In a Cluster a commit can reach only its own shard, so its events go to that shard's outbox. This copies them to
 * the one stream that consumers read. Any instance may do it, and each event is copied once.
 */
import { compareEventIds } from "../store.js";
import type { Partition } from "./partition.js";

/** Bound the time for which one script keeps Redis busy. An entry holds the events of one batch. */
const ENTRIES_PER_READ = 20;
const PER_SCRIPT = 1000;
/** The events of one shard that wait in this process. Any more are read back from the outbox. */
const MAX_AT_HAND = 1000;
/** While the home shard is away, an outbox keeps this share of `maxEvents`, and at least `MAX_AT_HAND`. */
const OUTBOX_SHARE = 0.1;

export type StreamEntry = readonly [id: string, fields: readonly string[]];
export type StreamPage = readonly [head: string, entries: readonly StreamEntry[]];

/** Events in a row. `before` is the count of the one before the first. */
interface Run {
  readonly source: Partition;
  readonly since: string;
  readonly before: number;
  readonly events: string[];
}

/** The least id that can follow this one. */
export function idAfter(id: string): string {
  const [since = 0, count = 0] = id.split("-").map((part) => Math.min(Number(part), Number.MAX_SAFE_INTEGER));
  return `${since}-${count + 1}`;
}

function runEndingAt(source: Partition, id: string, events: string[]): Run {
  const [since = "0", count] = id.split("-");
  return { source, since, before: Number(count) - events.length, events };
}

function endOf({ since, before, events }: Run): string {
  return `${since}-${before + events.length}`;
}

export class Relay {
  /** The latest event of each shard that this instance knows to have been copied. */
  private readonly positions = new Map<Partition, string>();
  private readonly atHand = new Map<Partition, Run>();
  private running: Promise<void> | undefined;

  constructor(
    private readonly home: Partition,
    private readonly sources: readonly Partition[],
    private readonly maxEvents: number,
  ) {}

  /** Keeps the events that this instance has just committed, which saves reading them back. */
  offer(source: Partition, events: readonly string[]): void {
    const run = runEndingAt(source, source.lastEventId, [...events]);
    const held = this.atHand.get(source);
    if (!held || endOf(held) !== `${run.since}-${run.before}`) this.atHand.set(source, run);
    else if (held.events.length < MAX_AT_HAND) held.events.push(...events);
  }

  /** The id before which the shard's outbox may be emptied. */
  trimPoint(source: Partition): string {
    const [since, count] = source.lastEventId.split("-");
    const kept = Math.max(Math.ceil(this.maxEvents * OUTBOX_SHARE), MAX_AT_HAND);
    const oldest = `${since}-${Math.max(Number(count) - kept, 0)}`;
    const position = this.position(source);
    return idAfter(compareEventIds(position, oldest) > 0 && position.startsWith(`${since}-`) ? position : oldest);
  }

  /** Resolves when all that is known to wait has been copied, or cannot be yet. Never rejects. */
  run(): Promise<void> {
    this.running ??= this.copy()
      .catch(() => undefined)
      .finally(() => {
        this.running = undefined;
      });
    return this.running;
  }

  private position(source: Partition): string {
    return this.positions.get(source) ?? "0-0";
  }

  private async copy(): Promise<void> {
    const stuck = new Set<Partition>();
    const isBehind = (source: Partition): boolean =>
      source.open && !stuck.has(source) && compareEventIds(source.lastEventId, this.position(source)) > 0;
    for (await new Promise(setImmediate); this.home.open; ) {
      const behind = this.sources.filter(isBehind);
      if (behind.length === 0) return;
      const before = behind.map((source) => this.position(source));
      await this.send((await Promise.all(behind.map((source) => this.next(source)))).flat());
      for (const [index, source] of behind.entries()) if (this.position(source) === before[index]) stuck.add(source);
    }
  }

  private async next(source: Partition): Promise<Run[]> {
    const position = this.position(source);
    const held = this.atHand.get(source);
    this.atHand.delete(source);
    if (held && `${held.since}-${held.before}` === position) return [held];
    const { since, lastEventId } = source;
    // What is left from before a loss has been announced as lost.
    const from = position.startsWith(`${since}-`) ? position : `${since}-0`;
    if (from === lastEventId) return [runEndingAt(source, from, [])];
    const isNews = ([head]: StreamPage): boolean => compareEventIds(head, lastEventId) > 0;
    const page = await source.learn("READ_EVENTS", [idAfter(from), ENTRIES_PER_READ], isNews).catch(() => undefined);
    if (!page) return [];
    const [head, entries] = page;
    const runs = entries.map(([id, fields]) =>
      runEndingAt(
        source,
        id,
        fields.filter((_, at) => at % 2 === 1),
      ),
    );
    return entries.length < ENTRIES_PER_READ ? [...runs, runEndingAt(source, head, [])] : runs;
  }

  private async send(runs: readonly Run[]): Promise<void> {
    for (let at = 0; at < runs.length; ) {
      const first = at;
      const [list, events]: [(string | number)[], string[]] = [[], []];
      for (; at < runs.length && events.length < PER_SCRIPT && at - first < PER_SCRIPT; at++) {
        const run = runs[at] as Run;
        list.push(run.source.tag, run.since, run.before, run.events.length);
        events.push(...run.events);
      }
      this.home.lastEventId = await this.home.write("RELAY", [this.maxEvents, JSON.stringify(list), ...events]);
      for (const run of runs.slice(first, at)) this.positions.set(run.source, endOf(run));
    }
  }
}
