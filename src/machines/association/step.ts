/** A step's result: the next association and the effects that the engine carries out once it is committed. */
import type { Cause } from "../../protocols/bssap/causes.js";
import type { Message } from "../../protocols/bssap/messages.js";

export type Procedure = "page" | "alert" | "ms-information" | "location-update" | "detach";

export type Outcome =
  "accepted" | "acknowledged" | "answered" | "rejected" | "unreachable" | "timeout" | "aborted" | "sent" | "done";

export type Details = Readonly<Record<string, unknown>>;

export type Effect =
  | { readonly kind: "send"; readonly peer: string; readonly message: Message }
  | { readonly kind: "event"; readonly type: string; readonly details?: Details }
  | { readonly kind: "alarm"; readonly name: string; readonly peer: string; readonly detail: string }
  | { readonly kind: "finish"; readonly procedure: Procedure; readonly outcome: Outcome; readonly details?: Details }
  | { readonly kind: "reply"; readonly outcome: Outcome }
  | { readonly kind: "wait"; readonly procedure: Procedure }
  | { readonly kind: "refuse"; readonly reason: "unknown" | "state" | "invalid"; readonly detail: string }
  | { readonly kind: "unrouted"; readonly peer: string }
  | { readonly kind: "edge"; readonly request: object }
  | { readonly kind: "owe"; readonly debt: string }
  | { readonly kind: "forget" };

export interface Step<A> {
  /** The very object that came in, if nothing changed. */
  readonly next: A;
  readonly effects: readonly Effect[];
}

export function step<A>(next: A, ...effects: Effect[]): Step<A> {
  return { next, effects };
}

/** Runs steps one after another, joining their effects. */
export function sequence<A>(first: A, ...steps: readonly ((current: A) => Step<A>)[]): Step<A> {
  let next = first;
  const effects: Effect[] = [];
  for (const run of steps) {
    const result = run(next);
    next = result.next;
    for (const effect of result.effects) effects.push(effect);
  }
  return { next, effects };
}

export function send(peer: string, message: Message): Effect {
  return { kind: "send", peer, message };
}

/** Something that the specification hands to the mobile or the MSC. */
export function event(type: string, details?: Details): Effect {
  return { kind: "event", type, details };
}

/** The details of the last event of that type, if the step has one. */
export function eventIn(effects: readonly Effect[], type: string): Details | undefined {
  const found = effects.findLast((effect) => effect.kind === "event" && effect.type === type);
  return found?.kind === "event" ? (found.details ?? {}) : undefined;
}

/** Something for an adapter at the engine's edge to do. It stays out of the event stream. */
export function edge<R extends object>(request: R): Effect {
  return { kind: "edge", request };
}

/** Stores what a neighbour has still to be told of the subscriber, in place of anything earlier. It outlasts the record. */
export function owe(debt: string): Effect {
  return { kind: "owe", debt };
}

export const NOTHING_OWED: Effect = owe("");

/** The debt that the step leaves, or undefined if it changes none. */
export function debtIn(effects: readonly Effect[]): string | undefined {
  return effects.findLast((effect) => effect.kind === "owe")?.debt;
}

/** A report to O&M. */
export function alarm(name: string, peer: string, detail: string): Effect {
  return { kind: "alarm", name, peer, detail };
}

/** Ends a procedure: answers the commands that wait for it, and becomes the event `<procedure>-<outcome>`. */
export function finish(procedure: Procedure, outcome: Outcome, details?: Details | Cause): Effect {
  return { kind: "finish", procedure, outcome, details: details as Details | undefined };
}

/** Answers the command at once. */
export function reply(outcome: "sent" | "done"): Effect {
  return { kind: "reply", outcome };
}

/** The command is answered when this procedure finishes. */
export function waitFor(procedure: Procedure): Effect {
  return { kind: "wait", procedure };
}

/** Declines the command, changing nothing. */
export function refuse<A>(ms: A, reason: "unknown" | "state" | "invalid", detail: string): Step<A> {
  return step(ms, { kind: "refuse", reason, detail });
}

/** Fails the command for want of a route to that peer. Unlike a refusal, the step is committed. */
export function unrouted(peer: string): Effect {
  return { kind: "unrouted", peer };
}

/** Removes the record from the store. */
export const FORGET: Effect = { kind: "forget" };
