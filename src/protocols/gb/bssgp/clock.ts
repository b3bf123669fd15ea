/** The Network Service's clock, with the time that buckets need: milliseconds that never run backwards. */
import { type Clock as After, systemClock as timeout } from "../ns/timer.js";

export interface Clock {
  now(): number;
  readonly after: After;
}

/** A timeout takes at least a millisecond, so a shorter delay is one turn of the event loop. */
const after: After = (delay, expired) => {
  if (delay >= 1) return timeout(delay, expired);
  const immediate = setImmediate(expired);
  return () => clearImmediate(immediate);
};

export const systemClock: Clock = { now: () => performance.now(), after };
