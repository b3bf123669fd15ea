import { expect, it, onTestFinished, vi } from "vitest";
import { Offloads } from "../../../src/adapters/pool/offloads.js";
import { PASS_PAUSE } from "../../../src/adapters/pool/scan.js";
import { offloadProgress, startOffload, stopOffload } from "../../../src/engine/offloading.js";
import { eventIn } from "../../../src/machines/association/step.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import { MemoryStore } from "../../../src/store/memory.js";
import { holdTime, pass, until } from "../../support/clock.js";
import { CELL, imsiAt, OTHER_PEER, PEER, startEngine } from "../../support/engine.js";
import { startInstance } from "../../support/instances.js";

const COUNT = 60;
const vlrs = [
  { number: PEER, locationAreas: [], default: true },
  { number: OTHER_PEER, locationAreas: [] },
];

/** Two instances, and subscribers who are all at the first VLR. */
async function site() {
  holdTime();
  const store = new MemoryStore(10_000);
  const asked: string[] = [];
  async function instance() {
    const rig = await startInstance(store, { machine: SGSN, settings: { vlrs } });
    const offloads = new Offloads(rig.parts);
    await offloads.start();
    onTestFinished(() => offloads.stop());
    rig.engine.observe(({ imsi }, effects) => eventIn(effects, "reattach-required") && asked.push(imsi));
    for (const peer of [PEER, OTHER_PEER]) {
      rig.route(peer);
      rig.deliver({ type: "RESET-ACK", vlrNumber: peer }, peer);
    }
    await pass(100);
    return { ...rig, offloads };
  }
  const [a, b] = [await instance(), await instance()];
  async function update(imsi) {
    const command = { name: "location-update", type: "imsi-attach", cell: CELL };
    const { association } = await b.engine.command(imsi, command, { wait: false });
    b.deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi, locationArea: "001-01-4660" }, association.peer);
  }
  for (let n = 0; n < COUNT; n++) await update(imsiAt(n));
  await pass(100);
  // An engine looks for new orders by the real clock, and also whenever it is asked something.
  const ordersSeen = () => Promise.all([a, b].map(({ engine }) => engine.counts()));
  return { a, b, asked, update, ordersSeen };
}

it("two instances ask at the rate of one, and one takes over those who are left", async () => {
  const { a, b, asked, update, ordersSeen } = await site();
  expect(await startOffload(b.engine, vlrs, PEER, 10)).toMatchObject({ initial: COUNT, remaining: COUNT });
  await ordersSeen();
  await until(() => asked.length).toBeGreaterThan(0);
  const first = asked.length;
  await pass(2000);
  expect(asked.length - first).toBeCloseTo(20, -0.5);

  await Promise.all([a.offloads.stop(), b.offloads.stop()]);
  for (const imsi of asked) await update(imsi);
  await pass(100);
  expect(await offloadProgress(a.engine, PEER)).toMatchObject({ initial: COUNT, remaining: COUNT - asked.length });
  expect(await startOffload(a.engine, vlrs, PEER, 100)).toMatchObject({ rate: 100, initial: COUNT });
  await a.offloads.start();
  await pass(2000);
  expect([asked.length, new Set(asked).size]).toEqual([COUNT, COUNT]);
});

it("asks again those who have not moved, but only after a pause, and nobody while no VLR could take them", async () => {
  const { a, b, asked, update, ordersSeen } = await site();
  for (const { route } of [a, b]) route(OTHER_PEER, false);
  await startOffload(a.engine, vlrs, PEER, 1000);
  await ordersSeen();
  await pass(1000);
  expect(asked).toEqual([]);
  b.route(OTHER_PEER);
  await until(() => asked.length).toBe(COUNT);
  for (const imsi of asked.splice(0).slice(1)) await update(imsi);
  await pass(1000);
  expect(asked).toEqual([]);
  vi.setSystemTime(Date.now() + PASS_PAUSE);
  await until(() => asked.length).toBe(1);
});

it("goes on through another drain, stops when it is told to, and can be started again", async () => {
  const { a, b, asked, ordersSeen } = await site();
  for (const end of [() => stopOffload(b.engine, PEER), () => b.engine.drain(PEER, false)]) {
    await startOffload(a.engine, vlrs, PEER, 10);
    await a.engine.drain(PEER, true);
    await until(() => asked.length).toBeGreaterThan(2);
    await end();
    await ordersSeen();
    await pass(200);
    asked.length = 0;
    await pass(1000);
    expect(asked).toEqual([]);
    await expect(offloadProgress(a.engine, PEER)).rejects.toThrow("is not being offloaded");
  }
});

it("is refused for a VLR that is unknown, alone in its pool, or the last of it that is not drained", async () => {
  const { engine } = await startEngine({ machine: SGSN });
  const apart = [vlrs[0], { number: OTHER_PEER, locationAreas: ["001-01-7"] }];
  await expect(startOffload(engine, vlrs, "555", 1)).rejects.toMatchObject({ reason: "unknown" });
  await expect(startOffload(engine, apart, PEER, 1)).rejects.toMatchObject({ reason: "state" });
  await engine.drain(OTHER_PEER, true);
  await expect(startOffload(engine, vlrs, PEER, 1)).rejects.toMatchObject({ reason: "state" });
});
