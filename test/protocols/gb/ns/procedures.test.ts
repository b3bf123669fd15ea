import { describe, expect, it } from "vitest";
import { bytes, hex, nsRig } from "./rig.js";

const RESET = "02 008101 01820001 04820007";
const RESET_ACK = "03 01820001 04820007";
const BLOCK = "04 008101 01820001";
const BLOCK_ACK = "05 01820001";
const BLOCKED = "08 008103 01820001";
const DATA = "00 00 0002 aa";
const times = (count: number, pdu: string) => hex(...Array(count).fill(pdu));

async function unblocked(settings = {}) {
  const rig = await nsRig(settings);
  const a = rig.bss(1);
  expect(a.up(1, 7)).toEqual(hex(RESET_ACK, "07"));
  expect(rig.events.splice(0)).toEqual(["up 7"]);
  return { ...rig, a };
}

describe("7.1 and 4.4", () => {
  it("carries SDUs both ways, and none to an NSE that is unknown", async () => {
    const { ns, a, events } = await unblocked();
    a.says("00 ff 1002 aabb");
    expect(events).toEqual(["unitdata 7 4098 aabb"]);
    expect([ns.send(7, 2, 0, bytes("aa")), ns.send(8, 2, 0, bytes("aa"))]).toEqual([true, false]);
    expect(a.heard()).toEqual(hex(DATA));
  });

  it("shares the load by link selector, among unblocked NS-VCs only", async () => {
    const { ns, a, bss, events } = await unblocked();
    const b = bss(2);
    b.up(2, 7);
    const round = () => {
      for (let n = 0; n < 100; n++) ns.send(7, 2, 0xc0000000 + 2 * n, Buffer.of(n));
      return [a.heard(), b.heard()];
    };
    const first = round();
    for (const share of first) expect(share.length).toBeGreaterThan(40);
    expect(round()).toEqual(first);
    expect(b.says(BLOCK)).toEqual(hex(BLOCK_ACK));
    expect(round().map((share) => share.length)).toEqual([0, 100]);
    expect(events).toEqual([]);
  });
});

describe("7.2", () => {
  it("acknowledges repeats, and refuses data while blocked", async () => {
    const { ns, a, events } = await unblocked();
    expect([...a.says("06"), ...a.says(BLOCK), ...a.says(BLOCK)]).toEqual(hex("07", BLOCK_ACK, BLOCK_ACK));
    expect(a.says(DATA)).toEqual(hex(BLOCKED));
    expect(ns.send(7, 2, 0, bytes("aa"))).toBe(false);
    expect(events).toEqual(["down 7"]);
  });

  it("accepts data while our NS-BLOCK is repeated, and then refuses to unblock", async () => {
    const { ns, a, advance, events, alarms } = await unblocked();
    ns.intervene(7, 1, "block");
    a.says(DATA);
    advance(12_000);
    expect(a.heard()).toEqual(times(3, BLOCK));
    expect(alarms).toEqual(["gb-ns-procedure"]);
    expect([...a.says(DATA), ...a.says("06")]).toEqual(hex(BLOCKED, BLOCK));
    a.says(BLOCK_ACK);
    ns.intervene(7, 1, "unblock");
    expect(a.says("07")).toEqual(["06"]);
    expect(events).toEqual(["down 7", "unitdata 7 2 aa", "up 7"]);
  });

  it("answers an unexpected NS-BLOCK-ACK by unblocking, and is blocked if that fails", async () => {
    const { a, advance, states } = await unblocked();
    expect([...a.says("07"), ...a.says(BLOCK_ACK)]).toEqual(["06"]);
    advance(12_000);
    expect([a.heard(), states()]).toEqual([times(3, "06"), ["blocked"]]);
    expect([...a.says(BLOCK_ACK), ...a.says("07")]).toEqual(hex(BLOCK));
  });

  it("stays blocked when NS-BLOCK answers our NS-UNBLOCK", async () => {
    const { a, advance, alarms, states } = await unblocked();
    a.says(BLOCK_ACK);
    expect(a.says(BLOCK)).toEqual(hex(BLOCK_ACK));
    advance(12_000);
    expect([a.heard(), states(), alarms]).toEqual([[], ["blocked"], ["gb-ns-procedure"]]);
  });

  it("does not know the NS-VCI of another NSE", async () => {
    const { a, bss, states } = await unblocked();
    bss(2).up(2, 8);
    for (const pdu of ["04 008101 01820002", "05 01820002"]) expect(a.says(pdu)).toEqual(hex("08 008104 01820002"));
    expect(states()).toEqual(["unblocked", "unblocked"]);
  });
});

describe("7.3", () => {
  it("ignores all else during our reset, and takes a crossing NS-RESET as its answer", async () => {
    const { ns, a, advance, events } = await unblocked();
    ns.intervene(7, 1, "reset");
    advance(3000);
    expect(a.heard()).toEqual(times(2, RESET));
    expect(["0a", "06", DATA, BLOCK, "05"].flatMap(a.says)).toEqual([]);
    expect(a.says(RESET)).toEqual(hex(RESET_ACK, "06"));
    expect([...a.says(DATA), ...a.says("07"), ...a.says(RESET_ACK)]).toEqual([]);
    expect(events).toEqual(["down 7", "up 7"]);
  });

  it("answers a wrong name with ours, and learns it once the old NS-VC is dead", async () => {
    const { a, advance, states, events } = await unblocked();
    const renumbered = "02 008101 01820001 04820008";
    expect([a.says(renumbered), states()]).toEqual([hex(RESET_ACK, "0a"), ["unblocked"]]);
    advance(33_000);
    a.heard();
    expect(a.says(renumbered)).toEqual(hex("03 01820001 04820008"));
    expect(events).toEqual(["down 7", "removed 7"]);
  });

  it("stops a reset that is acknowledged under a wrong name", async () => {
    const { ns, a, timers, alarms } = await unblocked();
    ns.intervene(7, 1, "reset");
    a.says("03 01820002 04820007");
    expect([timers.size, alarms, ns.nses()]).toEqual([0, ["gb-ns-procedure"], []]);
  });

  it("follows an NS-VC to a new port", async () => {
    const { ns, bss } = await unblocked();
    bss(2).up(1, 7);
    expect(ns.nses()).toMatchObject([{ available: true, nsvcs: [{ remote: "127.0.0.2:2" }] }]);
  });
});

describe("7.4", () => {
  it("tests every Tns-test, gives up after 10 retries, resets, and at last forgets", async () => {
    const { a, advance, events, alarms, timers } = await unblocked();
    advance(29_999);
    expect([...a.says("0b"), ...a.says("0a")]).toEqual(["0b"]);
    advance(1);
    expect(a.says("0b")).toEqual(["0a"]);
    advance(62_999);
    expect([a.heard(), events]).toEqual([times(11, "0a"), []]);
    advance(1);
    expect([events, alarms]).toEqual([["down 7"], ["gb-nsvc-dead"]]);
    advance(120_000);
    expect(a.heard()).toEqual(times(40, "02 008100 01820001 04820007"));
    expect([events, timers.size]).toEqual([["down 7", "removed 7"], 0]);
  });

  it("blocks a dead NS-VC by way of an alive one, and restores it", async () => {
    const { a, bss, advance, states } = await unblocked({ retries: { alive: 0 } });
    const b = bss(2);
    b.up(2, 7);
    advance(30_000);
    b.says("0b");
    advance(3000);
    expect(b.says(BLOCK_ACK)).toEqual(hex("04 008100 01820001"));
    expect(a.says(RESET_ACK)).toEqual(hex("0a", "02 008100 01820001 04820007", "06"));
    a.says("07");
    expect(states()).toEqual(["unblocked", "unblocked"]);
  });
});

describe("7.5 and 8", () => {
  it("returns an erroneous PDU, but never an NS-STATUS or an unknown type", async () => {
    const { a, alarms } = await unblocked();
    expect(a.says("04 008101")).toEqual(hex("08 00810d 0284 04008101"));
    expect(a.says("05 018100")).toEqual(hex("08 00810c 0284 05018100"));
    expect(a.says(`05${"7f80".repeat(2000)}`)[0]).toHaveLength(2 * 1600);
    alarms.length = 0;
    expect(["08", "08 0085", "7f", ""].flatMap(a.says)).toEqual([]);
    expect(alarms).toEqual(["gb-ns-status", "gb-ns-status", "gb-ns-malformed", "gb-ns-malformed"]);
  });
});

describe("after our restart", () => {
  const QUESTION = hex("08 00810a 02810a", "02 008102 0182ffff 0482ffff");

  it("asks a stranger for its name, once, and resets that NS-VC", async () => {
    const { bss, events, advance } = await nsRig();
    const a = bss(1);
    expect([...a.says(RESET_ACK), ...a.says("0a"), ...a.says(DATA)]).toEqual(QUESTION);
    expect(a.says(RESET_ACK)).toEqual(hex("02 008102 01820001 04820007"));
    expect(a.says(RESET_ACK)).toEqual(["06"]);
    a.says("07");
    advance(3000);
    expect([events, a.heard()]).toEqual([["up 7"], []]);
  });

  it("learns nothing from an echo", async () => {
    const { ns, bss } = await nsRig();
    bss(1).says("0a");
    expect([bss(1).says("03 0182ffff 0482ffff"), ns.nses()]).toEqual([[], []]);
  });

  it("withdraws our endpoint from a BSS that will not be reset, as one with IP-SNS", async () => {
    const { bss, advance } = await nsRig();
    for (const port of [1, 2]) bss(port).says("0a");
    bss(1).says("03 01820000 04820007");
    advance(3000);
    expect(bss(1).heard()).toContain(hex("11 04820007 00 0588 7f000001 59d8 01 01")[0]);
    expect(bss(2).heard()).toEqual(hex("11 0482ffff 00 0588 7f000001 59d8 01 01"));
  });
});

describe("bounds", () => {
  it("gives nothing to an address that allow does not list", async () => {
    const { ns, bss, alarms, timers } = await nsRig({ allow: ["127.0.0.2"] });
    expect([RESET, "0a", "05"].flatMap(bss(1, "127.0.0.3").says)).toEqual([]);
    expect([ns.counters.refused, alarms[0], timers.size]).toEqual([3, "gb-ns-refused", 0]);
    expect(bss(1).says(RESET)).toEqual(hex(RESET_ACK));
  });

  it("refuses past the limits, until a dead NSE or NS-VC can give way", async () => {
    const { ns, bss, advance, alarms, events, timers } = await unblocked({ limits: { nses: 1, nsvcsPerNse: 1 } });
    expect(["02 01820002 04820007", "02 01820002 04820008"].flatMap(bss(2).says)).toEqual([]);
    expect(alarms).toEqual(["gb-ns-limit", "gb-ns-limit"]);
    for (let port = 10; port < 50; port++) bss(port).says("0a");
    expect(timers.size).toBe(2);
    advance(63_000);
    bss(2).up(2, 7);
    advance(63_000);
    bss(3).up(3, 8);
    expect(events).toEqual(["down 7", "up 7", "down 7", "removed 7", "up 8"]);
    await ns.stop();
    expect(timers.size).toBe(0);
  });
});
