/** Writes the event feed to one consumer, as server-sent events. */
import { once } from "node:events";
import type { Writable } from "node:stream";
import { setTimeout as delay, setImmediate as yieldTurn } from "node:timers/promises";
import { EVENTS_PER_PAGE, type EventFeed, type EventPage, Refusal } from "../engine/api.js";
import type { GsEvent } from "../engine/events.js";

const KEEP_ALIVE = 15_000;
/** A consumer that takes nothing for this long gives up its place. It can resume. */
const STALL_LIMIT = 60_000;
const STORE_RETRY = 250;

export interface Subscription {
  /** The id after which to begin. */
  readonly after: string;
  readonly imsi?: string;
  readonly types?: ReadonlySet<string>;
}

/** JSON escapes line breaks, so nothing in an event can begin another field. */
function frame(event: GsEvent, id?: string): string {
  return `${id ? `id: ${id}\n` : ""}event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`;
}

/** What has been framed of a page, for all the consumers that are given it. */
const FRAMED = new WeakMap<EventPage, { readonly each: string[]; all?: Buffer }>();

function framesOf(page: EventPage, { imsi, types }: Subscription): Buffer | string {
  const framed = FRAMED.get(page) ?? { each: new Array<string>(page.events.length) };
  FRAMED.set(page, framed);
  const filtered = imsi || types;
  if (!filtered && framed.all) return framed.all;
  let frames = "";
  page.events.forEach(({ id, event }, at) => {
    if ((imsi && !("imsi" in event && event.imsi === imsi)) || (types && !types.has(event.type))) return;
    framed.each[at] ??= frame(event, id);
    frames += framed.each[at];
  });
  if (filtered) return frames;
  framed.all = Buffer.from(frames);
  return framed.all;
}

async function drained(out: Writable, signal: AbortSignal): Promise<void> {
  const stalled = setTimeout(() => out.destroy(), STALL_LIMIT);
  await once(out, "drain", { signal }).catch(() => undefined);
  clearTimeout(stalled);
}

/** Runs until `signal` aborts. It reads on only when the consumer has taken the last batch: the store is the queue. */
export async function streamEvents(
  feed: EventFeed,
  subscription: Subscription,
  out: Writable,
  signal: AbortSignal,
): Promise<void> {
  let { after } = subscription;
  // An id without data dispatches nothing, but moves the point from which a consumer resumes.
  const mark = (comment: string): boolean => out.writableNeedDrain || out.write(`: ${comment}\nid: ${after}\n\n`);
  mark("connected");
  const keepAlive = setInterval(mark, KEEP_ALIVE, "keep-alive");
  try {
    while (!signal.aborted) {
      const page = await feed.next(after, EVENTS_PER_PAGE, signal).catch((error) => {
        if (error instanceof Refusal) return delay(STORE_RETRY, undefined, { signal }).catch(() => undefined);
        throw error;
      });
      if (!page || signal.aborted) continue;
      if (page.missed) out.write(frame({ type: "events-missed", at: Date.now(), after }));
      const frames = framesOf(page, subscription);
      after = page.events.at(-1)?.id ?? after;
      if (frames.length > 0) out.write(frames);
      if (out.writableNeedDrain) await drained(out, signal);
      // A long backlog in memory must not hold up the signalling.
      else await yieldTurn();
    }
  } finally {
    clearInterval(keepAlive);
  }
}
