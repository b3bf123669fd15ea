import { pino } from "pino";
import { expect, onTestFinished, test, vi } from "vitest";
import { Mobiles } from "../../../src/adapters/bss/mobiles.js";
import { Refusal } from "../../../src/engine/api.js";
import { openStore } from "../../../src/store/open.js";
import { StoreFull } from "../../../src/store/store.js";
import { CELL, imsiAt, PEER } from "../../support/engine.js";
import { startRedis } from "../../support/redis.js";
import { attachRequest, CAPABILITY, RANDOM_TLLI, ROUTING_AREA, SETTINGS, startMobiles } from "./mobiles-rig.js";

const IMSI = imsiAt(1);
const update = (updateType, oldRoutingArea = ROUTING_AREA) => ({
  type: "ROUTING-AREA-UPDATE-REQUEST",
  updateType,
  oldRoutingArea,
  radioAccessCapability: CAPABILITY,
});

test("a combined attach carries the VLR's TMSI, and Gs pagings go to the cell, then the routing area", async () => {
  const { engine, clock, connect, send, next, deliver, sentOf, pagings } = await startMobiles();
  await connect();
  clock.now += 3_600_000;
  send(RANDOM_TLLI, attachRequest(IMSI, "combined"));
  await expect.poll(() => sentOf("LOCATION-UPDATE-REQUEST")).toMatchObject([{ updateType: "imsi-attach", cell: CELL }]);
  const mobileIdentity = { type: "tmsi", value: "1a2b3c4d" };
  deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi: IMSI, locationArea: "001-01-4660", mobileIdentity });
  const accept = await next();
  expect(accept).toMatchObject({ type: "ATTACH-ACCEPT", tlli: RANDOM_TLLI, combined: true, identity: mobileIdentity });
  send(accept.ptmsi, { type: "ATTACH-COMPLETE" });
  await expect.poll(() => sentOf("TMSI-REALLOCATION-COMPLETE")).toHaveLength(1);

  const carried = { tmsi: "1a2b3c4d", channelNeeded: "sdcch", emlppPriority: 3, globalCnId: "001-01-7" };
  const paging = { type: "PAGING-REQUEST", imsi: IMSI, vlrNumber: PEER, locationArea: "001-01-4660", ...carried };
  deliver(paging);
  await expect.poll(() => pagings).toMatchObject([{ domain: "cs", cell: CELL, tlli: accept.ptmsi, ...carried }]);
  clock.now += 44_000;
  await expect.poll(async () => (await engine.get(IMSI)).ready).toBe(false);
  deliver(paging);
  await expect.poll(() => pagings[1]).toMatchObject({ routingArea: ROUTING_AREA, drx: "0a00" });
});

test("of a VLR's MM information, the mobile gets the whole elements that GMM shares, in order", async () => {
  const { connect, send, next, deliver, sentOf } = await startMobiles();
  await connect();
  send(RANDOM_TLLI, attachRequest(IMSI, "combined"));
  await expect.poll(() => sentOf("LOCATION-UPDATE-REQUEST")).toHaveLength(1);
  deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi: IMSI, locationArea: "001-01-4660" });
  await next();
  deliver({ type: "MM-INFORMATION-REQUEST", imsi: IMSI, mmInformation: "4901017702aaaa46404305aa" });
  expect((await next()).hex).toBe("08214640490101");
});

test("after our reset, an unknown mobile is paged in the whole location area (5.3)", async () => {
  const { connect, deliver, pagings } = await startMobiles();
  await connect();
  deliver({ type: "PAGING-REQUEST", imsi: IMSI, vlrNumber: PEER, locationArea: "001-01-4660" });
  await expect.poll(() => pagings).toMatchObject([{ imsi: IMSI, locationAreas: ["001-01-4660"] }]);
});

test("a P-TMSI from elsewhere is asked for its IMSI, even if it equals one of ours", async () => {
  const { engine, attach, send, next } = await startMobiles();
  const taken = await attach(IMSI);
  const before = await engine.get(IMSI);
  for (const [index, ptmsi] of ["c0000001", taken].entries()) {
    const tlli = `7b00001${index}`;
    send(tlli, attachRequest(ptmsi, "gprs", "001-01-9-9"));
    expect(await next()).toMatchObject({ tlli, hex: "081501" });
    send(tlli, { type: "IDENTITY-RESPONSE", identity: { type: "imsi", value: imsiAt(10 + index) } });
    expect(await next()).toMatchObject({ tlli, type: "ATTACH-ACCEPT", imsi: imsiAt(10 + index) });
  }
  expect(await engine.get(IMSI)).toEqual(before);
});

test("a mobile with no context is told to attach, and leaves no record", async () => {
  const { engine, send, next, mobiles } = await startMobiles();
  send("c0000001", update("periodic"));
  expect(await next()).toMatchObject({ type: "ROUTING-AREA-UPDATE-REJECT", cause: 9 });
  send("c0000001", Buffer.alloc(0));
  expect(await next()).toMatchObject({ type: "DETACH-REQUEST", detachType: "reattach-required" });
  send("c0000001", { type: "DETACH-REQUEST", detachType: "gprs", switchOff: false });
  expect(await next()).toMatchObject({ type: "DETACH-ACCEPT" });
  send(RANDOM_TLLI, Buffer.from("080102", "hex"));
  expect(await next()).toMatchObject({ hex: "080460" });
  mobiles.uplink(RANDOM_TLLI, CELL, Buffer.from("01c0010801000000", "hex"));
  expect(mobiles.counters).toMatchObject({ framesInvalid: 1, gmmErrors: 1 });
  expect(await engine.counts()).toEqual({});
});

test("a stranger's frame that its attach overtakes draws no detach, which would take the accept's N(U)", async () => {
  const { send, next } = await startMobiles();
  send("c0000001", Buffer.alloc(0));
  send("c0000001", attachRequest(IMSI));
  expect(await next()).toMatchObject({ type: "ATTACH-ACCEPT", nu: 0 });
});

test("SUSPEND shows in MS information, a new cell is flushed, and lost contact ends READY", async () => {
  const { engine, connect, attach, send, mobiles, deliver, sentOf, flushes } = await startMobiles();
  await connect();
  const tlli = await attach(IMSI);
  expect([await mobiles.suspend("c0000001", true), await mobiles.suspend(tlli, true)]).toEqual([false, true]);
  deliver({ type: "MS-INFORMATION-REQUEST", imsi: IMSI, requested: ["ptmsi"] });
  await expect.poll(() => sentOf("MS-INFORMATION-RESPONSE")).toMatchObject([{ msState: "suspended", ptmsi: tlli }]);
  await mobiles.suspend(tlli, false);
  expect((await engine.get(IMSI)).suspended).toBeUndefined();
  expect(await mobiles.profile(tlli)).toEqual({ imsi: IMSI, drx: "0a00", radioAccessCapability: CAPABILITY });
  send(tlli, Buffer.alloc(0), `${ROUTING_AREA}-2`);
  await expect.poll(() => flushes).toEqual([[tlli, CELL, `${ROUTING_AREA}-2`]]);
  mobiles.radioContactLost({ tlli });
  await expect.poll(async () => (await engine.get(IMSI)).ready).toBe(false);
});

test("a full store rejects a newcomer's attach for congestion (24.008 4.7.3.1.4)", async () => {
  const { store, send, next } = await startMobiles();
  vi.spyOn(store, "commit").mockRejectedValue(new StoreFull("full"));
  send(RANDOM_TLLI, attachRequest(IMSI));
  expect(await next()).toMatchObject({ type: "ATTACH-REJECT", tlli: RANDOM_TLLI, cause: 22 });
});

test("a context survives a restart, and is found by a foreign TLLI", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const settings = { url: redis.url, prefix: "gs", role: "sgsn", number: "1", maxEvents: 100 };
  const start = () => startMobiles({ store: openStore(settings, pino({ level: "silent" })) });
  const first = await start();
  const ptmsi = await first.attach(IMSI);
  await first.engine.stop();

  const { send, next } = await start();
  const foreign = (Number.parseInt(ptmsi, 16) - 0x4000_0000).toString(16);
  send(foreign, update("ra"), "001-01-4660-87-1");
  const accept = await next();
  expect(accept).toMatchObject({ type: "ROUTING-AREA-UPDATE-ACCEPT", imsi: IMSI, routingArea: "001-01-4660-87" });
  expect(accept).toMatchObject({ tlli: foreign, oldTlli: ptmsi });
  expect(accept.ptmsi).toMatch(/^[c-f]/);
});

test("a READY mobile is paged in its routing area after a dropped frame or our restart, until it is heard", async () => {
  const { engine, clock, connect, send, next, deliver, sentOf, pagings, mobiles, parts } = await startMobiles();
  await connect();
  clock.now += 3_600_000;
  send(RANDOM_TLLI, attachRequest(IMSI, "combined"));
  await expect.poll(() => sentOf("LOCATION-UPDATE-REQUEST")).toHaveLength(1);
  deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi: IMSI, locationArea: "001-01-4660" });
  const { ptmsi } = await next();
  const otherCell = `${ROUTING_AREA}-2`;

  vi.spyOn(engine, "command").mockRejectedValueOnce(new Refusal("overload", "too many inputs"));
  send(ptmsi, Buffer.alloc(0), otherCell);
  await expect.poll(() => mobiles.counters.framesDropped).toBe(1);
  deliver({ type: "PAGING-REQUEST", imsi: IMSI, vlrNumber: PEER });
  await expect.poll(() => pagings).toMatchObject([{ routingArea: ROUTING_AREA }]);

  clock.now += 1;
  send(ptmsi, Buffer.alloc(0), otherCell);
  deliver({ type: "PAGING-REQUEST", imsi: IMSI, vlrNumber: PEER });
  await expect.poll(() => pagings[1]).toMatchObject({ cell: otherCell });

  const afterRestart = [];
  new Mobiles({ page: (_, area) => afterRestart.push(area) }, parts, SETTINGS, { now: () => clock.now });
  deliver({ type: "PAGING-REQUEST", imsi: IMSI, vlrNumber: PEER });
  await expect.poll(() => afterRestart).toEqual([{ routingArea: ROUTING_AREA }]);
});
