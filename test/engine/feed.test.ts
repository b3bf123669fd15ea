import { PassThrough } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { streamEvents } from "../../src/admin/event-stream.js";
import { Feed } from "../../src/engine/feed.js";
import { MemoryStore } from "../../src/store/memory.js";
import { StoreUnavailable } from "../../src/store/store.js";

const upTo = (count, from = 0) => Array.from({ length: count - from }, (_, index) => from + index);

function rig(maxEvents = 100_000) {
  const store = new MemoryStore(maxEvents);
  const feed = new Feed(store);
  const read = store.readEvents.bind(store);
  const cost = { reads: 0, rows: 0 };
  const reads = vi.spyOn(store, "readEvents").mockImplementation(async (after, limit) => {
    const answer = await read(after, limit);
    cost.reads++;
    cost.rows += answer.rows.length;
    return answer;
  });
  let count = 0;
  const emit = (more) =>
    store.appendEvents(upTo(more).map(() => JSON.stringify({ type: count % 2 ? "paging" : "tunnel", at: count++ })));
  function reader(subscription = {}, taking = true) {
    const [out, ended, seen] = [new PassThrough({ encoding: "utf8" }), new AbortController(), []];
    const take = () =>
      out.on("data", (text) => {
        for (const [, type, at] of text.matchAll(/"type":"(.*?)","at":(\d+)/g)) {
          seen.push(type === "events-missed" ? "missed" : Number(at));
        }
      });
    if (taking) take();
    const running = streamEvents(feed, { after: store.lastEventId, ...subscription }, out, ended.signal);
    const leave = () => {
      ended.abort();
      return running;
    };
    onTestFinished(leave);
    return { seen, take, leave };
  }
  const have = (readers, last) => expect.poll(() => readers.every(({ seen }) => seen.at(-1) === last)).toBe(true);
  return { store, feed, cost, reads, emit, reader, have };
}

describe("the readers of the event stream", () => {
  it("cost one read and one framing of each event, whatever their number and filters", async () => {
    const { cost, emit, reader, have } = rig();
    const all = upTo(32).map(() => reader());
    const filtered = upTo(32).map(() => reader({ types: new Set(["paging"]) }));
    const stringify = vi.spyOn(JSON, "stringify");
    onTestFinished(() => stringify.mockRestore());
    for (const last of [9, 19, 29]) {
      await emit(10);
      await have([...all, ...filtered], last);
    }
    // Once to emit it, and once to frame it.
    expect(stringify.mock.calls.filter(([event]) => event?.at === 11)).toHaveLength(2);
    expect(cost.rows).toBe(30);
    for (const { seen } of all) expect(seen).toEqual(upTo(30));
    for (const { seen } of filtered) expect(seen).toEqual(upTo(30).filter((at) => at % 2));
  });

  it("cost one poll when idle, and none when they have left", async () => {
    const [one, many] = [rig(), rig()];
    one.reader();
    const readers = upTo(64).map((index) => many.reader(index % 2 ? { after: "0-0" } : {}));
    await expect.poll(() => one.cost.reads).toBeGreaterThan(4);
    expect(many.cost.reads).toBeLessThan(one.cost.reads + 4);
    await Promise.all(readers.map(({ leave }) => leave()));
    const [before, later] = [many.cost.reads, one.cost.reads + 2];
    await many.emit(1);
    await expect.poll(() => one.cost.reads).toBeGreaterThan(later);
    expect(many.cost.reads).toBe(before);
  });

  it("are not held up by one that takes nothing, which later catches up and joins them", async () => {
    const { cost, emit, reader, have } = rig();
    const [live, slow] = [reader(), reader({}, false)];
    await emit(12_000);
    await have([live], 11_999);
    slow.take();
    await have([slow], 11_999);
    cost.rows = 0;
    await emit(100);
    await have([live, slow], 12_099);
    expect([live.seen, slow.seen, cost.rows]).toEqual([upTo(12_100), upTo(12_100), 100]);
  });

  it("each get every event once, wherever they begin and however slowly the store answers", async () => {
    const { store, reads, emit, reader, have } = rig();
    const read = reads.getMockImplementation();
    let turn = 0;
    reads.mockImplementation(async (after, limit) => delay((turn++ * 7) % 11, await read(after, limit)));
    const readers = [];
    for (const round of upTo(20)) {
      await emit(150);
      const from = (round * 997) % (150 * (round + 1));
      readers.push({ from, ...reader({ after: store.lastEventId.replace(/\d+$/, from) }) });
      await delay(3);
    }
    await have(readers, 2999);
    for (const { from, seen } of readers) expect(seen).toEqual(upTo(3000, from));
  });

  it("are all told of what the store dropped before the tail had read it", async () => {
    const { emit, reader, have } = rig(10);
    const readers = [reader(), reader({ types: new Set(["paging"]) })];
    await emit(2);
    await have(readers, 1);
    await emit(30);
    await have(readers, 31);
    expect(readers[0].seen).toEqual([0, 1, "missed", ...upTo(32, 22)]);
    expect(readers[1].seen).toEqual([1, "missed", 23, 25, 27, 29, 31]);
  });

  it("outlast an outage, and start again when the store comes back with an older stream", async () => {
    const older = new MemoryStore(10);
    await older.appendEvents(['{"type":"paging","at":77}']);
    const { reads, emit, reader, have } = rig();
    const readers = [reader(), reader()];
    await emit(3);
    await have(readers, 2);
    reads.mockRejectedValueOnce(new StoreUnavailable("down")).mockImplementation(older.readEvents.bind(older));
    await have(readers, 77);
    for (const { seen } of readers) expect(seen).toEqual([0, 1, 2, "missed", 77]);
  });

  it("share their reads with the search for other instances' outcomes", async () => {
    const { store, feed, cost, emit, reader, have } = rig();
    await emit(1);
    const [from, live] = [store.lastEventId, reader()];
    await emit(5);
    await have([live], 5);
    await emit(5);
    const first = await feed.since(from);
    const second = await feed.since(first.at(-1).id);
    await have([live], 10);
    expect([[...first, ...second].map(({ event }) => event.at), cost.rows]).toEqual([upTo(11, 1), 10]);
  });
});
