/** Fires the timers that are due in the store. */
import type { Store } from "../store/store.js";
import type { Peers } from "./peers.js";

/** How often timers are looked at. The finest granularity of clause 19 is 100 ms. */
export const TICK = 50;
const BATCH = 500;
/** A due timer that its instance has not handled in this time is offered again. */
const LEASE = 2000;
/** An instance with no route leaves a due timer to the others for this long, since they can send what it causes. */
const DEFERRAL = 1000;
/** How long after a start the timers wait for routes. A repeat that fell due meanwhile would be used up unsent. */
const ROUTE_WAIT = 2000;

export interface TimerOwner {
  readonly store: Store;
  readonly peers: Peers;
  now(): number;
  serving(): boolean;
  /** False, and at once, when the engine stops. */
  pause(milliseconds: number): Promise<boolean>;
  refresh(imsis: readonly string[]): Promise<unknown>;
}

export async function awaitRoutes({ peers, pause }: TimerOwner): Promise<void> {
  for (let waited = 0; waited < ROUTE_WAIT; waited += TICK) {
    if (peers.numbers.every((number) => peers.reachable(number)) || !(await pause(TICK))) return;
  }
}

export async function expireTimers({ store, peers, now, serving, pause, refresh }: TimerOwner): Promise<void> {
  while (serving()) {
    const cutOff = !store.alone && !peers.numbers.some((number) => peers.reachable(number));
    const due = await store.due(now() - (cutOff ? DEFERRAL : 0), BATCH, now() + LEASE);
    if (due.length === 0) return;
    await Promise.all([refresh(due), pause(0)]);
  }
}
