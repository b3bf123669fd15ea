import { describe, expect, test, vi } from "vitest";
import { StoreUnavailable } from "../../../src/store/store.js";
import { packet, settle, startSite } from "./rig.js";

const REACTIVATE = { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause: 39 };
const wait = (seconds) => vi.advanceTimersByTimeAsync(seconds * 1000).then(settle);
const contexts = (...phones) => Promise.all(phones.map(async (phone) => (await phone.record()).pdpContexts ?? 0));
const ofType = (messages, type) => messages.filter((message) => message.type === type);

describe("Error Indication (TS 29.060 7.3.7)", () => {
  test("the GGSN's ends that context alone, with no delete", async () => {
    const site = await startSite();
    const [first, second] = [await site.phone(), await site.phone()];
    site.ggsn.send({ type: "ERROR-INDICATION", teidData: 102, userAddress: "127.0.0.2" }, "127.0.0.9");
    for (let count = 0; count < 3; count++)
      site.ggsn.send({ type: "ERROR-INDICATION", teidData: 101, userAddress: "127.0.0.2" });
    await settle();
    expect([first.messages, await contexts(first, second), site.ggsn.take()]).toMatchObject([[REACTIVATE], [0, 1], []]);
  });

  test("ours answers a TEID that the store does not have, and never one that it cannot be asked for", async () => {
    const site = await startSite();
    const phone = await site.phone();
    for (const teid of [5, 0xc0000001]) site.ggsn.send({ type: "G-PDU", teid, packet: packet() });
    await settle();
    expect(site.ggsn.take().map(({ teidData }) => teidData)).toEqual([5, 0xc0000001]);
    await site.kill();
    await site.start();
    const find = vi.spyOn(site.store, "find").mockRejectedValue(new StoreUnavailable("away"));
    phone.down();
    await settle();
    find.mockRestore();
    phone.down();
    await settle();
    expect([
      site.ggsn.take(),
      site.dropped("overload"),
      phone.packets.length,
      site.metric("data_queued_bytes"),
    ]).toEqual([[], 1, 1, 0]);
  });
});

describe("a GGSN's restart (TS 23.007 10)", () => {
  test("ends its older contexts, in use or not, and keeps the one whose response told of it", async () => {
    const site = await startSite();
    const idle = await site.phone();
    await wait(200);
    const busy = await site.phone();
    site.ggsn.recovery = 8;
    const later = await site.phone();
    await wait(1);
    expect([await contexts(idle, busy, later), busy.messages, site.alarms()]).toMatchObject([
      [0, 0, 1],
      [REACTIVATE],
      expect.arrayContaining(["ggsn-restarted"]),
    ]);
    expect([site.ggsn.take(), site.took("PAGING-PS").length, site.metric("pdp_contexts")]).toEqual([[], 1, 1]);
  });

  test("is noticed although we were down", async () => {
    const site = await startSite();
    const phone = await site.phone();
    await site.kill();
    site.ggsn.recovery = 0;
    await site.start();
    await wait(1);
    expect(await contexts(phone)).toEqual([0]);
  });

  test("our own counter outlasts the process", async () => {
    const site = await startSite();
    const echo = async () => {
      site.ggsn.send({ type: "ECHO-REQUEST" });
      await settle();
      return ofType(site.ggsn.take(), "ECHO-RESPONSE")[0].recovery;
    };
    const counter = await echo();
    await site.kill();
    await wait(10);
    await site.start();
    expect([await echo(), counter >= 0]).toEqual([counter, true]);
  });
});

test("a failed path ends its contexts and raises an alarm, until the GGSN answers again (TS 29.060 7.2.1)", async () => {
  const site = await startSite({ echoInterval: "10s" });
  const phone = await site.phone();
  site.ggsn.silent = true;
  await wait(20);
  expect(await contexts(phone)).toEqual([1]);
  await wait(6);
  expect([await contexts(phone), phone.messages, site.alarms()]).toMatchObject([
    [0],
    [REACTIVATE],
    expect.arrayContaining(["ggsn-unreachable"]),
  ]);
  site.ggsn.silent = false;
  await wait(30);
  expect([
    site.alarms().includes("ggsn-unreachable"),
    ofType(site.ggsn.take(), "DELETE-PDP-CONTEXT-REQUEST").length > 0,
  ]).toEqual([false, true]);
  phone.messages.length = 0;
  expect(await phone.activate()).toMatchObject({ type: "ACTIVATE-PDP-CONTEXT-ACCEPT" });
});

describe("a context whose delete is lost ends at the GGSN too", () => {
  const indicated = ({ ggsn }) => ofType(ggsn.take(), "ERROR-INDICATION").map(({ teidData }) => teidData);

  test("after our kill, by our TEID, since the GGSN's may be another's by then", async () => {
    const site = await startSite();
    const phone = await site.phone();
    site.ggsn.silent = true;
    await phone.says({ type: "DETACH-REQUEST", detachType: "gprs", switchOff: true });
    await site.kill();
    site.ggsn.silent = false;
    site.ggsn.take();
    await site.start();
    await wait(60);
    expect(site.ggsn.take()).toMatchObject(Array(2).fill({ type: "ERROR-INDICATION", teidData: phone.teids[5] }));
    expect(await phone.record()).toMatchObject({ releasing: undefined, timers: undefined });
  });

  test("once a failed path is back", async () => {
    const site = await startSite({ echoInterval: "10s" });
    const phone = await site.phone();
    site.ggsn.silent = true;
    await wait(150);
    site.ggsn.silent = false;
    site.ggsn.take();
    await wait(200);
    expect([indicated(site), (await phone.record()).releasing]).toEqual([[phone.teids[5]], undefined]);
  });

  test("and one that is answered or replaced leaves nothing behind", async () => {
    const site = await startSite();
    const phone = await site.phone();
    await phone.activate();
    await phone.says("0a 46 24");
    expect((await phone.record()).releasing).toBeUndefined();
    await wait(60);
    expect(indicated(site)).toEqual([]);
  });
});
