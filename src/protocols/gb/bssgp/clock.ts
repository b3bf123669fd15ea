/** The Network Service's clock, with the time that buckets need: milliseconds that never run backwards. */
import { type Clock as After, systemClock as timeout } from "../ns/timer.js";
import { nap } from "./nap.js";

export interface Clock {
  now(): number;
  readonly after: After;
}

/** A timeout takes at least a millisecond. */
const after: After = (delay, expired) => (delay >= 1 ? timeout(delay, expired) : nap(delay, expired));

export const systemClock: Clock = { now: () => performance.now(), after };
