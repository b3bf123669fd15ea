import { describe, expect, test } from "vitest";
import { MAX_STANDING_ORDERS, merged } from "../../src/machines/association/orders.js";
import { SGSN } from "../../src/machines/sgsn/machine.js";
import { MemoryStore } from "../../src/store/memory.js";
import { StoreUnavailable } from "../../src/store/store.js";
import { OTHER_PEER, PEER, startEngine } from "../support/engine.js";

/** One store for several engines. Its node's row can be replaced, and each engine cut off from it. */
function site() {
  const clock = { now: 1_800_000_000_000 };
  const data = new MemoryStore(10_000);
  let incarnation = 0;
  return {
    clock,
    data,
    lose(row = { rev: 0 }) {
      data.node = row;
      incarnation++;
    },
    async start() {
      let observer;
      let away = false;
      const attach = () => observer.available({ incarnation: () => `${incarnation}`, epoch: 0, tmsiKey: data.tmsiKey });
      const ifUp =
        (name) =>
        (...args) =>
          away ? Promise.reject(new StoreUnavailable("away")) : data[name](...args);
      const store = Object.assign(Object.create(data), { readNode: ifUp("readNode"), commitNode: ifUp("commitNode") });
      store.open = async (given) => {
        observer = given;
        attach();
      };
      const { engine } = await startEngine({ store, clock, machine: SGSN });
      const blocked = new Set();
      engine.orders.follow("link", (name, stands) => (stands ? blocked.add(name) : blocked.delete(name)));
      return {
        engine,
        block: (name, stands = true) => engine.orders.set("link", name, stands),
        shown: () => [...engine.peers().flatMap(({ number, drained }) => (drained ? number : [])), ...blocked],
        cut() {
          away = true;
          observer.unavailable("away");
        },
        async mend() {
          away = false;
          attach();
          await expect.poll(() => engine.status().storeAvailable, { interval: 5 }).toBe(true);
        },
      };
    },
  };
}

const allShow = (instances, expected) =>
  expect.poll(() => instances.map(({ shown }) => shown()), { interval: 10 }).toEqual(instances.map(() => expected));

describe("after a loss of data", () => {
  test.each([
    ["a flush", false],
    ["a rollback", true],
  ])("by %s, what was set and lifted is put back, though a new instance came first", async (_name, rollsBack) => {
    const { start, lose, data } = site();
    const a = await start();
    await Promise.all([a.engine.drain(PEER, true), a.block("old")]);
    const backup = data.node;
    await Promise.all([a.engine.drain(PEER, false), a.block("old", false)]);
    await Promise.all([a.engine.drain(OTHER_PEER, true), a.block("new")]);
    a.cut();
    lose(rollsBack ? backup : undefined);
    const b = await start();
    expect(b.shown()).toEqual(rollsBack ? [PEER, "old"] : []);
    await a.mend();
    await allShow([a, b, await start()], [OTHER_PEER, "new"]);
  });

  test("what was lifted since the loss stays lifted", async () => {
    const { start, lose, clock } = site();
    const a = await start();
    await a.engine.drain(PEER, true);
    a.cut();
    lose();
    clock.now += 1000;
    const b = await start();
    await b.engine.drain(PEER, false);
    await a.mend();
    await allShow([a, b], []);
  });

  test("a drain in the form of release 9c40b0e holds, is put back, and can be lifted", async () => {
    const { start, lose, data } = site();
    const peers = { [PEER]: { epoch: 0, drained: true } };
    data.node = { rev: 1, json: JSON.stringify({ epoch: 1, ownEpoch: 1, hlrEpoch: 0, incarnation: "0", peers }) };
    const a = await start();
    expect(a.shown()).toEqual([PEER]);
    a.cut();
    lose();
    await a.mend();
    const b = await start();
    expect(b.shown()).toEqual([PEER]);
    await b.engine.drain(PEER, false);
    await allShow([a, b], []);
  });
});

test.each([
  ["with the store", false],
  ["without it", true],
])("an order given %s after the clock has stepped back is still the later one", async (_name, away) => {
  const { start, clock } = site();
  const [a, b] = [await start(), await start()];
  if (away) b.cut();
  await a.block("stp");
  clock.now -= 60_000;
  await b.block("stp", false);
  if (away) await b.mend();
  await allShow([a, b], []);
});

test("a block without the store holds here at once, and later for all, unless it was overtaken", async () => {
  const { start, clock } = site();
  const [a, b] = [await start(), await start()];
  a.cut();
  await Promise.all([a.block("kept"), a.block("overtaken")]);
  await expect(a.engine.drain(PEER, true)).rejects.toMatchObject({ reason: "store" });
  expect([a.shown(), b.shown()]).toEqual([["kept", "overtaken"], []]);
  expect(a.engine.orders.list()).toMatchObject([{ stored: false }, { stored: false }]);
  clock.now += 1000;
  await b.block("overtaken", false);
  await a.mend();
  await allShow([a, b], ["kept"]);
  expect(a.engine.orders.list()).toMatchObject([{ subject: "kept", stored: true }]);
});

describe("the table is bounded", () => {
  const table = (count, stands, name) =>
    Object.fromEntries(Array.from({ length: count }, (_, at) => [`link ${name}${at}`, { stands, at }]));

  test("by refusing a further order", async () => {
    const { start, data } = site();
    const orders = table(MAX_STANDING_ORDERS, true, "l");
    data.node = { rev: 1, json: JSON.stringify({ epoch: 1, ownEpoch: 1, hlrEpoch: 0, peers: {}, orders }) };
    const a = await start();
    await expect(a.block("more")).rejects.toThrow("2048 orders stand already");
    await a.block("l0", false);
    await a.block("more");
    expect(a.shown()).toContain("more");
  });

  test("by forgetting the oldest liftings, which no copy then brings back", () => {
    const lifted = table(5000, false, "lifted");
    const kept = merged(table(1, true, "standing"), lifted);
    expect(Object.keys(kept)).toHaveLength(4096);
    expect(["standing0", "lifted0", "lifted4999"].map((name) => `link ${name}` in kept)).toEqual([true, false, true]);
    expect(merged(kept, lifted)).toBe(kept);
  });
});
