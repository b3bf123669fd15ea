import { describe, expect, test } from "vitest";
import { fcsOf } from "../../../src/protocols/gb/llc/fcs.js";
import { encodeUi } from "../../../src/protocols/gb/llc/frame.js";
import { ReceiveWindow } from "../../../src/protocols/gb/llc/window.js";
import { encodeUplink } from "../../../src/protocols/gmm/codec.js";
import { CELL, imsiAt, PEER } from "../../support/engine.js";
import { attachRequest, CAPABILITY, RANDOM_TLLI, ROUTING_AREA, startMobiles } from "./mobiles-rig.js";

const [IMSI, VISITOR] = [imsiAt(1), imsiAt(2)];
const ABROAD = "262-01-1-1";
const PROFILE = { imsi: IMSI, drx: "0a00", radioAccessCapability: CAPABILITY };
const PERIODIC = {
  type: "ROUTING-AREA-UPDATE-REQUEST",
  updateType: "periodic",
  oldRoutingArea: ROUTING_AREA,
  radioAccessCapability: CAPABILITY,
};
const SWITCH_OFF = { type: "DETACH-REQUEST", detachType: "gprs", switchOff: true };
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const foreignOf = (ptmsi) => (Number.parseInt(ptmsi, 16) - 0x4000_0000).toString(16);
const identity = (value) => ({ type: "IDENTITY-RESPONSE", identity: { type: "imsi", value } });

function withFcs(text) {
  const frame = Buffer.concat([hex(text), Buffer.alloc(3)]);
  frame.writeUIntLE(fcsOf(frame, frame.length - 3), frame.length - 3, 3);
  return frame;
}

describe("one logical link for each mobile (TS 44.064)", () => {
  test("every frame to it counts on, and has its IMSI, DRX and capability (TS 48.018 6.1)", async () => {
    const { send, next, mobiles, downlinks } = await startMobiles();
    send("80000001", attachRequest("c0000001", "gprs", ABROAD));
    expect(await next()).toMatchObject({ nu: 0, type: "IDENTITY-REQUEST" });
    send("80000001", identity(IMSI));
    const { ptmsi, nu } = await next();
    expect(nu).toBe(1);
    send(ptmsi, { type: "ATTACH-COMPLETE" });
    for (const request of [hex("0a41 0503 03000000 020121"), hex("08ff"), hex("0808"), PERIODIC]) send(ptmsi, request);
    for (const [index, start] of ["8a4320", "082061", "080b60", "0809"].entries()) {
      expect(await next()).toMatchObject({ ...PROFILE, nu: 2 + index, hex: expect.stringMatching(`^${start}`) });
    }
    for (const command of ["03fb 1601f4", "03f7"]) mobiles.uplink(ptmsi, CELL, withFcs(command));
    await expect.poll(() => downlinks).toMatchObject([PROFILE, PROFILE]);
  });

  test("the count goes on after a detach, and through the next attach", async () => {
    const { attach, send, next } = await startMobiles();
    const ptmsi = await attach(IMSI);
    send(ptmsi, { ...SWITCH_OFF, switchOff: false });
    send(ptmsi, PERIODIC);
    expect([await next(), await next()]).toMatchObject([{ nu: 1 }, { nu: 2, cause: 10 }]);
    send(ptmsi, attachRequest(ptmsi));
    expect(await next()).toMatchObject({ nu: 3, type: "ATTACH-ACCEPT" });
  });

  test("a repeated UI frame is obeyed once (8.4.2), under the old TLLI or the new", async () => {
    const { send, next, mobiles, engine, downlinks } = await startMobiles();
    const attach = send(RANDOM_TLLI, attachRequest(IMSI));
    mobiles.uplink(RANDOM_TLLI, CELL, attach);
    const { ptmsi } = await next();
    mobiles.uplink(ptmsi, CELL, send(RANDOM_TLLI, hex("08ff")));
    const update = send(ptmsi, PERIODIC);
    send(ptmsi, hex("08ff"));
    mobiles.uplink(ptmsi, `${ROUTING_AREA}-2`, update);
    await expect.poll(() => downlinks).toHaveLength(3);
    expect([mobiles.counters.framesRepeated, (await engine.get(IMSI)).cell, downlinks.length]).toEqual([3, CELL, 3]);
  });

  test("a mobile that has been switched off and on begins anew with the very same frames", async () => {
    const { mobiles, next, clock } = await startMobiles();
    const frame = (nu, message) => encodeUi(1, nu, encodeUplink(message), "ms");
    for (let life = 0; life < 3; life++) {
      mobiles.uplink(RANDOM_TLLI, CELL, frame(0, attachRequest(IMSI)));
      const { type, ptmsi } = await next();
      expect(type).toBe("ATTACH-ACCEPT");
      if (life === 0) mobiles.uplink(ptmsi, CELL, frame(1, { type: "ATTACH-COMPLETE" }));
      else clock.now += 5000;
    }
  });

  test("the window is the 32 numbers before V(UR), round 511", () => {
    const window = new ReceiveWindow();
    const taken = (...numbers) => numbers.map((nu) => Number(window.accept(nu))).join("");
    expect(taken(300, 510, 1, 511, 511, 510, 0, 1)).toBe("11110010");
    expect(taken(32, 1, 0, 32)).toBe("1011");
  });

  test.each([1, 2, 3, 7])("a frame with the cipher bit on SAPI %i is not the mobile's", async (sapi) => {
    const { attach, mobiles, engine, downlinks } = await startMobiles();
    const ptmsi = await attach(IMSI);
    const before = await engine.get(IMSI);
    for (const tlli of [ptmsi, "c0000001"]) mobiles.uplink(tlli, `${ROUTING_AREA}-2`, hex(`0${sapi} c0ff 0805 010203`));
    await engine.command(IMSI, { name: "radio-contact-lost", cell: "001-01-9-9-9" }, { wait: false });
    expect([await engine.get(IMSI), downlinks, mobiles.counters.framesCiphered]).toEqual([before, [], 2]);
  });
});

describe("a newcomer's identity (TS 24.008 4.7.8)", () => {
  test("is asked for five times, and then given up", async () => {
    const { send, next, expire, downlinks, engine } = await startMobiles();
    send("80000001", attachRequest("c0000001", "gprs", ABROAD));
    await next();
    send("80000001", { type: "IDENTITY-RESPONSE", identity: { type: "imei", value: "0".repeat(15) } });
    for (let nu = 1; nu < 5; nu++) expect(expire() && (await next())).toMatchObject({ nu, hex: "081501" });
    expect([expire(), expire(), downlinks]).toEqual([1, 0, []]);
    send("80000001", identity(IMSI));
    send("7b000002", attachRequest(VISITOR));
    await next();
    expect(await engine.get(IMSI)).toBeUndefined();
  });

  test.each([
    ["answered", identity(IMSI)],
    ["switched off", SWITCH_OFF],
  ])("is asked for no more once it has %s", async (_, message) => {
    const { send, next, timers } = await startMobiles();
    send("80000001", attachRequest("c0000001", "gprs", ABROAD));
    await next();
    expect(timers.size).toBe(1);
    send("80000001", message);
    await expect.poll(() => timers.size).toBe(0);
  });
});

describe("a P-TMSI names a mobile only with its routing area", () => {
  test("a visitor with our subscriber's P-TMSI attaches and leaves, and the subscriber is served throughout", async () => {
    const { attach, send, next, engine, mobiles } = await startMobiles();
    const ptmsi = await attach(IMSI);
    const foreign = foreignOf(ptmsi);
    const served = async () => {
      send(ptmsi, PERIODIC);
      expect(await next()).toMatchObject({ type: "ROUTING-AREA-UPDATE-ACCEPT", imsi: IMSI, tlli: ptmsi });
    };
    send(foreign, { ...PERIODIC, updateType: "ra", oldRoutingArea: ABROAD });
    expect(await next()).toMatchObject({ tlli: foreign, cause: 9 });
    send(foreign, attachRequest(ptmsi, "gprs", ABROAD));
    expect(await next()).toMatchObject({ tlli: foreign, type: "IDENTITY-REQUEST" });
    await served();
    send(foreign, identity(VISITOR));
    expect(await next()).toMatchObject({ type: "ATTACH-ACCEPT", imsi: VISITOR });
    await served();
    expect([await mobiles.suspend(ptmsi, true, ABROAD), (await mobiles.profile(foreign)).imsi]).toEqual([
      false,
      VISITOR,
    ]);
    send(foreign, SWITCH_OFF);
    await expect.poll(async () => (await engine.get(VISITOR)).gmm).toBe("GMM-DEREGISTERED");
    await served();
    send(foreign, { ...PERIODIC, updateType: "ra" }, "001-01-4660-87-1");
    expect(await next()).toMatchObject({ type: "ROUTING-AREA-UPDATE-ACCEPT", imsi: IMSI, tlli: foreign });
  });

  test("the subscriber's update is its own, although a visitor's attach under that TLLI is not complete", async () => {
    const { attach, send, next } = await startMobiles();
    const foreign = foreignOf(await attach(IMSI));
    send(foreign, attachRequest(VISITOR, "gprs", ABROAD));
    expect(await next()).toMatchObject({ type: "ATTACH-ACCEPT", imsi: VISITOR });
    send(foreign, { ...PERIODIC, updateType: "ra" }, "001-01-4660-87-1");
    expect(await next()).toMatchObject({ type: "ROUTING-AREA-UPDATE-ACCEPT", imsi: IMSI });
  });

  test.each([
    ["a foreign P-TMSI", "80000001", () => attachRequest("c0000001", "gprs", ABROAD)],
    ["a foreign P-TMSI under a random TLLI", RANDOM_TLLI, () => attachRequest("c0000001", "gprs", ABROAD)],
    ["its IMSI", RANDOM_TLLI, () => attachRequest(IMSI)],
  ])("a repeated attach by %s, and a switch-off at once, end detached", async (_, tlli, request) => {
    const { send, next, engine } = await startMobiles();
    send(tlli, request());
    if ((await next()).type === "IDENTITY-REQUEST") send(tlli, identity(IMSI));
    send(tlli, request());
    send(tlli, SWITCH_OFF);
    await expect.poll(async () => (await engine.get(IMSI))?.gmm).toBe("GMM-DEREGISTERED");
  });

  test("so does one by our own P-TMSI, at an instance that remembers nothing", async () => {
    const first = await startMobiles();
    const ptmsi = await first.attach(IMSI);
    for (const tlli of [foreignOf(ptmsi), "7b000009"]) {
      const { send, downlinks } = first.anew();
      for (const message of [attachRequest(ptmsi), attachRequest(ptmsi), SWITCH_OFF]) send(tlli, message);
      await expect.poll(() => downlinks).toHaveLength(2);
      await expect.poll(async () => (await first.engine.get(IMSI)).gmm).toBe("GMM-DEREGISTERED");
    }
  });
});

test("TOM envelopes are tunnelled both ways (TS 29.018 20.2, TS 44.064 annex B)", async () => {
  const { connect, send, next, deliver, sentOf } = await startMobiles();
  await connect();
  send(RANDOM_TLLI, attachRequest(IMSI, "combined"));
  await expect.poll(() => sentOf("LOCATION-UPDATE-REQUEST")).toHaveLength(1);
  deliver({ type: "LOCATION-UPDATE-ACCEPT", imsi: IMSI, locationArea: "001-01-4660" });
  const { ptmsi } = await next();
  for (const envelope of ["31aa", "f1aabb", `01${"aa".repeat(221)}`, "01abcd"]) send(ptmsi, hex(envelope), CELL, 2);
  send(ptmsi, hex("21 0102 ef"), CELL, 8);
  await expect
    .poll(() => sentOf("UPLINK-TUNNEL-REQUEST").map(({ uplinkTunnel }) => uplinkTunnel))
    .toEqual([
      { protocolDiscriminator: 1, ciphered: false, priority: 0, payload: "abcd" },
      { protocolDiscriminator: 1, ciphered: false, priority: 2, payload: "ef" },
    ]);
  const downlinkTunnel = { protocolDiscriminator: 1, ciphered: false, priority: 2, payload: "1234" };
  deliver({ type: "DOWNLINK-TUNNEL-REQUEST", imsi: IMSI, vlrNumber: PEER, downlinkTunnel });
  expect(await next()).toMatchObject({ ...PROFILE, sapi: 8, nu: 0, pfi: 3, hex: "011234" });
});
