import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Reader } from "../../bench/rig/readers.js";
import { beside } from "../../bench/statistics.js";
import { imsiOf, subscriberAt } from "../../bench/subscribers.js";

const TYPE = "location-update-accepted";
const RANGE = { first: 10, count: 3 };

const accepted = (ordinal) =>
  `id: 1-${ordinal}\nevent: ${TYPE}\ndata: {"type":"${TYPE}","imsi":"${imsiOf(subscriberAt(ordinal))}"}\n\n`;

/** A reader that has been sent these frames, and then the event of the range's last subscriber. */
async function readerOf(...frames) {
  const server = createServer((_, out) => out.write(`: connected\nid: 1-0\n\n${frames.join("")}${accepted(12)}`));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const reader = await Reader.start(server.address().port);
  onTestFinished(() => {
    reader.close();
    server.close();
  });
  await vi.waitFor(() => expect(reader.endsWith(12)).toBe(true), { interval: 5, timeout: 10_000 });
  return reader;
}

describe("the benchmark's event reader", () => {
  it("passes one event for each subscriber, in any order, and counts none twice", async () => {
    const reader = await readerOf(accepted(11), ": keep-alive\nid: 1-11\n\n", accepted(10));
    expect(reader.endsWith(13)).toBe(false);
    reader.verify(TYPE, RANGE);
    expect(() => reader.verify(TYPE, RANGE)).toThrow(/got no/);
  });

  it.each([
    [/got no/, [accepted(10)]],
    [/twice/, [accepted(10), accepted(11), accepted(11)]],
    [/without cause/, [accepted(9), accepted(10), accepted(11)]],
    [/missed/, ["event: events-missed\ndata: {}\n\n", accepted(10), accepted(11)]],
  ])("makes the run invalid: %s", async (reason, frames) => {
    const reader = await readerOf(...frames);
    expect(() => reader.verify(TYPE, RANGE)).toThrow(reason);
  });
});

describe("a figure of the benchmark", () => {
  it("is the median of its runs, beside the best of the baseline's", () => {
    const cost = { generator: 1, gslink: 1, redis: 1 };
    const pairs = [30, 10, 20].map((rate) => ({ ours: { rate, cost }, baseline: { rate: 100 - rate } }));
    expect(beside("plain", pairs)).toMatchObject({ value: 20, baseline: { value: 90 } });
  });
});
