import { expect, it } from "vitest";
import { DEFAULT_RETRIES, RETRIES, TIMERS } from "../../../src/machines/association/variables.js";

/** Table 19.1 in seconds: least, most and, where it gives one, the default. */
const TABLE = {
  T5: [2, 20],
  "T6-1": [10, 90],
  "T6-2": [5, 60, 40],
  T7: [1, 30, 4],
  T8: [1, 30, 4],
  T9: [1, 30, 4],
  T10: [1, 30, 4],
  T11: [1, 120, 4],
  "T12-1": [8, 23_048],
  "T12-2": [1, 120, 4],
  T14: [4, 36],
};
const OUR_DEFAULTS = { T5: 10, "T6-1": 10, "T12-1": 3248, T14: 10 };

it.each(Object.entries(TABLE))("%s has its range, and a default within it (19.1)", (name, [least, most, given]) => {
  const timer = TIMERS[name];
  expect(timer).toMatchObject({
    least: least * 1000,
    most: most * 1000,
    default: (given ?? OUR_DEFAULTS[name]) * 1000,
  });
  expect(timer.default).toBeGreaterThanOrEqual(timer.least);
  expect(timer.default).toBeLessThanOrEqual(timer.most);
});

it("has just the timers and counters of clause 19, each counter at 2", () => {
  expect(Object.keys(TIMERS)).toEqual(Object.keys(TABLE));
  expect([Object.keys(RETRIES), DEFAULT_RETRIES]).toEqual([["N7", "N8", "N9", "N10", "N11", "N12"], 2]);
});
