import type { Options } from "../scenario.js";

const FULL = {
  /** Odd, as are the other counts of runs, so that a median is a run that happened. */
  runs: 5,
  warmUp: 50_000,
  updates: 80_000,
  hsets: 300_000,
  /** For procedures that a REST command starts. */
  commands: 15_000,
  latencySeconds: 2,
  few: 1000,
  some: 100_000,
  many: 1_000_000,
  /** Short, since each run adds to what is stored. */
  scaleUpdates: 20_000,
  scaleRuns: 7,
  resets: 21,
  floodSeconds: 3,
  /** Stretches of `floodSeconds`, over which memory is watched. */
  floodStretches: 15,
};

const QUICK: typeof FULL = {
  runs: 3,
  warmUp: 15_000,
  updates: 20_000,
  hsets: 100_000,
  commands: 2000,
  latencySeconds: 0.5,
  few: 1000,
  some: 15_000,
  many: 75_000,
  scaleUpdates: 5000,
  scaleRuns: 3,
  resets: 7,
  floodSeconds: 1,
  floodStretches: 5,
};

export function sizes({ quick }: Options): typeof FULL {
  return quick ? QUICK : FULL;
}
