import { describe, expect, it } from "vitest";
import { sgsSchema } from "../../../src/node/config/sgs.js";
import { CELL, updateRequest } from "../../support/engine.js";
import { gprsDetach, ID, IMPLICIT_DETACH, IMSI, imsiDetach, LAI, MME, startBridge, UPDATE, until } from "./msc.js";

describe("location update", () => {
  it("carries the MSC's TMSI, its completion and MM information", async () => {
    const { gs, msc, onGs, link } = await startBridge();
    gs.deliver({ ...updateRequest(IMSI), oldLocationArea: "001-01-1", tmsiValid: false, imeisv: "1234567890123456" });
    expect(await msc.next()).toBe(`${UPDATE}040500f110000107010015082143658709214365`);
    msc.send(`0a${ID}${LAI}0e05f41a2b3c4d`);
    expect((await onGs("LOCATION-UPDATE-ACCEPT")).mobileIdentity).toEqual({ type: "tmsi", value: "1a2b3c4d" });
    expect(msc.inbox).toEqual([]);
    gs.deliver({ type: "TMSI-REALLOCATION-COMPLETE", imsi: IMSI });
    expect(await msc.next()).toBe(`0c${ID}`);
    msc.send(`1a${ID}17024640`);
    expect((await onGs("MM-INFORMATION-REQUEST")).mmInformation).toBe("4640");
    expect(link()).toMatchObject({ name: "msc", interface: "sgs", counters: { updatesAccepted: 1 } });
    expect(msc.options).toEqual({ ppid: 0 });
  });

  it.each([
    [{}, "03", 17],
    [{ rejectCause: 11 }, "03", 11],
    [{ rejectCause: 11 }, "0d", 13],
  ])("with %o maps the MSC's reject cause %s to %i", async (settings, given, expected) => {
    const { gs, msc, onGs } = await startBridge(settings);
    gs.deliver(updateRequest(IMSI));
    await msc.next();
    msc.send(`0b${ID}0f01${given}`);
    expect((await onGs("LOCATION-UPDATE-REJECT")).rejectCause).toBe(expected);
    expect(msc.inbox).toEqual([]);
  });

  it("does not take the answer to a replaced update for that of the new one", async () => {
    const { gs, msc, onGs } = await startBridge();
    gs.deliver(updateRequest(IMSI));
    await msc.next();
    gs.deliver({ ...updateRequest(IMSI), cell: "001-01-1-1-1" });
    await until(async () => (await gs.engine.get(IMSI)).cell).not.toBe(CELL);
    msc.send(`0a${ID}${LAI}0e05f411111111`);
    expect(await msc.next()).toBe(`09${ID}${MME}0a0101040500f1100001`);
    msc.send(`0a${ID}040500f11000010e05f422222222`);
    expect((await onGs("LOCATION-UPDATE-ACCEPT")).mobileIdentity.value).toBe("22222222");
  });

  it("frees the MSC of an update that timed out, and of its late accept", async () => {
    const { gs, msc, onGs, state } = await startBridge();
    gs.deliver(updateRequest(IMSI));
    await msc.next();
    gs.clock.now += 8001;
    expect((await onGs("LOCATION-UPDATE-REJECT")).rejectCause).toBe(17);
    expect(await msc.next()).toBe(IMPLICIT_DETACH);
    msc.send(`14${ID}`);
    msc.send(`0a${ID}${LAI}`);
    expect(await msc.next()).toBe(IMPLICIT_DETACH);
    expect(await state()).toBe("Gs-NULL");
  });

  it.each([
    ["a STATUS", `1d0801071b0b09${ID}`],
    ["a malformed accept", `0a${ID}`],
  ])("rejects at once on %s", async (_name, answer) => {
    const { gs, msc, onGs } = await startBridge();
    gs.deliver(updateRequest(IMSI));
    await msc.next();
    msc.send(answer);
    expect((await onGs("LOCATION-UPDATE-REJECT")).rejectCause).toBe(17);
  });

  it.each(["mme.example.org", "mmec1.mmegi0001.mme.epc.mnc01.mcc001.3gppnetwork.org"])(
    "refuses the name %s",
    (mmeName) => {
      expect(sgsSchema.safeParse({ mmeName }).error.issues[0].path).toEqual(["mmeName"]);
    },
  );
});

describe("detach", () => {
  it.each([
    [gprsDetach("network-gprs"), `11${ID}${MME}100101`],
    [gprsDetach("gprs"), `11${ID}${MME}100102`],
    [gprsDetach("gprs-not-allowed"), `11${ID}${MME}100103`],
    [imsiDetach("imsi"), `13${ID}${MME}110101`],
    [imsiDetach("combined"), `13${ID}${MME}110102`],
    [imsiDetach("implicit"), IMPLICIT_DETACH],
  ])("crosses over (%#)", async (indication, expected) => {
    const { gs, msc, attach } = await startBridge();
    await attach();
    gs.deliver(indication);
    expect(await msc.next()).toBe(expected);
  });

  it("tells the MSC of a subscriber who is forgotten, twice more, and then O&M", async () => {
    const { gs, msc, attach, owed } = await startBridge({ ackTimeout: "100ms" });
    await attach();
    await gs.engine.command(IMSI, { name: "forget" }, { wait: true });
    await until(gs.alarms).toContain("sgs-detach-lost");
    expect(msc.inbox.splice(0)).toEqual([IMPLICIT_DETACH, IMPLICIT_DETACH, IMPLICIT_DETACH]);
    // It is still in the store, from where it is sent again.
    expect(await msc.next()).toBe(IMPLICIT_DETACH);
    msc.send(`14${ID}`);
    await until(owed).toBeUndefined();
  });

  it("holds a new update until the detach before it is acknowledged", async () => {
    const { gs, msc, attach, state } = await startBridge();
    await attach();
    gs.deliver(imsiDetach("implicit"));
    gs.deliver(updateRequest(IMSI));
    await until(state).toBe("LA-UPDATE-PRESENT");
    expect(msc.inbox.splice(0)).toEqual([IMPLICIT_DETACH]);
    msc.send(`14${ID}`);
    expect(await msc.next()).toBe(UPDATE);
  });
});

describe("malformed bytes", () => {
  it.each([
    ["nothing", "", []],
    ["an unknown type", "ff", ["1d08010c1b01ff"]],
    ["an ALERT-REQUEST", `0d${ID}`, [`1d${ID}08010c1b0b0d${ID}`]],
    ["an SMS in DOWNLINK-UNITDATA", `07${ID}16020904`, [`1d${ID}08010c1b0f07${ID}16020904`]],
    ["the wrong direction", `0c${ID}`, [`1d${ID}08010c1b0b0c${ID}`]],
    ["a missing element", `0b${ID}`, [`1d${ID}0801081b0b0b${ID}`]],
    ["an element cut short", "14010809", ["1d0801091b0414010809"]],
    ["a reset with no VLR name", "15", ["1d08010a1b0115"]],
    ["a broken STATUS", "1d", []],
    ["a long message", "ff".repeat(600), [`1d08010c1bff${"ff".repeat(255)}`]],
  ])("counts %s, and answers as due", async (_name, bytes, answers) => {
    const { gs, msc, link } = await startBridge();
    msc.send(bytes);
    expect(msc.inbox).toEqual(answers);
    expect(link()).toMatchObject({ state: "active", counters: { malformed: 1 } });
    expect(gs.alarms()).toContain("sgs-malformed");
  });

  it("traces them beside the good messages", async () => {
    const { msc, tracer, attach } = await startBridge();
    const trace = tracer.start({ imsi: IMSI, duration: 10_000, maxMessages: 100 });
    await attach();
    msc.send(`0b${ID}`);
    expect(trace.messages.map(({ peer, direction, type, fault }) => `${peer} ${direction} ${type} ${!fault}`)).toEqual([
      "msc out LOCATION-UPDATE-REQUEST true",
      "msc in LOCATION-UPDATE-ACCEPT true",
      "msc in LOCATION-UPDATE-REJECT false",
      "msc out STATUS true",
    ]);
  });
});
