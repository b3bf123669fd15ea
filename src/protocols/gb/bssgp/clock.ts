/** The Network Service's clock, with the time that buckets need: milliseconds that never run backwards. */
import { type Clock as After, systemClock as after } from "../ns/timer.js";

export interface Clock {
  now(): number;
  readonly after: After;
}

export const systemClock: Clock = { now: () => performance.now(), after };
