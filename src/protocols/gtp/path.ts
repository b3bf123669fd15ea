/** Path management towards one peer: echo (TS 29.060 7.2.1), path failure (11.2) and its restarts (11.4). */
import { Timer } from "../gb/ns/timer.js";
import { type Context, guarded } from "./context.js";
import type { GtpMessage, GtpType } from "./messages.js";
import { type Load, type Pending, Requests } from "./requests.js";
import type { PathStatus } from "./service.js";

/** After an Echo Response, so that a stream of Error Indications does not draw a stream of echoes. */
const QUIET_MS = 1000;
/** These name a context by the peer's TEID, which after its restart may be another subscriber's. */
const BY_PEER_TEID: readonly GtpType[] = ["UPDATE-PDP-CONTEXT-REQUEST", "DELETE-PDP-CONTEXT-REQUEST"];

export class Path {
  readonly requests: Requests;
  readonly #interval: Timer;
  #state: PathStatus["state"] = "unknown";
  #recovery: number | undefined;
  #echo: Pending | undefined;
  #quietUntil = Number.NEGATIVE_INFINITY;
  #responses = 0;

  constructor(
    private readonly context: Context,
    private readonly peer: string,
    load: Load,
    private readonly restarted: () => void,
  ) {
    this.requests = new Requests(context, peer, load);
    this.#interval = new Timer(context.clock.after);
  }

  get watched(): boolean {
    return this.#interval.running;
  }

  status(): PathStatus {
    const recovery = this.#recovery;
    return { peer: this.peer, state: this.#state, ...(recovery !== undefined && { recovery }) };
  }

  watch(): void {
    this.#interval.start(this.context.settings.echoInterval, () => this.watch());
    this.#sendEcho();
  }

  unwatch(): void {
    this.#interval.stop();
    this.#echo?.cancel();
    this.#echo = undefined;
    this.#state = "unknown";
  }

  probe(): void {
    if (this.watched && this.context.clock.now() >= this.#quietUntil) this.#sendEcho();
  }

  /** A response to a pending request has come. */
  answered(pending: Pending, response: GtpMessage | "invalid"): void {
    this.#responses++;
    pending.withdraw();
    if (response !== "invalid") this.heard(response);
    this.#become("up");
    pending.finish(response);
  }

  /** Takes the restart counter of a message that is known to be fresh. */
  heard(message: GtpMessage): void {
    const counter = "recovery" in message ? message.recovery : undefined;
    if (counter === undefined || counter === this.#recovery) return;
    let stale: Pending[] = [];
    if (this.#recovery !== undefined) {
      this.context.counters.peerRestarts++;
      stale = this.requests.all().filter(({ request }) => BY_PEER_TEID.includes(request.type));
      this.restarted();
    }
    this.#recovery = counter;
    guarded(this.context, () => this.context.user.recoveryOf(this.peer, counter));
    for (const pending of stale) pending.finish("timeout");
  }

  #sendEcho(): void {
    if (this.#echo) return;
    const responses = this.#responses;
    const echo = this.requests.send({ type: "ECHO-REQUEST", teid: 0 }, (outcome) => {
      this.#echo = undefined;
      if (outcome !== "timeout") this.#quietUntil = this.context.clock.now() + QUIET_MS;
      // 11.2: any response shows that the path worked, so the count begins again.
      else if (this.#responses > responses) this.#sendEcho();
      else this.#become("down");
    });
    if (typeof echo !== "string") this.#echo = echo;
  }

  #become(state: "up" | "down"): void {
    if (!this.watched || this.#state === state) return;
    this.#state = state;
    if (state === "down") this.context.counters.pathFailures++;
    guarded(this.context, () => this.context.user.path(this.peer, state === "up"));
  }
}
