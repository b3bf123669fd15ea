/** The traces of this process: each keeps the messages of one subscriber or one peer, in memory and within bounds. */
import { randomBytes } from "node:crypto";
import type { Observed, Recorded } from "./message.js";

export const MAX_TRACES = 32;
export const MAX_MESSAGES = 10_000;
/** For one trace. A peer chooses the size of its messages, so their number is no bound on memory. */
export const MAX_BYTES = 4 * 1024 * 1024;
export const MAX_DURATION = 86_400_000;
/** How long an ended trace can be read. */
export const RETENTION = 3_600_000;
export const ENDINGS = ["max-messages", "max-bytes", "duration"] as const;

export interface TraceRequest {
  readonly imsi?: string;
  readonly peer?: string;
  readonly maxMessages: number;
  /** Milliseconds. */
  readonly duration: number;
}

export interface Trace extends TraceRequest {
  readonly id: string;
  readonly startedAt: number;
  readonly endedBy?: (typeof ENDINGS)[number];
  readonly messages: readonly Recorded[];
}

interface Entry extends Trace {
  endedBy?: Trace["endedBy"];
  readonly messages: Recorded[];
  bytes: number;
  timer?: NodeJS.Timeout;
}

/** A slice would keep alive the whole read or pool that it came from. */
function own(bytes: Buffer): Buffer {
  return Buffer.alloc(bytes.length, bytes);
}

export class Tracer {
  /** Whether any trace is active. Check it before preparing anything for `record`. */
  on = false;
  readonly #traces = new Map<string, Entry>();
  readonly #active = new Set<Entry>();

  /** A full table gives up its oldest ended trace. Undefined if all are active. */
  start(request: TraceRequest): Trace | undefined {
    if (this.#traces.size >= MAX_TRACES) {
      const ended = this.list().find(({ endedBy }) => endedBy);
      if (!ended) return undefined;
      this.delete(ended.id);
    }
    const id = randomBytes(8).toString("hex");
    const trace: Entry = { ...request, id, startedAt: Date.now(), messages: [], bytes: 0 };
    trace.timer = setTimeout(() => this.#end(trace, "duration"), request.duration).unref();
    this.#traces.set(id, trace);
    this.#active.add(trace);
    this.on = true;
    return trace;
  }

  list(): Trace[] {
    return [...this.#traces.values()];
  }

  get(id: string): Trace | undefined {
    return this.#traces.get(id);
  }

  delete(id: string): void {
    const trace = this.#traces.get(id);
    if (trace) this.#deactivate(trace);
    this.#traces.delete(id);
  }

  clear(): void {
    for (const { id } of this.list()) this.delete(id);
  }

  /** Whether `record` would keep such a message: lets an interface skip decoding the others. */
  wants(peer: string, imsi: string | undefined): boolean {
    return this.#matching(peer, imsi).length > 0;
  }

  record(message: Observed): void {
    const traces = this.#matching(message.peer, message.imsi);
    if (traces.length === 0) return;
    const { bytes, carrier } = message;
    const payloads = carrier.payloads?.map(own);
    const recorded = { ...message, at: Date.now(), bytes: own(bytes), carrier: { ...carrier, payloads } };
    const size = (payloads ?? []).reduce((sum, { length }) => sum + length, bytes.length);
    for (const trace of traces) {
      trace.bytes += size;
      if (trace.bytes > MAX_BYTES) this.#end(trace, "max-bytes");
      else if (trace.messages.push(recorded) >= trace.maxMessages) this.#end(trace, "max-messages");
    }
  }

  #matching(peer: string, imsi: string | undefined): Entry[] {
    return [...this.#active].filter((trace) => (trace.imsi === undefined ? trace.peer === peer : trace.imsi === imsi));
  }

  #end(trace: Entry, reason: Trace["endedBy"]): void {
    this.#deactivate(trace);
    trace.endedBy = reason;
    trace.timer = setTimeout(() => this.delete(trace.id), RETENTION).unref();
  }

  #deactivate(trace: Entry): void {
    clearTimeout(trace.timer);
    this.#active.delete(trace);
    this.on = this.#active.size > 0;
  }
}
