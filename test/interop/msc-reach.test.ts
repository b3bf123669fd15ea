/** Beside an unmodified osmo-msc, a mobile has the text of each SMS: the second time, and after each fault. */
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFailed } from "vitest";
import type { EventStream } from "../support/admin-client.js";
import { attach, CELL, freshImsi, type TestNode } from "../support/node.js";
import { FakeBsc, type MobileOnA } from "./support/fake-bsc.js";
import { Guest } from "./support/guest.js";
import { type GuestHlr, startHlr } from "./support/osmo-hlr.js";
import { type Msc, SGS_PORT, startMsc } from "./support/osmo-msc.js";
import { PATHS } from "./support/paths.js";
import { SgsVlr, startRadio, startSgsnFor } from "./support/sgs-vlr.js";

const [SGS_PATH] = PATHS;
const SUBSCRIBERS = Array.from({ length: 20 }, freshImsi);
/** Less than the MSC's Ts5. */
const SOON = { timeout: 8000 };

let guest: Guest;
let bsc: FakeBsc;
let hlr: GuestHlr;
let msc: Msc;
let vlr: SgsVlr;
let sgsn: TestNode;
let atSgsn: EventStream;
let radio: NodeJS.Timeout;
let texts = 0;

async function serveVlr(): Promise<void> {
  vlr = await SgsVlr.start(guest, {
    store: { url: "redis://127.0.0.1:6379" },
    vlr: { sgs: { connect: `${SGS_PATH}:${SGS_PORT}`, auditInterval: "2s" } },
  });
}

async function serveMsc(): Promise<void> {
  msc = await startMsc(guest, { bsc, t3212: 0, sgsHost: SGS_PATH });
  await hlr.hasMsc();
}

beforeAll(async () => {
  guest = await Guest.boot();
  await guest
    .spawn(["redis-server", "--bind", "127.0.0.1", "--save", ""], { cwd: "/run" })
    .waitForOutput(/Ready to accept/);
  hlr = await startHlr(
    guest,
    SUBSCRIBERS.map((imsi) => ({ imsi, msisdn: imsi.slice(-5) })),
  );
  bsc = await FakeBsc.start(guest);
  await serveMsc();
  await serveVlr();
  sgsn = await startSgsnFor(guest, { timers: { "T12-1": "8s" } });
  atSgsn = await sgsn.api.events();
  radio = startRadio(atSgsn, bsc);
  await vlr.ready(sgsn);
});
afterAll(async () => {
  clearInterval(radio);
  await sgsn?.stop();
  await guest?.stop();
});
beforeEach(() =>
  onTestFailed(() => console.log([msc, vlr].map((each) => each.process.output.slice(-4000)).join("\n"))),
);

const shown = ({ imsi }: MobileOnA) => msc.vty(`show subscriber imsi ${imsi}`);
const resetsOnGs = () => atSgsn.seen.filter(({ type }) => type === "peer-reset").length;

/** It hears only the pagings that come by Gs. */
async function attached(): Promise<MobileOnA> {
  const { imsi, tmsi } = await attach(vlr.api, sgsn.api, CELL, SUBSCRIBERS.pop());
  const mobile = Object.assign(bsc.mobile(imsi), { tmsi, listensOnA: false });
  await expect.poll(() => shown(mobile), SOON).toMatch(new RegExp(`^ +TMSI: ${tmsi}$`, "im"));
  return mobile;
}

async function getsSms(mobile: MobileOnA, times = 2): Promise<void> {
  for (let n = 0; n < times; n++) {
    const text = `text ${++texts}`;
    await msc.sms(mobile.imsi, text);
    await expect.poll(() => mobile.inbox.at(-1), SOON).toBe(text);
    await expect.poll(() => mobile.log.at(-1), SOON).toBe("released");
  }
}

async function eventAtVlr(type: string, { imsi }: MobileOnA): Promise<void> {
  const events = await vlr.api.events("0-0");
  await events.next(type, imsi).finally(() => events.close());
}

describe("with osmo-msc and its A interface", () => {
  it("one SMS after another arrives, and no paging reads as a failure", async () => {
    await getsSms(await attached(), 3);
    const outcomes = async () =>
      (await vlr.api.get("/metrics")).match(/^gslink_procedure_duration_seconds_count.*"page".*/gm);
    await expect.poll(outcomes, SOON).toEqual([expect.stringMatching(/outcome="accepted".* 3$/)]);
    expect(await vlr.api.list("alarms")).toEqual([]);
  });

  it("an SMS arrives although the paging for the one before has just failed", async () => {
    const mobile = await attached();
    // 5.3 b: until then the SGSN pages whatever it has stored.
    await expect.poll(async () => (await sgsn.api.get("/v1/status")).sgsnReset).toBe(false);
    await sgsn.api.call("PATCH", `/v1/associations/${mobile.imsi}`, { reachable: false });
    await msc.sms(mobile.imsi, "first");
    await eventAtVlr("alert-acknowledged", mobile);
    await sgsn.api.command(mobile.imsi, "activity");
    await msc.sms(mobile.imsi, "second");
    await expect.poll(() => mobile.inbox, SOON).toEqual(["first", "second"]);
  });

  it("a silent cut that outlasts our SCTP resets nobody, and the detach made meanwhile arrives", async () => {
    const [stays, leaves, resets] = [await attached(), await attached(), resetsOnGs()];
    await guest.cutPath(SGS_PATH);
    await expect.poll(() => vlr.sgsLink()).toMatchObject({ state: "connecting" });
    await sgsn.api.command(leaves.imsi, "detach", { type: "combined" });
    await guest.restorePath(SGS_PATH);
    // The MSC still holds the old association, and would for half a minute.
    await expect.poll(() => vlr.sgsLink(), SOON).toMatchObject({ state: "active" });
    await getsSms(stays);
    await expect.poll(() => shown(leaves), SOON).toContain("No subscriber found");
    expect(resetsOnGs()).toBe(resets);
  });

  it("our restart on the same Redis resets nobody, and loses no detach", async () => {
    const [stays, leaves, resets] = [await attached(), await attached(), resetsOnGs()];
    await guest.cutPath(SGS_PATH);
    await sgsn.api.command(leaves.imsi, "detach", { type: "combined" });
    await vlr.process.kill();
    await guest.restorePath(SGS_PATH);
    await serveVlr();
    await vlr.ready(sgsn);
    await getsSms(stays);
    await expect.poll(() => shown(leaves), SOON).toContain("No subscriber found");
    expect([resetsOnGs(), (await vlr.sgsLink()).counters.resetsSent]).toEqual([resets, 0]);
  });

  it("an update on A ends the association, and the mobile is paged there", async () => {
    const mobile = await attached();
    mobile.update();
    await expect
      .poll(() => vlr.api.association(mobile.imsi), SOON)
      .toMatchObject({ state: "Gs-NULL", mark: "a-interface" });
    mobile.listensOnA = true;
    await getsSms(mobile);
  });

  it("a mobile that seems to have detached on A is registered again", async () => {
    const mobile = await attached();
    mobile.detach();
    await eventAtVlr("registered-again", mobile);
    await getsSms(mobile);
  });

  it("the MSC's reset for want of its HLR resets no SGSN", async () => {
    const [mobile, resets] = [await attached(), resetsOnGs()];
    await hlr.process.kill();
    const update = await sgsn.api.command(SUBSCRIBERS.pop(), "location-update", { type: "imsi-attach", cell: CELL });
    expect([update.outcome, (await vlr.sgsLink()).counters.resetsReceived]).toEqual(["rejected", 1]);
    hlr = { ...hlr, process: guest.spawn(hlr.process.name.split(" "), { cwd: "/run" }) };
    await eventAtVlr("registered-again", mobile);
    await getsSms(mobile);
    expect(resetsOnGs()).toBe(resets);
  });

  it("after the MSC's restart, and when it has expired a mobile, that mobile is registered again", async () => {
    const [mobile, resets] = [await attached(), resetsOnGs()];
    await msc.process.kill();
    await serveMsc();
    await eventAtVlr("registered-again", mobile);
    const events = await vlr.api.events();
    await getsSms(mobile);
    // What T3212 does, which takes two minutes at the least value.
    await msc.vty(`subscriber imsi ${mobile.imsi} expire`);
    await events.next("registered-again", mobile.imsi);
    events.close();
    const alarm = {
      name: "msc-subscriber-lost",
      imsi: mobile.imsi,
      detail: expect.stringContaining("timer vlr T3212 0"),
    };
    expect(await vlr.api.list("alarms")).toContainEqual(expect.objectContaining(alarm));
    await getsSms(mobile);
    expect(resetsOnGs()).toBe(resets);
  });

  it("a reset on Gs, by either end, does not abort the paging of a mobile on A", async () => {
    await attached();
    const mobile = bsc.mobile(SUBSCRIBERS.pop());
    mobile.update();
    await expect.poll(() => mobile.log.at(-1), SOON).toBe("released");
    mobile.listensOnA = false;
    await msc.sms(mobile.imsi, "on A");
    await expect.poll(() => mobile.log.at(-1), SOON).toBe("paged on A");
    for (const { api } of [sgsn, vlr]) await api.call("POST", "/v1/reset", {});
    // Whatever the resets made the bridge send has been handled by the time that this is.
    await attached();
    mobile.page(mobile.tmsi);
    await expect.poll(() => mobile.inbox, SOON).toEqual(["on A"]);
  });
});
