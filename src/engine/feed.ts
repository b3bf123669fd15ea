/**
 * Reads the event stream for consumers, each from its own position. Those that are caught up share one tail. One that is
 * behind reads for itself, a page at a time, until it reaches the tail's recent pages.
 */
import { compareEventIds, type Store } from "../store/store.js";
import { asRefusal, EVENTS_PER_PAGE, type EventFeed, type EventPage, type StoredEvent } from "./api.js";
import { pageOf, RecentEvents, START } from "./recent-events.js";

/**
 * A poll costs a comparison. The store is asked only when it is known to have more, or at the longer interval.
 * The pause also gathers events into pages, each of which costs a reader one write.
 */
const POLL_INTERVAL = 10;
const POLLS_PER_READ = 5;

interface Reading {
  readonly page: EventPage;
  readonly head: string;
}

export class Feed implements EventFeed {
  private readonly recent = new RecentEvents();
  /** How far the tail has read. */
  private tail: string | undefined;
  /** The tail's latest page was full. */
  private lagging = false;
  private idlePolls = 0;
  private timer: NodeJS.Timeout | undefined;
  /** The readers that wait for the tail to move. It is polled only while there is one. */
  private readonly waiting = new Set<(error?: unknown) => void>();
  /** The reads under way, one for each reader at the most. */
  private readonly readings = new Map<string, Promise<Reading>>();

  constructor(private readonly store: Store) {}

  async head(): Promise<string> {
    return (await this.store.readEvents(START, 0).catch(asRefusal)).head;
  }

  /** What the store has now. */
  async read(after: string, limit: number): Promise<EventPage> {
    const { page, head } = await this.ask(after, limit);
    // An id from the future is one of a stream that no longer exists.
    return compareEventIds(after, head) > 0 ? { ...(await this.read(START, limit)), missed: true } : page;
  }

  async next(after: string, limit: number, signal: AbortSignal): Promise<EventPage> {
    while (!signal.aborted) {
      const { tail } = this;
      const page = this.recent.after(after, limit) ?? (after === tail ? undefined : await this.read(after, limit));
      if (page?.events.length) return page;
      if (tail === this.tail && !signal.aborted) await this.tailMoved(signal);
    }
    return { events: [], missed: false };
  }

  /** For a reader with a pace of its own, which never waits for events. With a page or more, others may follow. */
  async since(after: string): Promise<readonly StoredEvent[]> {
    const { tail } = this;
    // To read ahead of the tail would make its readers fetch the same events again.
    if (tail && this.waiting.size > 0 && compareEventIds(after, tail) >= 0) await this.ask(tail, EVENTS_PER_PAGE);
    const events: StoredEvent[] = [];
    for (;;) {
      const page = this.recent.after(events.at(-1)?.id ?? after, EVENTS_PER_PAGE);
      if (!page) break;
      events.push(...page.events);
    }
    if (events.length > 0 || (after === this.tail && this.waiting.size > 0)) return events;
    return (await this.read(after, EVENTS_PER_PAGE)).events;
  }

  /** Readers at one position share the read. */
  private ask(after: string, limit: number): Promise<Reading> {
    const key = `${after} ${limit}`;
    const reading = this.readings.get(key) ?? this.fetch(after, limit).finally(() => this.readings.delete(key));
    this.readings.set(key, reading);
    return reading;
  }

  /** Any read that goes on from the tail, or reaches the stream's end, moves the tail. */
  private async fetch(after: string, limit: number): Promise<Reading> {
    const before = this.tail;
    const { rows, head } = await this.store.readEvents(after, limit).catch(asRefusal);
    const page = pageOf(
      after,
      rows.map(({ id, json }) => ({ id, event: JSON.parse(json) })),
    );
    const reached = rows.at(-1)?.id ?? head;
    const atEnd = rows.length < limit || reached === head;
    if (before !== undefined && compareEventIds(head, before) < 0) {
      // The store has gone back, so what was read of it no longer holds.
      this.recent.clear();
      this.moveTail(head, false);
    } else if ((atEnd || after === before) && (this.tail === undefined || compareEventIds(reached, this.tail) > 0)) {
      if (rows.length > 0) this.recent.add(after, page);
      this.moveTail(reached, !atEnd);
    }
    if (atEnd) this.idlePolls = 0;
    return { page, head };
  }

  private moveTail(to: string, lagging: boolean): void {
    this.tail = to;
    this.lagging = lagging;
    for (const wake of this.waiting) wake();
  }

  private tailMoved(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const aborted = (): void => wake();
      const wake = (error?: unknown): void => {
        signal.removeEventListener("abort", aborted);
        this.waiting.delete(wake);
        if (this.waiting.size === 0) {
          clearTimeout(this.timer);
          this.timer = undefined;
        }
        if (error) reject(error);
        else resolve();
      };
      signal.addEventListener("abort", aborted);
      this.waiting.add(wake);
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.waiting.size > 0) this.timer ??= setTimeout(() => void this.poll(), this.lagging ? 0 : POLL_INTERVAL);
  }

  private async poll(): Promise<void> {
    const { tail = START } = this;
    this.timer = undefined;
    if (this.lagging || compareEventIds(this.store.lastEventId, tail) > 0 || ++this.idlePolls >= POLLS_PER_READ) {
      await this.ask(tail, EVENTS_PER_PAGE).catch((error) => {
        for (const wake of this.waiting) wake(error);
      });
    }
    this.schedule();
  }
}
