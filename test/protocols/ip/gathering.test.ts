import { expect, test } from "vitest";
import { GATHER, Gathering } from "../../../src/protocols/ip/batches/gathering.js";

/** The share of that time for which datagrams are left to gather. `arrivals` says how many come during one wait. */
function gatheredShare(milliseconds, gap, arrivals) {
  const stream = new Gathering();
  let gathered = 0;
  for (let now = 0, wait = gap; now < milliseconds; ) {
    now += wait;
    const gathers = stream.after(arrivals(wait, now), now);
    wait = gathers ? GATHER : gap;
    if (gathers) gathered += GATHER;
  }
  return gathered / milliseconds;
}

test("a steady stream gathers", () => expect(gatheredShare(20_000, 1, (wait) => wait)).toBeGreaterThan(0.99));

test("also one that slows by itself", () => {
  expect(gatheredShare(6000, 1, (wait, now) => wait * (now < 1000 ? 5 : 1))).toBeGreaterThan(0.9);
});

test("a short burst does not, nor a trickle", () => {
  expect([
    gatheredShare(90, 0.1, () => 1),
    gatheredShare(20_000, 6, () => 1),
    gatheredShare(20_000, 20, () => 9),
  ]).toEqual([0, 0, 0]);
});

test.each([1, 10])("senders who wait for our answers, %i at a time, are hardly held up", (window) => {
  expect(gatheredShare(20_000, 0.5, () => window)).toBeLessThan(0.03);
});
