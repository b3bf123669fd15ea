import { describe, expect, it } from "vitest";
import { A, B, C, inError, on, startBssgp, uplink } from "../../../support/bssgp.js";

const OUR_RESET = on(1, 0, "22 0482 0000 0781 03 3b81 12");
const OUR_ACK = on(1, 0, "23 0482 0000 3b81 12");

describe("8.4 BVC reset", () => {
  it("resets the signalling BVC when an NSE becomes available, as after our restart", () => {
    const t = startBssgp();
    t.bssgp.availability(1, true);
    expect(t.take()).toEqual([OUR_RESET]);
    expect(t.ask(1, 2, uplink(A[1]))).toEqual([]);
    expect(t.ask(1, 0, "23 0482 0000")).toEqual([]);
    t.advance(60_000);
    expect([t.take(), t.alarms]).toEqual([[], []]);
  });

  it("8.4.3 repeats three times, tells O&M, and starts again when the BSS uses a BVC", () => {
    const t = startBssgp();
    t.bssgp.availability(1, true);
    t.advance(60_000);
    expect(t.sent.map(({ at }) => at)).toEqual([0, 3000, 6000, 9000]);
    expect([new Set(t.take()), t.alarms]).toEqual([new Set([OUR_RESET]), ["gb-bvc-reset-unanswered"]]);
    expect(t.ask(1, 2, uplink(A[1]))).toContain(OUR_RESET);
  });

  it("8.4.3 takes a crossing reset for the acknowledgement, and answers it", () => {
    const t = startBssgp();
    t.bssgp.availability(1, true);
    t.take();
    expect(t.ask(1, 0, "22 0482 0000 0781 08")).toEqual([OUR_ACK]);
    expect(t.ask(1, 0, `22 0482 0002 0781 08 0888 ${A[1]}`)).toEqual([on(1, 0, "23 0482 0002")]);
    expect(t.ask(1, 0, "23 0482 0000")).toEqual([]);
    t.advance(60_000);
    expect([t.take(), t.states()]).toEqual([[], [`1/2 ${A[0]} unblocked`]]);
  });

  it("8.4.1 ends the cells of that NSE only, and agrees on the common features", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    t.bss(2, [B], { features: "ef" });
    t.ask(1, 0, "22 0482 0000 0781 08");
    expect(t.bssgp.cells()).toMatchObject([{ cell: B[0], features: ["CBL"] }]);
    expect(t.down(10)).toBe(false);
  });

  it("refuses the reset of a PTP BVC without its cell", () => {
    const t = startBssgp();
    const reset = "22 0482 0002 0781 08";
    expect(t.ask(1, 0, reset)).toEqual([on(1, 0, `41 0781 23 ${inError(reset)}`)]);
  });

  it("resets a BVC whose uplink names another cell, and learns the cell from the answer", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    expect(t.ask(1, 2, uplink(B[1]))).toEqual([on(1, 0, "22 0482 0002 0781 08")]);
    expect([t.ask(1, 2, uplink(B[1])), t.told, t.down(10)]).toEqual([[], [], false]);
    t.ask(1, 0, `23 0482 0002 0888 ${B[1]}`);
    t.advance(60_000);
    expect([t.take(), t.states()]).toEqual([[], [`1/2 ${B[0]} unblocked`]]);
  });

  it("8.4.3 blocks a PTP BVC whose reset is never answered", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    t.ask(1, 2, uplink(B[1]));
    t.advance(60_000);
    expect([t.take().length, t.states()]).toEqual([3, [`1/2 ${A[0]} blocked`]]);
  });
});

describe("the cell table", () => {
  it("refuses a cell past its limit, but not the reset of one that it has", () => {
    const t = startBssgp({ bssgp: { maxCells: 2 } });
    t.bss(1, [A, B]);
    const reset = `22 0482 0009 0781 08 0888 ${C[1]}`;
    expect(t.ask(1, 0, reset)).toEqual([on(1, 0, `41 0781 07 ${inError(reset)}`)]);
    expect(t.alarms).toEqual(["gb-cell-table-full", "gb-bssgp-status-sent"]);
    expect(t.ask(1, 0, `22 0482 0002 0781 08 0888 ${A[1]}`)).toEqual([on(1, 0, "23 0482 0002")]);
  });

  it("follows a cell to another NSE, and says so", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    t.bss(2, [A]);
    expect([t.states(), t.alarms]).toEqual([[`2/2 ${A[0]} unblocked`], ["gb-cell-moved"]]);
  });

  it("follows the Network Service", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    t.bssgp.availability(1, false);
    expect([t.states(), t.down(10)]).toEqual([[`1/2 ${A[0]} unavailable`], false]);
    t.bssgp.removed(1);
    expect(t.states()).toEqual([]);
  });

  it("leaves no timer when stopped", () => {
    const t = startBssgp();
    t.bss(1, [A], { open: false });
    t.down(10);
    t.bssgp.availability(2, true);
    t.bssgp.stop();
    t.bssgp.availability(3, true);
    expect(t.timers.size).toBe(0);
  });
});

describe("8.3 blocking", () => {
  it("stops traffic both ways until the BVC is unblocked, and acknowledges repeats", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    for (const _ of [1, 2]) expect(t.ask(1, 0, "20 0482 0002 0781 08")).toEqual([on(1, 0, "21 0482 0002")]);
    expect(t.down(10)).toBe(false);
    expect(t.ask(1, 2, uplink(A[1]))).toEqual([on(1, 0, `41 0781 09 0482 0002 ${inError(uplink(A[1]))}`)]);
    for (const _ of [1, 2]) expect(t.ask(1, 0, "24 0482 0002")).toEqual([on(1, 0, "25 0482 0002")]);
    expect([t.down(10), t.told]).toEqual([true, []]);
  });

  it("8.3.3 ignores it for the signalling BVC", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    expect([t.ask(1, 0, "20 0482 0000 0781 08"), t.ask(1, 0, "24 0482 0000")]).toEqual([[], []]);
  });
});

describe("9 errors", () => {
  it.each([
    ["an unknown BVC", 7, uplink(A[1]), 0, "05 0482 0007"],
    ["blocking an unknown BVC", 0, "20 0482 0007 0781 08", 0, "05 0482 0007"],
    ["unitdata on the signalling BVC", 0, uplink(A[1]), 0, "27"],
    ["signalling on a PTP BVC", 2, "24 0482 0002", 2, "27"],
    ["a PDU that only an SGSN sends", 0, "21 0482 0002", 0, "27"],
    ["a missing element", 0, "20 0482 0002", 0, "22"],
    ["packet flow contexts", 2, "50 1f84 c0000001 2881 08", 2, "28"],
    ["packet flow contexts, before their syntax", 2, "2d", 2, "28"],
    ["PS handover", 2, "59", 2, "28"],
    ["LCS", 0, "61", 0, "28"],
    ["MBMS", 0, "81", 0, "28"],
    ["MBMS data", 1, "05", 1, "28"],
    ["RIM that was not negotiated", 0, "71", 0, "28"],
  ])("answers %s", (_, bvci, pdu, answeredOn, cause) => {
    const t = startBssgp();
    t.bss(1, [A]);
    expect(t.ask(1, bvci, pdu)).toEqual([on(1, answeredOn, `41 0781 ${cause} ${inError(pdu)}`)]);
  });

  it("never answers a STATUS", () => {
    const t = startBssgp();
    t.bss(1, [A, B]);
    t.ask(1, 0, "20 0482 0003 0781 08");
    for (const bvci of [0, 1, 2, 3, 7]) {
      for (const status of ["41", "41 07", "41 0781 05", "41 0781 27"]) expect(t.ask(1, bvci, status)).toEqual([]);
    }
    expect(t.bssgp.counters.statusReceived).toBe(20);
  });

  it("cuts a long PDU in error", () => {
    const t = startBssgp();
    t.bss(1, []);
    t.give(1, 7, uplink(A[1], `0e7fff ${"00".repeat(0x7fff)}`));
    expect(t.sent.map(({ sdu }) => sdu.length)).toEqual([8 + 3 + 512]);
  });

  it("forgets a cell that the BSS says it does not know", () => {
    const t = startBssgp();
    t.bss(1, [A]);
    t.ask(1, 0, "41 0781 05 0482 0002");
    expect([t.states(), t.alarms]).toEqual([[], ["gb-bssgp-status-received"]]);
  });
});
