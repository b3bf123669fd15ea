/** T(ack): sends our requests, repeats them, and tells when they fail. */
import type { LinkSettings } from "../settings.js";
import type { Urgency } from "./asp.js";
import type { Request } from "./own-asp.js";

/** BEAT waits for the ASP to be up, so until then this many requests into silence show a dead peer. */
const MAX_SILENT_REQUESTS = 10;
/** A request that has gone unanswered this often is reported. */
const PATIENCE = 2;

export interface RequestsOwner {
  pending(): Request[];
  send(request: Request): void;
  /** The link does not come up, for this reason. */
  trouble(detail: string): void;
  /** Repeating has not helped. */
  stalled(): void;
  dead(reason: string): void;
}

function nameOf(request: Request): string {
  const contexts = "routingContext" in request ? request.routingContext : undefined;
  return contexts ? `${request.type} for routing context ${contexts.join(", ")}` : request.type;
}

/** A gateway may refuse a whole ASPAC for one context that it does not know. */
function oneContextEach(request: Request): Request[] {
  if (request.type !== "ASPAC" || request.routingContext === undefined) return [request];
  return request.routingContext.map((context) => ({ ...request, routingContext: [context] }));
}

export class Requests {
  #names: readonly string[] = [];
  #timer: NodeJS.Timeout | undefined;
  #settled: (() => void) | undefined;
  /** Rounds in a row: since the peer last spoke, without an answer, and with a refusal. */
  #silent = 0;
  #unanswered = 0;
  #refusals = 0;
  #refusedThisRound = false;
  #demotedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly settings: LinkSettings,
    private readonly owner: RequestsOwner,
  ) {}

  /** What we are waiting for, in words. */
  get outstanding(): string | undefined {
    return this.#names.join(" and ") || undefined;
  }

  /** Follows a step of the ASP machine. */
  review(urgency: Urgency): void {
    const now = performance.now();
    const hurried = urgency === "now" || (urgency === "demoted" && now - this.#demotedAt >= this.settings.ackTimeout);
    if (urgency === "demoted") this.#demotedAt = now;
    const requests = this.owner.pending();
    const before = this.#names;
    this.#names = requests.map(nameOf);
    if (this.#names.join() === before.join()) return;
    this.#unanswered = 0;
    this.#refusals = 0;
    this.#refusedThisRound = false;
    if (hurried) this.#send(requests.filter((request) => !before.includes(nameOf(request))));
    this.#wait();
  }

  heard(): void {
    this.#silent = 0;
  }

  /** A gateway that refuses is asked less and less often. */
  refused(): void {
    if (this.#refusedThisRound || this.#timer === undefined) return;
    this.#refusedThisRound = true;
    if (this.#refusals++ > 0) this.#wait();
  }

  /** Resolves once nothing is outstanding, or after `limit` milliseconds. */
  async settled(limit: number): Promise<void> {
    if (this.#timer === undefined) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, limit);
      this.#settled = () => resolve(clearTimeout(timer));
    });
  }

  #wait(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#names.length === 0) {
      this.#settled?.();
      return;
    }
    const { ackTimeout, maxReconnectDelay } = this.settings;
    const delay = Math.min(ackTimeout * 2 ** Math.max(0, this.#refusals - 1), Math.max(ackTimeout, maxReconnectDelay));
    this.#timer = setTimeout(() => this.#expired(), delay);
  }

  #expired(): void {
    const refused = this.#refusedThisRound;
    if (refused) this.#unanswered = 0;
    else {
      this.#refusals = 0;
      if (++this.#unanswered === PATIENCE) this.owner.trouble(`no answer to ${this.outstanding}`);
    }
    this.#refusedThisRound = false;
    const names = this.#names.join();
    if (Math.max(this.#unanswered, this.#refusals) >= PATIENCE) this.owner.stalled();
    if (this.#names.join() !== names) return;
    this.#wait();
    const requests = this.owner.pending();
    this.#send(refused ? requests.flatMap(oneContextEach) : requests);
  }

  #send(requests: readonly Request[]): void {
    for (const request of requests) {
      if (request.type === "ASPUP" && this.#silent++ >= MAX_SILENT_REQUESTS) {
        this.owner.dead(`no answer to ${MAX_SILENT_REQUESTS} ASPUP`);
      } else this.owner.send(request);
    }
  }
}
