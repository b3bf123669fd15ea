/** Finds, in the event stream, the outcomes that other instances received for the calls that wait in this one. */

import type { Store } from "../store/store.js";
import { EVENTS_PER_PAGE } from "./api.js";
import { isEnding } from "./events.js";
import type { Feed } from "./feed.js";
import type { Waiters } from "./waiters.js";

/** Turns that pass, at the most, before the store knows of an instance that has joined. */
const TURNS_UNNOTICED = 40;

export class Outcomes<A> {
  /** How far the stream has been searched. */
  private position = "0-0";
  /** The stream's head at each of the latest turns that were passed over. */
  private heads: string[] = [];

  constructor(
    private readonly store: Store,
    private readonly events: Feed,
    private readonly waiters: Waiters<A>,
    private readonly instance: string,
    private readonly read: (imsi: string) => Promise<A>,
  ) {}

  /** For when no call waits. */
  skipToHead(): void {
    this.position = this.store.lastEventId;
    if (this.heads.length > 0) this.heads = [];
  }

  async follow(): Promise<void> {
    // A lone instance is spared reading its own events. It stays a little behind, in case it is alone no longer.
    if (this.store.alone) {
      if (this.heads.push(this.store.lastEventId) > TURNS_UNNOTICED) this.position = this.heads.shift() as string;
      return;
    }
    this.heads = [];
    while (this.waiters.size > 0) {
      const from = this.position;
      const events = await this.events.since(from);
      for (const { event } of events) {
        if (isEnding(event) && event.instance !== this.instance) await this.waiters.finishedElsewhere(event, this.read);
      }
      if (this.position === from) this.position = events.at(-1)?.id ?? from;
      if (events.length < EVENTS_PER_PAGE) return;
    }
  }
}
