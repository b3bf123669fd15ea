/** Reads the event stream for consumers, each from its own position. */
import { setTimeout as delay } from "node:timers/promises";
import { compareEventIds, type Store } from "../store/store.js";
import { asRefusal, type EventFeed, type EventPage } from "./api.js";

/** A poll costs a comparison. The store is asked only when it is known to have more, or at the longer interval. */
const POLL_INTERVAL = 10;
const POLLS_PER_READ = 5;

const START = "0-0";

function follows(id: string, previous: string): boolean {
  const [since, count] = id.split("-");
  if (previous === START) return count === "1";
  return previous === `${since}-${Number(count) - 1}`;
}

export class Feed implements EventFeed {
  constructor(private readonly store: Store) {}

  async head(): Promise<string> {
    return (await this.store.readEvents(START, 0).catch(asRefusal)).head;
  }

  /** What is there now. */
  async read(after: string, limit: number): Promise<EventPage> {
    const { rows, head } = await this.store.readEvents(after, limit).catch(asRefusal);
    // An id from the future is one of a stream that no longer exists.
    if (compareEventIds(after, head) > 0) return { ...(await this.read(START, limit)), missed: true };
    return {
      events: rows.map(({ id, json }) => ({ id, event: JSON.parse(json) })),
      missed: rows.some(({ id }, index) => !follows(id, rows[index - 1]?.id ?? after)),
    };
  }

  async next(after: string, limit: number, signal: AbortSignal): Promise<EventPage> {
    while (!signal.aborted) {
      const page = await this.read(after, limit);
      if (page.events.length > 0) return page;
      const seen = this.store.lastEventId;
      for (let poll = 0; poll < POLLS_PER_READ && seen === this.store.lastEventId && !signal.aborted; poll++) {
        await delay(POLL_INTERVAL, undefined, { signal }).catch(() => undefined);
      }
    }
    return { events: [], missed: false };
  }
}
