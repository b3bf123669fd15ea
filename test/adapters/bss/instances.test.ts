/** Two instances of an SGSN, with scripted BSSs over UDP. */
import { expect, it, onTestFinished } from "vitest";
import { Gb } from "../../../src/adapters/bss/gb.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import { validateConfig } from "../../../src/node/config/validate.js";
import { encodeBssgp } from "../../../src/protocols/gb/bssgp/codec.js";
import { encodeUnitdata } from "../../../src/protocols/gb/ns/codec.js";
import { MemoryStore } from "../../../src/store/memory.js";
import { Bss } from "../../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../../src/tools/simulate/bss/ns-end.js";
import { BssPlayer } from "../../../src/tools/simulate/bss/player.js";
import { CELL, PEER } from "../../support/engine.js";
import { startInstance } from "../../support/instances.js";
import { sgsnSettings } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const IMSI = "001019000000000";
const NEXT_CELL = "001-01-4660-86-2";
const signal = (bss, pdu) => bss.ns.send(encodeUnitdata(0, encodeBssgp(pdu)));
const limit = () => AbortSignal.timeout(10_000);

async function startGb(store, port, listen = `127.0.0.1:${port}`) {
  const rig = await startInstance(store, { machine: SGSN });
  rig.route(PEER);
  const gb = new Gb(validateConfig(await sgsnSettings(1, { sgsn: { gb: { listen } } })).sgsn.gb, rig.parts);
  onTestFinished(() => gb.stop());
  await expect.poll(() => rig.engine.instances.noticed).toBe(true);
  await gb.start();
  return { ...rig, gb, address: { host: "127.0.0.1", port }, state: () => gb.links()[0].state };
}

async function startTwo(samePort = false) {
  const [store, port] = [new MemoryStore(1000), await freePort()];
  return [await startGb(store, port), await startGb(store, samePort ? port : await freePort())];
}

async function startBss({ gb, address }, nsei, cell) {
  const bss = new Bss(new NsEnd(address, nsei), [cell]);
  onTestFinished(() => bss.ns.stop());
  await bss.start(limit());
  // Once more, to announce RIM.
  const reset = { type: "BVC-RESET", cause: "om-intervention" };
  signal(bss, { ...reset, bvci: 0, featureBitmap: 0x10 });
  signal(bss, { ...reset, bvci: 2, cell });
  await expect.poll(() => gb.bssgp.cells()).toContainEqual(expect.objectContaining({ cell, features: ["RIM"] }));
  return bss;
}

async function attach(bss) {
  const population = { subscribers: 1, firstImsi: IMSI, mix: { move: 1 }, seed: 1, timeoutMs: 10_000, combined: false };
  expect(await new BssPlayer(bss, population).next().done).toMatchObject({ ok: true });
  bss.radio = undefined;
}

const page = (at, imsi = IMSI) =>
  at.deliver({ type: "PAGING-REQUEST", imsi, vlrNumber: PEER, locationArea: "001-01-4660" });
const trace = (at, cell) => at.gb.order({ kind: "trace", cell, trace: { traceType: 1, traceReference: 2 } });

it("pagings, orders and RIM reach the BSSs of either instance, once and only where they are meant", async () => {
  const [a, b] = await startTwo();
  const [near, far] = [await startBss(a, 7, CELL), await startBss(b, 8, NEXT_CELL)];
  await expect.poll(() => trace(b, CELL)).toBe(true);
  await expect.poll(() => trace(a, NEXT_CELL)).toBe(true);
  await attach(near);
  const counts = (type) => [near, far].map(({ received }) => received[type] ?? 0);

  // After its reset, the SGSN pages a stranger in the whole location area.
  page(b, "001019000000001");
  await expect.poll(() => counts("PAGING-CS")).toEqual([1, 1]);
  await expect.poll(async () => (await b.engine.get(IMSI)).ptmsi).toBeDefined();
  const downlinks = counts("DL-UNITDATA");
  await b.engine.command(IMSI, { name: "detach", type: "network-gprs" }, { wait: false });
  await expect.poll(() => counts("DL-UNITDATA")).toEqual([downlinks[0] + 1, 0]);

  const rim = {
    type: "RAN-INFORMATION-ACK",
    destination: { cell: NEXT_CELL },
    source: { cell: CELL },
    rimContainer: "4b8101",
  };
  signal(near, rim);
  await expect.poll(() => counts("RAN-INFORMATION-ACK")).toEqual([0, 1]);
  expect([counts("PAGING-CS"), counts("SGSN-INVOKE-TRACE"), counts("STATUS")]).toEqual([
    [1, 1],
    [1, 1],
    [0, 0],
  ]);
  for (const { gb } of [a, b]) expect(gb.links()[0].counters).toMatchObject({ framesNotSent: 0, pagingsNotSent: 0 });

  expect([b.gb.takesOrders(7, 7), b.gb.takesOrders(7, 8)]).toEqual([true, false]);
  b.gb.order({ kind: "nsvc", nsei: 7, nsvci: 7, action: "reset" });
  await expect.poll(() => counts("NS-RESET")).toEqual([1, 0]);
});

it("an NSE with an NS-VC to each is served by one, on whichever it sends, and by the other after a stop", async () => {
  const [a, b] = await startTwo();
  const bss = await startBss(a, 7, CELL);
  await expect.poll(() => trace(b, CELL)).toBe(true);
  const second = new NsEnd(b.address, 7);
  onTestFinished(() => second.stop());
  second.unitdata = bss.ns.unitdata;
  await second.start(limit());
  const cells = () => [a, b].map(({ gb }) => gb.bssgp.cells().filter(({ bucketSize }) => bucketSize).length);
  await expect.poll(cells).toEqual([0, 1]);
  await attach(bss);
  page(a, "001019000000001");
  await expect.poll(() => bss.received["PAGING-CS"]).toBe(1);
  await b.engine.stop();
  await b.gb.stop();
  await expect.poll(cells).toEqual([1, 0]);
  page(a, "001019000000002");
  await expect.poll(() => bss.received["PAGING-CS"]).toBe(2);
});

it("an instance with another's address stands by with no alarm, and brings the BSS back once it is free", async () => {
  const [a, b] = await startTwo(true);
  const bss = await startBss(a, 7, CELL);
  await expect.poll(() => JSON.stringify(b.engine.nodeState().notes)).toMatch(/":"127/);
  expect([a.state(), b.state(), b.alarms()]).toEqual(["active", "standby", []]);
  await a.engine.stop();
  await a.gb.stop();
  await expect.poll(() => b.gb.bssgp.cells()).toMatchObject([{ cell: CELL, state: "unblocked" }]);
  page(b, "001019000000001");
  await expect.poll(() => bss.received["PAGING-CS"]).toBe(1);
  expect([b.state(), b.alarms()]).toEqual(["active", []]);
});

it("two hosts that listen on one address keep each other's BSSs in its list", async () => {
  const [a, b] = await startTwo();
  for (const { gb } of [a, b]) Object.defineProperty(gb.ns, "address", { value: { host: "0.0.0.0", port: 23_000 } });
  await Promise.all([startBss(a, 7, CELL), startBss(b, 8, NEXT_CELL)]);
  await expect.poll(() => String(a.engine.nodeState().notes?.["gb 0.0.0.0:23000"]).split(" ")).toHaveLength(2);
});
