/** A step's result: the next association and the effects that the engine carries out once it is committed. */
import type { Message } from "../../protocols/bssap/messages.js";
import type { MachineAlarm } from "../alarms.js";
import type { DetailsOf, EndingOf, MachineEvent, Outcome, OutcomeOf, Procedure } from "../events.js";
import type { Debt, Request } from "../requests.js";

/** Details of which no field is required may be left out. */
type Given<T extends MachineEvent> =
  Record<never, never> extends DetailsOf<T> ? DetailsOf<T> | undefined : DetailsOf<T>;
type Arguments<T extends MachineEvent> = keyof DetailsOf<T> extends never
  ? []
  : undefined extends Given<T>
    ? [details?: DetailsOf<T>]
    : [details: DetailsOf<T>];

type Event = {
  [T in MachineEvent]: { readonly kind: "event"; readonly type: T; readonly details: Given<T> };
}[MachineEvent];

type Finish = {
  [P in Procedure]: {
    [O in OutcomeOf<P>]: {
      readonly kind: "finish";
      readonly procedure: P;
      readonly outcome: O;
      readonly details: Given<EndingOf<P, O>>;
    };
  }[OutcomeOf<P>];
}[Procedure];

type Intersection<U> = (U extends unknown ? (member: U) => void : never) extends (all: infer I) => void ? I : never;

/** All that some procedure may end with. */
export type Details = Partial<Intersection<NonNullable<Finish["details"]>>>;

/** Why a machine declines a command. */
type Declined = "unknown" | "state" | "invalid" | "overload";

export type Effect =
  | { readonly kind: "send"; readonly peer: string; readonly message: Message }
  | Event
  | { readonly kind: "alarm"; readonly name: MachineAlarm; readonly peer: string; readonly detail: string }
  | Finish
  | { readonly kind: "reply"; readonly outcome: Outcome }
  | { readonly kind: "wait"; readonly procedure: Procedure }
  | { readonly kind: "refuse"; readonly reason: Declined; readonly detail: string }
  | { readonly kind: "unrouted"; readonly peer: string }
  | { readonly kind: "edge"; readonly request: Request }
  | { readonly kind: "owe"; readonly debt: Debt }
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
export function event<T extends MachineEvent>(type: T, ...details: Arguments<T>): Effect;
export function event(type: MachineEvent, details?: object): object {
  return { kind: "event", type, details };
}

/** The details of the last event of that type, if the step has one. */
export function eventIn<T extends MachineEvent>(effects: readonly Effect[], type: T): DetailsOf<T> | undefined;
export function eventIn(effects: readonly Effect[], type: MachineEvent): object | undefined {
  const found = effects.findLast((effect) => effect.kind === "event" && effect.type === type);
  return found?.kind === "event" ? (found.details ?? {}) : undefined;
}

/** Something for an adapter at the engine's edge to do. */
export function edge(request: Request): Effect {
  return { kind: "edge", request };
}

/** Stores what a neighbour has still to be told of the subscriber, in place of anything earlier. It outlasts the record. */
export function owe(debt: Debt): Effect {
  return { kind: "owe", debt };
}

export const NOTHING_OWED: Effect = owe("");

/** The debt that the step leaves, or undefined if it changes none. */
export function debtIn(effects: readonly Effect[]): Debt | undefined {
  return effects.findLast((effect) => effect.kind === "owe")?.debt;
}

/** A report to O&M. */
export function alarm(name: MachineAlarm, peer: string, detail: string): Effect {
  return { kind: "alarm", name, peer, detail };
}

/** Ends a procedure: answers the commands that wait for it, and becomes the event `<procedure>-<outcome>`. */
export function finish<P extends Procedure, O extends OutcomeOf<P>>(
  procedure: P,
  outcome: O,
  ...details: Arguments<EndingOf<P, O>>
): Effect;
export function finish(procedure: Procedure, outcome: Outcome, details?: object): object {
  return { kind: "finish", procedure, outcome, details };
}

/** Answers the command at once. */
export function reply(outcome: "sent" | "done"): Effect {
  return { kind: "reply", outcome };
}

/** The step, and then the answer to its command. */
export function done<A>({ next, effects }: Step<A>): Step<A> {
  return step(next, ...effects, reply("done"));
}

/** The command is answered when this procedure finishes. */
export function waitFor(procedure: Procedure): Effect {
  return { kind: "wait", procedure };
}

/** Declines the command, changing nothing. */
export function refuse<A>(ms: A, reason: Declined, detail: string): Step<A> {
  return step(ms, { kind: "refuse", reason, detail });
}

/** Fails the command for want of a route to that peer. Unlike a refusal, the step is committed. */
export function unrouted(peer: string): Effect {
  return { kind: "unrouted", peer };
}

/** Removes the record from the store. */
export const FORGET: Effect = { kind: "forget" };
