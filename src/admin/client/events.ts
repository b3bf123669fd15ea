/** Follows a node's events across disconnections. */

import type { IncomingMessage } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { type Connection, parseObject } from "./connection.js";
import { GslinkError, notANode } from "./error.js";
import { checkOptions } from "./options.js";
import type { EventType, StreamEvent } from "./types.js";

const MAX_FRAME = 1024 * 1024;
const RETRY = 500;
/** A node sends a keep-alive every 15 s. */
const SILENCE_LIMIT = 40_000;

export interface EventOptions<T extends EventType = EventType> {
  /** Only these types. `events-missed` passes every filter. */
  readonly type?: readonly T[];
  /** Only this subscriber's. */
  readonly imsi?: string;
  /** Begin after the event with this id, and not at the present. `0-0` gives all that are kept. */
  readonly after?: string;
  /** Ends the stream as `close` does, without an error. */
  readonly signal?: AbortSignal;
  /** The connection broke. The stream will resume after that id. */
  readonly onDisconnect?: (after: string) => void;
  readonly onReconnect?: () => void;
}

interface Frame {
  readonly id?: string;
  readonly data?: string;
}

async function* framesOf(answer: IncomingMessage): AsyncGenerator<Frame> {
  let pending = "";
  try {
    for await (const text of answer.setEncoding("utf8")) {
      const frames = (pending + text).split("\n\n");
      pending = frames.pop() ?? "";
      if (pending.length > MAX_FRAME) break;
      // Not the flag m, for which U+2028 in an event's text would end a line.
      for (const frame of frames)
        yield { id: /(?:^|\n)id: ([^\n]*)/.exec(frame)?.[1], data: /(?:^|\n)data: ([^\n]*)/.exec(frame)?.[1] };
    }
  } catch {
    // A broken connection ends the frames as a closed one does.
  }
  if (pending.length > MAX_FRAME) throw new GslinkError({ status: 200, detail: "an event is over the limit of 1 MiB" });
}

/** Only a stream that somebody waits on does. */
function keepProcessAlive({ socket }: IncomingMessage, keep: boolean): void {
  if (socket && !socket.destroyed) socket[keep ? "ref" : "unref"]();
}

/** It connects when it is made, and reads on only when asked for an event: the node's store is the queue. */
export class EventStream<T extends EventType = EventType> implements AsyncIterableIterator<StreamEvent<T>> {
  /** Resolves once no later event can be missed. Rejects, as the first `next` does, if the node cannot be followed. */
  readonly opened: Promise<void>;
  readonly #connection: Connection;
  readonly #options: EventOptions<T>;
  readonly #ended = new AbortController();
  readonly #events: AsyncGenerator<StreamEvent<T>, undefined>;
  #after: string | undefined;

  constructor(connection: Connection, options: EventOptions<T>, clientClosed: AbortSignal) {
    checkOptions(options, ["type", "imsi", "after", "signal", "onDisconnect", "onReconnect"]);
    if (options.type !== undefined && !Array.isArray(options.type))
      throw new TypeError('type must be a list, such as ["paging"]');
    if (options.type?.length === 0) throw new TypeError("type must name an event type, or be left out");
    this.#connection = connection;
    this.#options = options;
    this.#after = options.after;
    this.#endWith(options.signal ? [options.signal, clientClosed] : [clientClosed]);
    const frames = this.#follow();
    const first = frames.next();
    this.opened = first.then(() => undefined);
    this.opened.catch(() => this.close());
    this.#events = this.#eventsOf(first, frames);
  }

  next(): Promise<IteratorResult<StreamEvent<T>, undefined>> {
    return this.#events.next();
  }

  async return(): Promise<IteratorReturnResult<undefined>> {
    this.close();
    await this.#events.return(undefined);
    return { done: true, value: undefined };
  }

  /** Hangs up at once. A loop over the stream ends, even while it waits. */
  close(): void {
    this.#ended.abort();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #endWith(signals: readonly AbortSignal[]): void {
    const close = (): void => this.close();
    for (const signal of signals) {
      signal.addEventListener("abort", close);
      this.#ended.signal.addEventListener("abort", () => signal.removeEventListener("abort", close));
    }
    if (signals.some(({ aborted }) => aborted)) close();
  }

  async *#eventsOf(
    first: Promise<IteratorResult<Frame>>,
    rest: AsyncIterator<Frame>,
  ): AsyncGenerator<StreamEvent<T>, undefined> {
    try {
      for (let frame = await first; !frame.done && !this.#ended.signal.aborted; frame = await rest.next()) {
        const { id, data } = frame.value;
        const event = data && parseObject(data);
        if (event) yield { id, ...event } as StreamEvent<T>;
      }
    } finally {
      this.close();
    }
  }

  /** Failing to connect at first is an error. After that, it tries until the node refuses it. */
  async *#follow(): AsyncGenerator<Frame> {
    const { signal } = this.#ended;
    try {
      for (let answer = await this.#connect(); ; answer = await this.#reconnect()) {
        for await (const frame of framesOf(answer)) {
          this.#after = frame.id ?? this.#after;
          keepProcessAlive(answer, false);
          yield frame;
          keepProcessAlive(answer, true);
        }
        if (signal.aborted) return;
        // The node's first frame gives the position. Without it, resuming could pass over events.
        if (this.#after === undefined)
          throw new GslinkError({ detail: `${this.#connection.url} hung up as the event stream began` });
        this.#options.onDisconnect?.(this.#after);
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  async #connect(): Promise<IncomingMessage> {
    const { imsi, type } = this.#options;
    const query = { imsi, type: type?.join(), after: this.#after };
    const request = { method: "GET", path: "/v1/events", query, signal: this.#ended.signal } as const;
    const answer = await this.#connection.open(request, SILENCE_LIMIT);
    if (answer.headers["content-type"]?.startsWith("text/event-stream")) return answer;
    answer.destroy();
    throw notANode(this.#connection.url);
  }

  async #reconnect(): Promise<IncomingMessage> {
    for (;;) {
      await delay(RETRY, undefined, { signal: this.#ended.signal });
      const answer = await this.#connect().catch((error: GslinkError) => {
        if ((error.status ?? 500) < 500) throw error;
      });
      if (!answer) continue;
      this.#options.onReconnect?.();
      return answer;
    }
  }
}
