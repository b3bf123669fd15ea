/** Our requests: a bounded queue, a window, and the matching of answers, which carry no transaction id. */
import type { GsupMessage } from "./codec.js";

const MAX_PER_IMSI = 8;
/** How long, and for how many subscribers, an answer to an expired request is still expected. */
const OWED_FOR = 120_000;
const MAX_OWED = 100_000;
/** After an answer was put down to an expired request, how long we wait for a second before asking again. */
const REPEAT_AFTER = 250;

export type Failure = "expired" | "overflow" | "disconnected";

export interface RequestLimits {
  /** The most requests that the HLR has to answer at one time. */
  readonly window: number;
  /** The most that wait for their turn. */
  readonly queue: number;
}

export interface GsupRequest {
  readonly message: GsupMessage;
  /** By the clock that `Requests` is given. After this it is neither sent nor waited for. */
  readonly expiresAt: number;
  /** A shorter bound, counted from the sending. */
  readonly answerWithin?: number;
  /** Called once, in the order of the HLR's messages. Not called for a request that was withdrawn unsent. */
  done(answer: GsupMessage | Failure): void;
}

interface Sent {
  readonly request: GsupRequest;
  readonly expiresAt: number;
  repeatAt?: number;
}

function keyOf({ procedure, imsi }: GsupMessage): string {
  return `${procedure} ${imsi}`;
}

export class Requests {
  private queued = 0;
  private open = false;
  /** The unsent requests of each IMSI. One IMSI has one request at the HLR at a time. */
  private readonly lanes = new Map<string, GsupRequest[]>();
  /** The IMSIs that wait only for the window, oldest first. */
  private readonly ready = new Set<string>();
  private readonly sent = new Map<string, Sent>();
  /** Answers that the HLR still owes to expired requests, oldest first. */
  private readonly owed = new Map<string, { count: number; readonly until: number }>();

  constructor(
    private readonly limits: RequestLimits,
    private readonly send: (message: GsupMessage) => void,
    private readonly failed: (failure: Failure) => void,
    private readonly now: () => number = Date.now,
  ) {}

  add(request: GsupRequest): void {
    const { imsi } = request.message;
    const lane = this.lanes.get(imsi) ?? [];
    if (this.queued >= this.limits.queue || lane.length >= MAX_PER_IMSI) {
      this.fail(request, "overflow");
      return;
    }
    this.lanes.set(imsi, [...lane, request]);
    this.queued++;
    if (!this.sent.has(imsi)) this.ready.add(imsi);
    this.fill();
  }

  /** One that was sent already keeps its place, so that its answer is not taken for that of the next. */
  withdraw(request: GsupRequest): void {
    const { imsi } = request.message;
    const lane = this.lanes.get(imsi);
    if (!lane?.includes(request)) return;
    this.queued--;
    const rest = lane.filter((other) => other !== request);
    if (rest.length > 0) this.lanes.set(imsi, rest);
    else {
      this.lanes.delete(imsi);
      this.ready.delete(imsi);
    }
  }

  outstanding(imsi: string): GsupRequest | undefined {
    return this.sent.get(imsi)?.request;
  }

  /** False if the answer is late, or nobody asked. */
  answered(answer: GsupMessage): boolean {
    const sent = this.sent.get(answer.imsi);
    const asked = sent?.request.message.procedure === answer.procedure ? sent : undefined;
    const owed = this.owed.get(keyOf(answer));
    if (owed) {
      if (--owed.count === 0) this.owed.delete(keyOf(answer));
      // If the HLR lost the expired request, this was the newer one's answer after all, and no other will come.
      if (asked) asked.repeatAt = this.now() + REPEAT_AFTER;
      return false;
    }
    if (!asked) return false;
    this.release(answer.imsi);
    asked.request.done(answer);
    this.fill();
    return true;
  }

  connected(): void {
    this.open = true;
    this.fill();
  }

  /** What is unsent waits for the next connection. No answer outlives its own. */
  disconnected(): void {
    this.open = false;
    this.owed.clear();
    for (const [imsi, { request }] of this.sent) {
      this.release(imsi);
      this.fail(request, "disconnected");
    }
  }

  tick(): void {
    const now = this.now();
    for (const [imsi, sent] of this.sent) {
      if (sent.expiresAt <= now) {
        this.owe(keyOf(sent.request.message), now);
        this.release(imsi);
        this.fail(sent.request, "expired");
      } else if (sent.repeatAt !== undefined && sent.repeatAt <= now) {
        sent.repeatAt = undefined;
        this.send(sent.request.message);
      }
    }
    for (const lane of this.lanes.values()) {
      for (const request of lane) {
        if (request.expiresAt > now) continue;
        this.withdraw(request);
        this.fail(request, "expired");
      }
    }
    for (const [key, { until }] of this.owed) {
      if (until > now && this.owed.size <= MAX_OWED) break;
      this.owed.delete(key);
    }
    this.fill();
  }

  private owe(key: string, now: number): void {
    const count = (this.owed.get(key)?.count ?? 0) + 1;
    this.owed.delete(key);
    this.owed.set(key, { count, until: now + OWED_FOR });
  }

  private release(imsi: string): void {
    this.sent.delete(imsi);
    if (this.lanes.has(imsi)) this.ready.add(imsi);
  }

  private fail(request: GsupRequest, failure: Failure): void {
    this.failed(failure);
    request.done(failure);
  }

  private fill(): void {
    while (this.open && this.sent.size < this.limits.window) {
      const [imsi = ""] = this.ready;
      const request = this.lanes.get(imsi)?.[0];
      if (!request) return;
      this.withdraw(request);
      const now = this.now();
      const { expiresAt, answerWithin = Number.POSITIVE_INFINITY } = request;
      if (expiresAt <= now) this.fail(request, "expired");
      else {
        this.ready.delete(imsi);
        this.sent.set(imsi, { request, expiresAt: Math.min(expiresAt, now + answerWithin) });
        this.send(request.message);
      }
    }
  }
}
