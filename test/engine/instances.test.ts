import { describe, expect, it, vi } from "vitest";
import { SGSN } from "../../src/machines/sgsn/machine.js";
import { MemoryStore } from "../../src/store/memory.js";
import { StoreUnavailable } from "../../src/store/store.js";
import { holdTime, pass, until } from "../support/clock.js";
import { CELL, imsiAt, PEER, updateRequest } from "../support/engine.js";
import { startInstance } from "../support/instances.js";

const IMSI = imsiAt(1);

/** Only `a` follows. `b` takes turns because its store says that it has company. */
async function startTwo() {
  holdTime();
  const store = new MemoryStore(1000);
  const a = await startInstance(store);
  await a.connect();
  const heard = [];
  a.engine.follow((ms, _effects, _before, own) => heard.push(`${ms.rev} ${own ? "a" : "b"}`));
  await until(() => a.engine.instances.noticed).toBe(true);
  Object.assign(store, { alone: false });
  const starting = startInstance(store);
  await pass(700);
  const b = await starting;
  b.route(PEER);
  let lac = 0;
  async function update(at) {
    const accepts = at.sent.length;
    at.deliver({ ...updateRequest(IMSI), cell: `001-01-${++lac}-1-1` });
    await expect.poll(() => at.sent.length, { interval: 0 }).toBe(accepts + 1);
  }
  return { store, a, b, heard, update };
}

describe("a follower", () => {
  it("hears each instance's commits once, and its own only after an earlier one that is slow to come", async () => {
    const { a, b, heard, update } = await startTwo();
    await update(a);
    b.way.latency = 300;
    for (const at of [b, a, b, a]) await update(at);
    expect(heard).toEqual(["1 a"]);
    await pass(1500);
    expect(heard).toEqual(["1 a", "2 b", "3 a", "4 b", "5 a"]);
  });

  it("waits no more than a second for a commit, and is not told of it afterwards", async () => {
    const { a, b, heard, update } = await startTwo();
    b.way.failure = "away";
    await update(b);
    await update(a);
    await until(() => heard, 1100).toEqual(["2 a"]);
    b.way.failure = undefined;
    await until(() => a.engine.instances.counters).toMatchObject({ received: 1, dropped: 1 });
    expect(heard).toEqual(["2 a"]);
  });

  it("gets a commit once though the answers to both instances' turns are lost", async () => {
    const { store, b, heard, update } = await startTwo();
    const turn = store.turn.bind(store);
    const lose = vi.spyOn(store, "turn").mockImplementation((given) => turn(given).then(() => Promise.reject("lost")));
    await update(b);
    await pass(200);
    lose.mockRestore();
    await pass(200);
    expect(heard).toEqual(["1 b"]);
  });

  it("does not get what has waited for two seconds", async () => {
    const { a, b, heard, update } = await startTwo();
    a.way.failure = "away";
    await update(b);
    await pass(2200);
    a.way.failure = undefined;
    await update(b);
    await until(() => heard).toEqual(["2 b"]);
  });
});

it("a lone instance without adapters takes no turn", async () => {
  holdTime();
  const store = new MemoryStore(1000);
  const turn = vi.spyOn(store, "turn");
  await (await (await startInstance(store)).connect()).attach([IMSI]);
  await pass(600);
  expect(turn).not.toHaveBeenCalled();
});

it("a caller is not told of an accept at another instance, once our reset has ended it (12.2.1)", async () => {
  const store = Object.assign(new MemoryStore(1000), { alone: false });
  const a = await (await startInstance(store, { machine: SGSN })).connect();
  const b = await startInstance(store, { machine: SGSN });
  b.route(PEER);
  // As if frozen, `a` reads nothing.
  const frozen = ["readEvents", "readNode"];
  for (const name of frozen) a.store[name] = () => Promise.reject(new StoreUnavailable("frozen"));
  const call = a.engine.command(IMSI, { name: "location-update", type: "normal", cell: CELL }, { wait: true });
  await expect.poll(() => a.sentOf("LOCATION-UPDATE-REQUEST")).toHaveLength(1);
  b.deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi: IMSI, locationArea: "001-01-4660" });
  await expect.poll(() => b.engine.get(IMSI)).toMatchObject({ state: "Gs-ASSOCIATED" });
  await b.engine.reset({ wait: false });
  for (const name of frozen) delete a.store[name];
  await expect(call).rejects.toThrow("a reset has overtaken the command");
});
