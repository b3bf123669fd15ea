import { describe, expect, it } from "vitest";
import { OTHER_PEER, PEER, updateRequest } from "../../support/engine.js";
import {
  gprsDetach,
  ID,
  IMPLICIT_DETACH,
  IMSI,
  imsiDetach,
  MME,
  OTHER_IMSI,
  RESET,
  RESET_ACK,
  startBridge,
  UPDATE,
  until,
  VLR_NAME,
} from "./msc.js";

const STANDARD = { dialect: "standard" };
const COMBINED_DETACH = `13${ID}${MME}110102`;

describe("a lost link", () => {
  it("rejects waiting and new updates with cause 17 when the link is lost", async () => {
    const { gs, msc, onGs, link } = await startBridge();
    gs.deliver(updateRequest(IMSI));
    await msc.next();
    msc.stop();
    expect(await onGs("LOCATION-UPDATE-REJECT")).toMatchObject({ imsi: IMSI, rejectCause: 17 });
    gs.deliver(updateRequest(OTHER_IMSI));
    expect(await onGs("LOCATION-UPDATE-REJECT")).toMatchObject({ imsi: OTHER_IMSI, rejectCause: 17 });
    expect(link().state).toBe("connecting");
    expect(gs.alarms()).toContain("msc-unreachable");
  });

  it.each([
    [{}, [RESET_ACK]],
    [STANDARD, []],
  ])("resets nobody, with %o", async (settings, greeting) => {
    const { gs, msc, attach, cut, state, page } = await startBridge(settings);
    await attach();
    for (const _ of [1, 2]) {
      await cut();
      expect([msc.inbox.splice(0), gs.sentOf("RESET-INDICATION"), await state()]).toEqual([
        greeting,
        [],
        "Gs-ASSOCIATED",
      ]);
      expect(await page()).toMatchObject({ locationArea: "001-01-4660" });
    }
    expect(gs.alarms()).not.toContain("msc-unreachable");
  });

  it("is made again from the same port, after a restart too", async () => {
    const first = await startBridge();
    expect(first.msc.options.local).toBeUndefined();
    await first.cut();
    expect(first.msc.options.local.port).toBe(40_000);
    await first.stop();
    expect((await startBridge({}, { store: first.gs.store })).msc.options.local.port).toBe(40_000);
  });

  it("is greeted again while the MSC has our name bound to the old one", async () => {
    const { gs, msc, link } = await startBridge();
    msc.send(`1d0801071b3a${RESET_ACK}`);
    expect(link().state).toBe("inactive");
    gs.deliver(updateRequest(IMSI));
    expect([await msc.next(), await msc.next()]).toEqual([RESET_ACK, UPDATE]);
    expect(gs.alarms()).not.toContain("sgs-status");
  });

  it("tells the MSC of an association that an update ended meanwhile, and of no stranger", async () => {
    const { gs, msc, attach, cut, onGs } = await startBridge();
    await attach();
    await cut(async () => {
      for (const imsi of [OTHER_IMSI, IMSI]) {
        gs.deliver(updateRequest(imsi));
        await onGs("LOCATION-UPDATE-REJECT");
      }
    });
    expect([await msc.next(), await msc.next()]).toEqual([RESET_ACK, IMPLICIT_DETACH]);
  });
});

describe("a detach during an outage", () => {
  async function restartedAfter(cause, view = "associated") {
    const first = await startBridge();
    await first.attach();
    first.msc.stop();
    if (cause === "forget") await first.gs.engine.command(IMSI, { name: "forget" }, { wait: true });
    else first.gs.deliver(cause);
    await until(first.owed).toBeDefined();
    await first.stop();
    return startBridge({ ackTimeout: "1s" }, { store: first.gs.store, view });
  }

  it.each([
    [imsiDetach("combined"), COMBINED_DETACH, "14"],
    [gprsDetach("gprs"), `11${ID}${MME}100102`, "12"],
    ["forget", IMPLICIT_DETACH, "14"],
  ])("outlasts our restart, which resets nobody (%#)", async (cause, expected, ack) => {
    const { gs, msc, opening, owed } = await restartedAfter(cause);
    expect([opening, await msc.next(), gs.sentOf("RESET-INDICATION")]).toEqual([[RESET_ACK], expected, []]);
    msc.send(`${ack}${ID}`);
    await until(owed).toBeUndefined();
  });

  it("is dropped for a mobile that has attached on A since", async () => {
    const { msc, owed } = await restartedAfter(imsiDetach("combined"), "known");
    await until(owed).toBeUndefined();
    expect(msc.inbox).toEqual([]);
  });

  it("is sent as an implicit one, which spares a mobile on A, if the MSC does not say", async () => {
    expect(await (await restartedAfter(imsiDetach("combined"), "silent")).msc.next()).toBe(IMPLICIT_DETACH);
  });

  it("is dropped for a mobile that has attached on Gs since", async () => {
    const { gs, msc, attach, cut, owed, state } = await startBridge({ ackTimeout: "300ms" });
    await attach();
    msc.view = "silent";
    await cut(async () => {
      gs.deliver(imsiDetach("combined"));
      await until(owed).toBe("combined");
    });
    await until(() => msc.probed).toEqual([ID]);
    msc.inbox.length = 0;
    await attach();
    await until(() => msc.probed).toEqual([ID, ID]);
    expect([msc.inbox, await owed(), await state()]).toEqual([[], undefined, "Gs-ASSOCIATED"]);
  });
});

describe("a reset", () => {
  it.each([
    [{}, [RESET_ACK, RESET]],
    [STANDARD, [RESET]],
  ])("is sent to the MSC when our store is empty, with %o", async (settings, expected) => {
    expect((await startBridge(settings)).opening).toEqual(expected);
  });

  it.each([{}, STANDARD])("of the only SGSN is kept from the MSC, whose pagings go on, with %o", async (settings) => {
    const { gs, msc, attach, onGs, page } = await startBridge(settings);
    await attach();
    gs.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    await onGs("RESET-ACK");
    gs.deliver(updateRequest(OTHER_IMSI));
    expect(await msc.next()).toMatch(/^09/);
    expect(await page()).not.toHaveProperty("locationArea");
    gs.deliver({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
    expect(await msc.next()).toBe(`02${ID}080103`);
  });

  it.each([
    [{}, [UPDATE]],
    [STANDARD, [RESET, UPDATE]],
  ])("by O&M reaches only a standard MSC, ahead of the next update (%#)", async (settings, expected) => {
    const { gs, msc, attach } = await startBridge(settings);
    await attach();
    await gs.engine.reset({ wait: false });
    gs.deliver(updateRequest(IMSI));
    await until(() => msc.inbox).toEqual(expected);
  });

  it("of a standard MSC is passed on, and not echoed", async () => {
    const { gs, msc, attach, onGs, state } = await startBridge(STANDARD);
    await attach();
    msc.send(`15${VLR_NAME}`);
    expect(await msc.next()).toBe(RESET_ACK);
    await onGs("RESET-INDICATION");
    expect(await state()).toBe("Gs-NULL");
    gs.deliver(updateRequest(IMSI));
    expect(await msc.next()).toBe(UPDATE);
  });

  it("tells the MSC when a mobile that it kept through an SGSN's reset is forgotten", async () => {
    const { gs, msc, attach, onGs } = await startBridge();
    await attach();
    await attach(OTHER_IMSI, OTHER_PEER);
    gs.deliver({ type: "RESET-INDICATION", sgsnNumber: PEER });
    await onGs("RESET-ACK");
    await gs.engine.command(IMSI, { name: "forget" }, { wait: true });
    expect(msc.inbox).toEqual([IMPLICIT_DETACH]);
  });

  it("that is never acknowledged ends the association, with an alarm", async () => {
    const { gs, msc, link } = await startBridge({ ...STANDARD, ackTimeout: "100ms" });
    msc.acknowledgesResets = false;
    msc.listening = false;
    await gs.engine.reset({ wait: false });
    await until(() => link().state).toBe("connecting");
    expect(msc.inbox).toEqual([RESET, RESET, RESET]);
    await until(gs.alarms).toContain("msc-unreachable");
  });
});
