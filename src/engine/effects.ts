/** Carries out a step's effects: its events go into the commit, and the rest follows the commit. */

import { MACHINE_ALARMS } from "../machines/alarms.js";
import type { Effect } from "../machines/association/step.js";
import type { Origin } from "../protocols/sigtran/service.js";
import type { Alarms } from "./alarms.js";
import { Refusal } from "./api.js";
import type { GsEvent } from "./events.js";
import type { Peers } from "./peers.js";

/** What the events of one commit have in common. */
export interface Stamp {
  readonly at: number;
  readonly imsi?: string;
  readonly rev?: number;
  readonly instance: string;
}

export function eventsOf(effects: readonly Effect[], stamp: Stamp): GsEvent[];
export function eventsOf(effects: readonly Effect[], { at, imsi, rev, instance }: Stamp): object[] {
  const events: object[] = [];
  for (const effect of effects) {
    if (effect.kind === "event") events.push({ type: effect.type, at, imsi, ...effect.details });
    else if (effect.kind === "alarm") {
      events.push({
        type: "alarm",
        at,
        imsi,
        name: effect.name,
        severity: MACHINE_ALARMS[effect.name].severity,
        subject: effect.peer,
        detail: effect.detail,
      });
    } else if (effect.kind === "finish") {
      const { procedure, outcome, details } = effect;
      events.push({ type: `${procedure}-${outcome}`, at, imsi, procedure, outcome, rev, instance, ...details });
    }
  }
  return events;
}

export function noRoute(peer: string): Refusal {
  return new Refusal("route", `there is no route to peer ${peer}`);
}

/** Why a command's step is not to be committed, if it is not. */
export function refusalOf(effects: readonly Effect[], peers: Pick<Peers, "routed" | "holdsBack">): Refusal | undefined {
  for (const effect of effects) {
    if (effect.kind === "refuse") return new Refusal(effect.reason, effect.detail);
  }
  // What the mobile or the MSC has already done is noted even without a route, and a detach is repeated by its timer.
  const isFact = (effect: Effect): boolean =>
    effect.kind === "unrouted" ||
    (effect.kind === "reply" && effect.outcome === "done") ||
    (effect.kind === "wait" && effect.procedure === "detach");
  if (effects.some(isFact)) return undefined;
  for (const effect of effects) {
    if (effect.kind !== "send") continue;
    const { peer, message } = effect;
    if (!peers.routed(peer)) return noRoute(peer);
    if (peers.holdsBack(peer, message.type)) {
      return new Refusal("overload", `peer ${peer} is congested, which holds back our ${message.type}`);
    }
  }
  return undefined;
}

export interface Outlets {
  readonly peers: Peers;
  readonly alarms: Alarms;
}

export function sendAndReport(
  effects: readonly Effect[],
  { peers, alarms }: Outlets,
  origin?: Origin,
  imsi?: string,
): void {
  for (const effect of effects) {
    if (effect.kind === "send") peers.send(effect.peer, effect.message, origin);
    else if (effect.kind === "alarm") alarms.report(effect.name, effect.peer, effect.detail, imsi);
  }
}
