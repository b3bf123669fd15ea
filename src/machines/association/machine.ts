/** What the engine needs of a role's state machine, and the part of a step that is the same for both. */
import { type Cause, type GsCause, gsCause } from "../../protocols/bssap/causes.js";
import { type Fault, typeOf } from "../../protocols/bssap/codec.js";
import type { Message, MessageType, Role } from "../../protocols/bssap/messages.js";
import { mobileStatus } from "../../protocols/bssap/status.js";
import {
  type Association,
  amended,
  expiresAt,
  type Fields,
  known,
  nextTimer,
  stop,
  type TimerOf,
} from "./association.js";
import { epochFor, type NodeState, type Reset, resetsSince } from "./resets.js";
import { alarm, type Effect, event, type Step, send, sequence, step } from "./step.js";
import type { Settings } from "./variables.js";

/** The procedures on which a peer may have a rate limit. */
export const LIMITED = ["updates", "pagings"] as const;
export type Limited = (typeof LIMITED)[number];

/** Everything that a step may know of the world. */
export interface Context<S extends Settings = Settings> {
  readonly now: number;
  readonly settings: S;
  readonly node: NodeState;
  /** An unpredictable TMSI. If it turns out to be taken, the step runs again with another. */
  readonly freshTmsi: string;
  /** The same, with the null NRI. */
  readonly nullNriTmsi: string;
  /** Eight unpredictable octets, in hexadecimal. */
  readonly random: string;
  /** Whether a route leads to that peer. */
  reachable(peer: string): boolean;
  /** Whether congestion and the peer's rate limit let this input start one. Asking counts it, once however often the step runs. */
  admits(kind: Limited, peer: string): boolean;
}

export interface Received<M extends Message = Message> {
  readonly peer: string;
  readonly message: M;
  readonly bytes: Buffer;
}

export type Input<C> =
  | ({ readonly kind: "message" } & Received)
  | { readonly kind: "fault"; readonly peer: string; readonly fault: Fault; readonly bytes: Buffer }
  | { readonly kind: "command"; readonly command: C }
  /** A location update has been rejected unread, for congestion. A record written after `unlessAfter` knows better. */
  | { readonly kind: "congestion"; readonly peer: string; readonly unlessAfter?: number }
  /** Expires the timers that are due. */
  | { readonly kind: "time" };

/** The message in error, as 16.1 needs it to find the related procedure. */
export interface Erroneous {
  readonly type: MessageType;
  readonly peer: string;
  readonly bytes: Buffer;
  readonly cause: Cause;
}

export interface Machine<A extends Association, C, S extends Settings> {
  readonly role: Role;
  readonly fields: Fields<A>;
  /** The association of a subscriber who is not stored. */
  blank(imsi: string): A;
  /** Other identities that find this record, each as `kind:value`. */
  aliases(ms: A): readonly string[];
  receive(ms: A, received: Received, context: Context<S>): Step<A>;
  command(ms: A, command: C, context: Context<S>): Step<A>;
  /** The command that removes a subscriber. */
  readonly forget: C;
  /** The timer is already stopped. */
  expire(ms: A, timer: TimerOf<A>, repeats: number, context: Context<S>): Step<A>;
  /** Clauses 11 to 13, for one association. */
  reset(ms: A, reset: Reset, context: Context<S>): Step<A>;
  /** 16.1: gives up the procedure of a message in error, ours or the peer's, and returns to the earlier state. */
  abandon(ms: A, erroneous: Erroneous, context: Context<S>): Step<A>;
  /** 6.3.2, for a reject that has been sent already. */
  congested?(ms: A, peer: string, context: Context<S>): Step<A>;
  /** The record with what has happened round the engine since it was written, for those who read it. */
  current?(ms: A, settings: S): A;
  /** 16.3, which takes precedence over errors in the message's elements. */
  incompatible(ms: A, type: MessageType): boolean;
}

/** 16.1: returns a MOBILE-STATUS and tells O&M. */
export function returnStatus(peer: string, cause: GsCause, bytes: Buffer, detail: string): Effect[] {
  return [send(peer, mobileStatus(cause, bytes)), alarm("mobile-status-sent", peer, `${cause}: ${detail}`)];
}

/** What clause 16 does about a message that could not be decoded. */
export function answerFault(peer: string, fault: Fault, bytes: Buffer): Effect[] {
  const detail = `${fault.detail} (${fault.clause})`;
  return fault.cause ? returnStatus(peer, fault.cause, bytes, detail) : [alarm("message-ignored", peer, detail)];
}

/** Reads a MOBILE-STATUS: the report to O&M, and the message in error if its type is known. */
export function readStatus(peer: string, status: Message<"MOBILE-STATUS">): { report: Effect; erroneous?: Erroneous } {
  const bytes = Buffer.from(status.erroneousMessage, "hex");
  const type = typeOf(bytes);
  return {
    report: alarm("mobile-status-received", peer, `${status.gsCause}, about ${type ?? "an unknown message"}`),
    erroneous: type && { type, peer, bytes, cause: gsCause(status.gsCause) },
  };
}

type Run<A> = (ms: A) => Step<A>;

/** Takes in the resets that happened since the record was written. */
export function catchUp<A extends Association, C, S extends Settings>(
  machine: Machine<A, C, S>,
  ms: A,
  context: Context<S>,
): Step<A> {
  const epoch = epochFor(context.node, ms.peer);
  if (ms.epoch >= epoch || !known(ms)) return step(ms);
  const resets = resetsSince(context.node, ms.peer, ms.epoch);
  const steps = resets.map(
    (reset): Run<A> =>
      (current) =>
        machine.reset(current, reset, context),
  );
  return sequence(amended(ms, { epoch }), ...steps);
}

function expireDue<A extends Association, C, S extends Settings>(
  machine: Machine<A, C, S>,
  ms: A,
  context: Context<S>,
): Step<A> {
  const timer = nextTimer(ms);
  if (!timer || timer.due > context.now) return step(ms);
  return sequence(
    stop(ms, timer.name),
    (current) => machine.expire(current, timer.name, timer.repeats, context),
    (current) => expireDue(machine, current, context),
  );
}

function apply<A extends Association, C, S extends Settings>(
  machine: Machine<A, C, S>,
  ms: A,
  input: Input<C>,
  context: Context<S>,
): Step<A> {
  const abandon = (erroneous: Erroneous | undefined, effects: Effect[]): Step<A> =>
    sequence(
      ms,
      (current) => step(current, ...effects),
      (current) => (erroneous && known(current) ? machine.abandon(current, erroneous, context) : step(current)),
    );
  switch (input.kind) {
    case "time":
      return expireDue(machine, ms, context);
    case "command":
      return machine.command(ms, input.command, context);
    case "congestion": {
      const outdated = !known(ms) || ms.updatedAt > (input.unlessAfter ?? Number.POSITIVE_INFINITY);
      return (outdated ? undefined : machine.congested?.(ms, input.peer, context)) ?? step(ms);
    }
    case "fault": {
      const { peer, fault, bytes } = input;
      const { type, cause } = fault;
      if (type && machine.incompatible(ms, type)) return incompatible(ms, peer, type, bytes);
      return abandon(type && cause && { type, peer, bytes, cause: gsCause(cause) }, answerFault(peer, fault, bytes));
    }
    case "message": {
      const { peer, message, bytes } = input;
      if (message.type === "MOBILE-STATUS") {
        const { report, erroneous } = readStatus(peer, message);
        return abandon(erroneous, [report]);
      }
      if (machine.incompatible(ms, message.type)) return incompatible(ms, peer, message.type, bytes);
      return machine.receive(ms, input, context);
    }
  }
}

function incompatible<A extends Association>(ms: A, peer: string, type: MessageType, bytes: Buffer): Step<A> {
  return step(ms, ...returnStatus(peer, "message-not-compatible-with-state", bytes, `${type} in ${ms.state} (16.3)`));
}

/** One whole step: first the resets that the record has missed, then the input. */
export function advance<A extends Association, C, S extends Settings>(
  machine: Machine<A, C, S>,
  ms: A,
  input: Input<C>,
  context: Context<S>,
): Step<A> {
  // Judged before the resets are taken in: one that ends an old association only starts its retention.
  if (input.kind === "time" && (expiresAt(ms, context.settings.retention) ?? Number.POSITIVE_INFINITY) <= context.now) {
    const { next, effects } = machine.command(ms, machine.forget, context);
    return step(next, event("expired"), ...effects);
  }
  const caughtUp = catchUp(machine, ms, context);
  const applied = apply(machine, caughtUp.next, input, context);
  return caughtUp.effects.length === 0 ? applied : step(applied.next, ...caughtUp.effects, ...applied.effects);
}
