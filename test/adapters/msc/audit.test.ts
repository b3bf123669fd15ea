import { describe, expect, it } from "vitest";
import { imsiAt, PEER } from "../../support/engine.js";
import {
  gprsDetach,
  ID,
  IMPLICIT_DETACH,
  IMSI,
  LAI,
  MME,
  OTHER_ID,
  OTHER_IMSI,
  RESET_ACK,
  SERVED,
  startBridge,
  until,
  VLR_NAME,
} from "./msc.js";

const OFTEN = { auditInterval: "1s" };
/** A normal location update, with nothing that only the mobile could have said. */
const REGISTRATION = `09${ID}${MME}0a0102${LAI}`;
const ACCEPT = `0a${ID}${LAI}0e05f499999999`;
const answer = (msState) => ({ type: "MS-INFORMATION-RESPONSE", imsi: IMSI, msState });

describe("the audit", () => {
  it("leaves alone a mobile that the MSC has associated, pass after pass, with no alarm", async () => {
    const { gs, msc, attach, link } = await startBridge(OFTEN);
    await attach();
    const before = await gs.engine.get(IMSI);
    await until(() => msc.probed.length).toBeGreaterThan(1);
    expect([await gs.engine.get(IMSI), msc.inbox, gs.alarms()]).toEqual([before, [], []]);
    expect(link().counters.statusReceived).toBe(0);
  });

  it("takes no more subscribers at a time than its rate allows", async () => {
    const { msc, attach, cut } = await startBridge({ auditRate: 20, ackTimeout: "200ms" });
    for (let n = 0; n < 5; n++) await attach(imsiAt(n));
    msc.view = "silent";
    msc.probed.length = 0;
    await cut();
    const seen = new Set();
    await until(() => seen.add(msc.probed.length) && msc.probed.length).toBe(5);
    expect([...seen].filter(Boolean)).toEqual([2, 4, 5]);
  });

  it("ends an association that has moved to A, and keeps its SGSN's GPRS detach from the MSC", async () => {
    const { gs, msc, attach, onGs, events } = await startBridge(OFTEN);
    await attach();
    msc.view = "known";
    await until(() => gs.engine.get(IMSI)).toMatchObject({ state: "Gs-NULL", mark: "a-interface" });
    gs.deliver(gprsDetach("network-gprs"));
    await onGs("GPRS-DETACH-ACK");
    expect([msc.inbox, gs.alarms()]).toEqual([[], []]);
    expect(await events()).toContain("moved-to-a");
  });

  it("takes its verdict back when the MSC pages on SGs all the same, even hours later", async () => {
    const { gs, msc, attach, state, page } = await startBridge(OFTEN);
    await attach();
    msc.view = "known";
    await until(state).toBe("Gs-NULL");
    gs.clock.now += 5 * 3_600_000;
    await until(async () => (await gs.engine.get(IMSI)).timers).toBeUndefined();
    expect(await page()).toMatchObject({ imsi: IMSI, locationArea: "001-01-4660" });
    gs.clock.now += 10_000;
    expect([await msc.next(), await msc.next(), await state()]).toEqual([SERVED, REGISTRATION, "Gs-ASSOCIATED"]);
  });

  it.each([
    answer("imsi-unknown"),
    answer("idle"),
    { ...answer("standby"), cell: "001-01-9-1-1" },
    { ...answer("ready"), serviceArea: "001-01-9-1" },
  ])("does not take a mobile back from another MSC when its SGSN says %j", async (response) => {
    const { gs, msc, attach, onGs, state } = await startBridge(OFTEN);
    await attach();
    msc.view = "unknown";
    await onGs("MS-INFORMATION-REQUEST");
    gs.deliver(response);
    await until(state).toBe("Gs-NULL");
    expect([msc.inbox, gs.alarms()]).toEqual([[IMPLICIT_DETACH], []]);
  });

  it.each(["ours", "the SGSN's, T12-1 ago"])(
    "registers nobody who has been silent since a reset: %s",
    async (whose) => {
      const { gs, msc, attach } = await startBridge(OFTEN);
      await attach();
      if (whose === "ours") await gs.engine.reset({ wait: false }).then(gs.connect);
      else gs.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
      await until(async () => (await gs.store.read(IMSI)).state).toBe("Gs-NULL");
      await attach(OTHER_IMSI);
      gs.clock.now += 3_300_000;
      msc.view = "unknown";
      expect(await msc.next()).toBe(REGISTRATION.replace(ID, OTHER_ID));
      msc.send(ACCEPT.replace(ID, OTHER_ID));
      expect(await msc.next()).toBe(REGISTRATION.replace(ID, OTHER_ID));
    },
  );

  it("registers a lost mobile again, names T3212, and from then on pages by IMSI", async () => {
    const { gs, msc, attachWithTmsi, page, events, state } = await startBridge(OFTEN);
    await attachWithTmsi();
    msc.view = "unknown";
    expect(await msc.next()).toBe(REGISTRATION);
    msc.view = "associated";
    msc.send(ACCEPT);
    await until(events).toContain("registered-again");
    expect(gs.engine.alarms.list()).toMatchObject([
      { name: "msc-subscriber-lost", detail: expect.stringContaining("T3212") },
    ]);
    expect(await page("200101030499999999")).not.toHaveProperty("tmsi");
    expect([await state(), gs.sentOf("LOCATION-UPDATE-ACCEPT"), msc.inbox]).toEqual(["Gs-ASSOCIATED", [], []]);
  });

  it("shows a mobile that the MSC refuses as Gs-NULL, and goes on trying", async () => {
    const { gs, msc, attach, state } = await startBridge(OFTEN);
    await attach();
    msc.view = "unknown";
    await msc.next();
    msc.send(`0b${ID}0f0103`);
    await until(() => gs.engine.get(IMSI)).toMatchObject({ state: "Gs-NULL", mark: "refused-by-msc" });
    expect(await msc.next()).toBe(REGISTRATION);
    msc.send(ACCEPT);
    await until(state).toBe("Gs-ASSOCIATED");
  });

  it("covers a mobile whose SGSN has reset, and which is therefore still paged", async () => {
    const { gs, msc, attach, onGs } = await startBridge(OFTEN);
    await attach();
    gs.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    await onGs("RESET-ACK");
    msc.view = "unknown";
    expect(await msc.next()).toBe(REGISTRATION);
  });

  it("begins at once on a new association, since the MSC may have restarted", async () => {
    const { msc, attach, cut, page } = await startBridge();
    await attach();
    await page();
    msc.view = "unknown";
    await cut();
    expect([await msc.next(), await msc.next()]).toEqual([RESET_ACK, REGISTRATION]);
  });

  it("tries one registration at a time until the MSC answers one", async () => {
    const { msc, attach, cut } = await startBridge();
    for (const imsi of [imsiAt(1), imsiAt(2), imsiAt(3)]) await attach(imsi);
    msc.view = "unknown";
    await cut();
    await msc.next();
    const first = await msc.next();
    expect(msc.inbox).toEqual([]);
    msc.send(`0a${first.slice(2, 22)}${LAI}`);
    await until(() => msc.inbox.length).toBe(2);
  });
});

describe("after a reset of osmo-msc", () => {
  async function reset() {
    const bridge = await startBridge(OFTEN);
    await bridge.attach();
    bridge.msc.view = "known";
    bridge.msc.send(`15${VLR_NAME}`);
    expect(await bridge.msc.next()).toBe(RESET_ACK);
    return bridge;
  }

  it("no SGSN is reset, and a mobile is registered again once it is out of its call", async () => {
    const { gs, msc, onGs, events, state } = await reset();
    await onGs("MS-INFORMATION-REQUEST");
    gs.deliver(answer("suspended"));
    await onGs("MS-INFORMATION-REQUEST");
    expect(msc.inbox).toEqual([]);
    gs.deliver(answer("standby"));
    expect(await msc.next()).toBe(REGISTRATION);
    msc.send(ACCEPT);
    await until(events).toContain("registered-again");
    expect([gs.sentOf("RESET-INDICATION"), gs.alarms()]).toEqual([[], ["msc-reset"]]);
    // From here on, the same answer means A again.
    await until(state).toBe("Gs-NULL");
  });

  it("a refused registration is tried again, and not taken for a move to A", async () => {
    const { msc } = await reset();
    expect(await msc.next()).toBe(REGISTRATION);
    msc.send(`0b${ID}0f0103`);
    expect(await msc.next()).toBe(REGISTRATION);
  });

  it("our restart does not make the mobiles seem to have moved to A", async () => {
    const first = await reset();
    await first.stop();
    const { msc } = await startBridge(OFTEN, { store: first.gs.store, view: "known" });
    expect(await msc.next()).toBe(REGISTRATION);
  });
});
