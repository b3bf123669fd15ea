/** The pages that were last read at the end of the event stream, for the readers that have yet to take them. */
import { compareEventIds } from "../store/store.js";
import type { EventPage, StoredEvent } from "./api.js";

export const START = "0-0";

const MAX_EVENTS = 8192;
/** A reader that comes later than this asks the store, which says what is kept. */
const MAX_AGE = 1000;

interface Kept {
  readonly after: string;
  readonly page: EventPage;
  readonly readAt: number;
}

function follows(id: string, previous: string): boolean {
  const [since, count] = id.split("-");
  if (previous === START) return count === "1";
  return previous === `${since}-${Number(count) - 1}`;
}

export function pageOf(after: string, events: readonly StoredEvent[]): EventPage {
  return { events, missed: events.some(({ id }, index) => !follows(id, events[index - 1]?.id ?? after)) };
}

export class RecentEvents {
  /** Oldest first. They may overlap, or leave gaps. */
  private kept: Kept[] = [];
  private size = 0;

  add(after: string, page: EventPage): void {
    this.kept.push({ after, page, readAt: performance.now() });
    this.size += page.events.length;
    this.trim();
  }

  clear(): void {
    this.kept = [];
    this.size = 0;
  }

  /** The page itself for a reader at its start, so that what is made of it can be shared too. */
  after(id: string, limit: number): EventPage | undefined {
    this.trim();
    const found = this.kept.findLast(({ after }) => after === id || compareEventIds(after, id) < 0);
    if (!found) return undefined;
    const { events } = found.page;
    if (found.after === id && events.length <= limit) return found.page;
    if (compareEventIds(events.at(-1)?.id ?? id, id) <= 0) return undefined;
    const first = events.findIndex((event) => compareEventIds(event.id, id) > 0);
    return pageOf(id, events.slice(first, first + limit));
  }

  private trim(): void {
    const oldest = performance.now() - MAX_AGE;
    while (this.kept[0] && (this.size > MAX_EVENTS || this.kept[0].readAt < oldest)) {
      this.size -= this.kept[0].page.events.length;
      this.kept.shift();
    }
  }
}
