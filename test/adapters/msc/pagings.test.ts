import { describe, expect, it } from "vitest";
import { GS_CAUSES } from "../../../src/protocols/bssap/causes.js";
import { PEER, updateRequest } from "../../support/engine.js";
import {
  gprsDetach,
  ID,
  IMPLICIT_DETACH,
  IMSI,
  LAI,
  MME,
  OTHER_ID,
  SERVED,
  startBridge,
  until,
  VLR_NAME,
} from "./msc.js";

describe("a paging", () => {
  it.each(["01", "02"])("for service %s stops the MSC's Ts5 once Gs has not refused, each time", async (service) => {
    const { gs, msc, attach, page, events } = await startBridge();
    await attach();
    const expected = { imsi: IMSI, locationArea: "001-01-4660", channelNeeded: "tch-f", emlppPriority: 3 };
    for (const _ of [1, 2]) {
      expect(await page(`2001${service}050102060103`)).toMatchObject(expected);
      expect(msc.inbox).toEqual([]);
      gs.clock.now += 1000;
      expect(await msc.next()).toBe(SERVED);
    }
    gs.clock.now += 20_000;
    await until(async () => (await gs.engine.get(IMSI)).timers).toBeUndefined();
    expect((await events()).filter((type) => type.startsWith("page"))).toEqual(["page-accepted", "page-accepted"]);
    const expiries = gs.engine.statistics.readings().find(({ name }) => name === "timer_expiries_total");
    expect(expiries.read()).toContainEqual([["T5"], 0]);
  });

  it("by REST is accepted too, and the MSC hears nothing of it", async () => {
    const { gs, msc, attach, onGs } = await startBridge();
    await attach();
    const result = gs.engine.command(IMSI, { name: "page" }, { wait: true });
    await onGs("PAGING-REQUEST");
    gs.clock.now += 10_000;
    expect([(await result).outcome, msc.inbox]).toEqual(["accepted", []]);
  });

  it("gets no SERVICE-REQUEST in the standard dialect", async () => {
    const { gs, msc, attach, page, events } = await startBridge({ dialect: "standard" });
    await attach();
    await page();
    gs.clock.now += 1000;
    await until(events).toContain("page-accepted");
    gs.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
    expect([await msc.next(), msc.probed]).toEqual([`02${ID}080103`, []]);
  });

  it("that is refused after Ts5 was stopped ends with a detach, never with a reject", async () => {
    const { gs, msc, attach, page, state } = await startBridge();
    await attach();
    await page();
    gs.clock.now += 1000;
    expect(await msc.next()).toBe(SERVED);
    gs.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
    await until(state).toBe("Gs-NULL");
    expect(msc.inbox).toEqual([`1f${ID}080106`, IMPLICIT_DETACH]);
  });

  it("follows a mobile that was changing its location area", async () => {
    const { gs, msc, attach, page, onGs } = await startBridge();
    await attach();
    await page(`200102${LAI}`);
    gs.clock.now += 1000;
    await msc.next();
    gs.deliver({ ...updateRequest(IMSI), cell: "001-01-1-1-1" });
    await msc.next();
    msc.send(`0a${ID}040500f1100001`);
    expect(await onGs("PAGING-REQUEST")).toMatchObject({ locationArea: "001-01-1" });
  });

  it("has the TMSI and location area that the MSC gave, or else ours", async () => {
    const { attachWithTmsi, page } = await startBridge();
    await attachWithTmsi();
    expect(await page("200101030411223344040500f1100007")).toMatchObject({
      tmsi: "11223344",
      locationArea: "001-01-7",
    });
    expect(await page()).toMatchObject({ tmsi: "1a2b3c4d", locationArea: "001-01-4660" });
  });

  it("is by IMSI after a second accept, whose TMSI the mobile never got", async () => {
    const { msc, attachWithTmsi, page } = await startBridge();
    await attachWithTmsi();
    msc.send(`0a${ID}${LAI}0e05f422222222`);
    expect(await page("200101030422222222")).not.toHaveProperty("tmsi");
  });

  it("keeps the TMSI over a cut, once the MSC has had its completion", async () => {
    const { gs, attachWithTmsi, page, cut } = await startBridge();
    await attachWithTmsi();
    await until(async () => (await gs.engine.get(IMSI)).pageByImsi).toBeUndefined();
    await cut();
    expect((await page()).tmsi).toBe("1a2b3c4d");
  });

  it.each(["unsent", "undelivered"])("is by IMSI if the completion was %s when the link ended", async (how) => {
    const { msc, attachWithTmsi, page, cut } = await startBridge();
    msc.hasAll = false;
    await attachWithTmsi(() => how === "unsent" && msc.stop());
    await cut();
    msc.hasAll = true;
    expect(await page()).not.toHaveProperty("tmsi");
  });

  it.each(GS_CAUSES.map((name, value) => [value, name]))(
    "reports Gs cause %i (%s), never as 1",
    async (value, gsCause) => {
      const { gs, msc, attach, page, state } = await startBridge();
      await attach();
      await page();
      gs.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause });
      await until(state).toBe("Gs-NULL");
      const reject = `02${ID}08010${value >= 2 && value <= 4 ? value : 5}`;
      expect(msc.inbox).toEqual(value === 1 ? [`1f${ID}080106`, `11${ID}${MME}100101`] : [reject]);
    },
  );

  it("reports an unreachable mobile, and an SGSN with no route", async () => {
    const { gs, msc, attach, page, state } = await startBridge();
    await attach();
    await page();
    gs.deliver({ type: "MS-UNREACHABLE", imsi: IMSI, gsCause: "ms-unreachable" });
    expect(await msc.next()).toBe(`1f${ID}080106`);
    gs.route(PEER, false);
    msc.send(`01${ID}${VLR_NAME}200101`);
    expect(await msc.next()).toBe(`1f${ID}080106`);
    expect(await state()).toBe("Gs-ASSOCIATED");
  });

  it("that found no route is made once there is one, while the MSC still waits", async () => {
    const { gs, msc, attach, onGs, events } = await startBridge();
    await attach();
    gs.route(PEER, false);
    msc.send(`01${ID}${VLR_NAME}200102`);
    expect(await msc.next()).toBe(`1f${ID}080106`);
    gs.route(PEER, true);
    await onGs("PAGING-REQUEST");
    gs.clock.now += 1000;
    await until(events).toContain("page-accepted");
    expect([msc.inbox, gs.sentOf("PAGING-REQUEST")]).toEqual([[], []]);
  });

  it("of an unreachable mobile is repeated when it is back, while the MSC still waits", async () => {
    const { gs, attach, page, onGs } = await startBridge();
    await attach();
    await page();
    gs.deliver({ type: "MS-UNREACHABLE", imsi: IMSI, gsCause: "ms-unreachable" });
    await onGs("ALERT-REQUEST");
    expect(gs.sentOf("PAGING-REQUEST")).toEqual([]);
    gs.deliver({ type: "MS-ACTIVITY-INDICATION", imsi: IMSI });
    expect(await onGs("PAGING-REQUEST")).toMatchObject({ imsi: IMSI });
  });

  it("that a congested SGSN refused is reported, and costs that SGSN no alert", async () => {
    const { gs, msc, attach, page, state } = await startBridge();
    await attach();
    await page();
    gs.deliver({ type: "MS-UNREACHABLE", imsi: IMSI, gsCause: "normal-unspecified" });
    expect(await msc.next()).toBe(`1f${ID}080106`);
    await page();
    expect([await state(), gs.sentOf("ALERT-REQUEST")]).toEqual(["Gs-ASSOCIATED", []]);
  });

  it("answers for an unknown IMSI and for a GPRS-detached one without paging", async () => {
    const { gs, msc, attach } = await startBridge();
    msc.send(`01${OTHER_ID}${VLR_NAME}200101`);
    expect(await msc.next()).toBe(`02${OTHER_ID}080103`);
    await attach();
    gs.deliver(gprsDetach("gprs"));
    await msc.next();
    msc.send(`01${ID}${VLR_NAME}200101`);
    expect(await msc.next()).toBe(`1f${ID}080106`);
    expect(gs.sentOf("PAGING-REQUEST")).toEqual([]);
  });

  it("sends a detach in place of a reject that could come after the MSC's Ts5", async () => {
    const { gs, msc, attach, page } = await startBridge({ pagingWindow: "100ms" });
    await attach();
    await page();
    const paged = performance.now();
    await until(() => performance.now() - paged).toBeGreaterThan(100);
    gs.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
    expect(await msc.next()).toBe(IMPLICIT_DETACH);
  });

  it("sends no reject for a paging that the MSC did not ask for", async () => {
    const { gs, msc, attach } = await startBridge();
    await attach();
    await gs.engine.command(IMSI, { name: "page" }, { wait: false });
    gs.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
    expect(await msc.next()).toBe(IMPLICIT_DETACH);
  });
});
