/** Reliable delivery of our requests to one peer (TS 29.060 7.6). */
import { Timer } from "../gb/ns/timer.js";
import { encodeGtp } from "./codec.js";
import { type Context, guarded, memoryOf } from "./context.js";
import { responseTo } from "./layouts.js";
import type { GtpMessage, GtpType } from "./messages.js";
import { Sequences } from "./sequences.js";
import type { Failure } from "./service.js";

export type Done = (outcome: GtpMessage | Failure) => void;

export interface Pending {
  readonly request: GtpMessage;
  /** Stops the repeats, and the matching of responses. */
  withdraw(): void;
  /** Withdraws it and tells the caller, unless that has been done or the caller has cancelled. */
  finish(outcome: GtpMessage | Failure): void;
  cancel(): void;
}

/** Of the requests to all peers. */
export interface Load {
  pending: number;
}

export class Requests {
  readonly sequences: Sequences;
  readonly #pending = new Map<number, Pending>();

  constructor(
    private readonly context: Context,
    private readonly peer: string,
    private readonly load: Load,
  ) {
    const { settings } = context;
    this.sequences = new Sequences(settings.T3 * settings.N3 + memoryOf(settings));
  }

  /** Gives the reason instead, if it cannot be sent. Throws a RangeError if it has no coding. */
  send(request: GtpMessage, done: Done, unanswered?: () => void): Pending | string {
    const { context, load } = this;
    const { settings, clock, counters, limits } = context;
    const weight = request.type === "ECHO-REQUEST" ? 0 : 1;
    if (load.pending + weight > limits.requests) return `${limits.requests} requests are under way`;
    const sequence = this.sequences.take(clock.now());
    if (sequence === undefined) return "it may still remember every sequence number";
    const bytes = encodeGtp({ ...request, sequence });
    const to = { host: this.peer, port: context.ports.control };
    const timer = new Timer(clock.after);
    let open = true;
    const pending: Pending = {
      request,
      withdraw: () => {
        timer.stop();
        if (this.#pending.get(sequence) !== pending) return;
        this.#pending.delete(sequence);
        load.pending -= weight;
      },
      cancel: () => {
        open = false;
        pending.withdraw();
      },
      finish: (outcome) => {
        if (!open) return;
        pending.cancel();
        guarded(context, () => done(outcome));
      },
    };
    const expired = (sent: number): void => {
      if (sent < settings.N3) {
        counters.repeats++;
        timer.start(settings.T3, () => expired(sent + 1));
        context.transmit("control", bytes, to);
        return;
      }
      counters.timeouts++;
      pending.finish("timeout");
      unanswered?.();
    };
    this.#pending.set(sequence, pending);
    load.pending += weight;
    timer.start(settings.T3, () => expired(1));
    // An echo that cannot be sent is left to time out: the path is of no use.
    if (context.transmit("control", bytes, to) || weight === 0) return pending;
    pending.cancel();
    return "the socket's queue is full, or the address is of the other family";
  }

  /** The request that a response of this type and number answers. */
  match(type: GtpType, sequence: number): Pending | undefined {
    const pending = this.#pending.get(sequence);
    return pending && responseTo(pending.request.type) === type ? pending : undefined;
  }

  all(): Pending[] {
    return [...this.#pending.values()];
  }
}
