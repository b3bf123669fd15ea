import { describe, expect, it } from "vitest";
import { Ledger, payloadOf } from "../../bench/data/packets.js";

const MOBILE = "198.18.0.2";

function awaiting(serial: number): Ledger {
  const ledger = new Ledger(1400);
  ledger.awaited.set(serial, MOBILE);
  return ledger;
}

describe("the benchmark's account of packets", () => {
  it("takes an intact packet once", () => {
    const ledger = awaiting(7);
    ledger.arrived(payloadOf(7, 1400), MOBILE);
    expect(ledger.awaited.size).toBe(0);
    expect(() => ledger.arrived(payloadOf(7, 1400), MOBILE)).toThrow(/nobody waits/);
  });

  it.each([
    ["another mobile's", payloadOf(7, 1400), "198.18.0.3", /nobody waits/],
    ["a short one", payloadOf(7, 1399), MOBILE, /damaged/],
    ["one with a segment twice", payloadOf(7, 1400).copyWithin(965, 468, 965), MOBILE, /damaged/],
  ])("makes the run invalid at %s", (_, payload, mobile, reason) => {
    expect(() => awaiting(7).arrived(payload, mobile)).toThrow(reason);
  });
});
