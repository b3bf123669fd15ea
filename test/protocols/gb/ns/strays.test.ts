import { describe, expect, it } from "vitest";
import { bytes, hex, nsRig } from "./rig.js";
import { NS_SAMPLES } from "./samples.js";

const RESET = "02 008101 01820001 04820007";
const RESET_ACK = "03 01820001 04820007";
const SIZE = "12 04820007 0a01 070008 080001";
const config = (port: string) => `0f 01 04820007 0588 7f000002 ${port} 0101`;
const CONFIG_ACK = "10 04820007";
const SET_UP = { "ip-sns": [SIZE, config("0001"), CONFIG_ACK, "0b"], "reset-block": [RESET, "06"] };
const isDelete = (pdu: string) => pdu.startsWith("11");

async function working(dialect: keyof typeof SET_UP) {
  const rig = await nsRig();
  const own = rig.bss(1);
  for (const pdu of SET_UP[dialect]) own.says(pdu);
  expect(rig.events.splice(0)).toEqual(["up 7"]);
  const before = rig.ns.nses().find(({ nsei }) => nsei === 7);
  /** Time passes, and the NSE answers its tests. */
  function live(seconds: number) {
    for (let second = 0; second < seconds; second++) {
      own.says("0b");
      rig.advance(1000);
    }
  }
  function expectUnharmed() {
    expect(rig.events.filter((event) => /^(down|removed) 7$/.test(event))).toEqual([]);
    expect(rig.ns.nses().find(({ nsei }) => nsei === 7)?.nsvcs[0]).toEqual(before?.nsvcs[0]);
    own.heard();
    rig.ns.send(7, 2, 0, bytes("aa"));
    expect(own.heard()).toEqual(hex("00 00 0002 aa"));
  }
  return { ...rig, own, live, expectUnharmed };
}

describe.each(["ip-sns", "reset-block"] as const)("a working %s NSE", (dialect) => {
  it.each([
    ["another port", 2, "127.0.0.2"],
    ["another address", 1, "127.0.0.3"],
  ])("outlives the answer to the question that an NS-ALIVE from %s draws", async (_from, port, host) => {
    const t = await working(dialect);
    const stray = t.bss(port, host);
    for (let round = 0; round < 5; round++) {
      expect(stray.says("0a")).toContain(hex("02 008102 0182ffff 0482ffff")[0]);
      expect(stray.says(RESET_ACK)).toEqual([]);
      t.live(4);
      expect(stray.heard()).toEqual([]);
    }
    t.expectUnharmed();
  });

  it("outlives our prompt to an endpoint that it had before our restart", async () => {
    const t = await working(dialect);
    t.ns.prompt({ host: "127.0.0.2", port: 2 });
    const heard = t.bss(2).says("03 01820000 04820007");
    t.live(10);
    expect([...heard, ...t.bss(2).heard()].filter(isDelete)).toEqual([]);
    t.expectUnharmed();
  });

  it("outlives any one PDU from elsewhere, asked for or not", async () => {
    for (const pdu of [...NS_SAMPLES.map(([sample]) => sample), ...Object.values(SET_UP).flat(), RESET_ACK]) {
      for (const asked of [false, true]) {
        const t = await working(dialect);
        if (asked) t.bss(2).says("0a");
        t.bss(2).says(pdu);
        t.live(40);
        t.expectUnharmed();
      }
    }
  });

  it("outlives the first PDU of another NSE's set-up, or the other dialect's, from its own endpoint", async () => {
    const other = dialect === "ip-sns" ? RESET : SIZE;
    for (const pdu of [other, ...[RESET, SIZE].map((one) => one.replace("04820007", "04820008"))]) {
      const t = await working(dialect);
      t.own.says(pdu);
      t.live(40);
      t.expectUnharmed();
    }
  });

  it("gives way at once to a BSS that goes through with a reset from a new port", async () => {
    const { ns, bss, timers } = await working(dialect);
    expect([RESET, "0a", "06"].flatMap(bss(2).says)).toEqual(hex(RESET_ACK, "0b", "07"));
    expect(ns.nses()).toMatchObject([{ dialect: "reset-block", available: true, nsvcs: [{ remote: "127.0.0.2:2" }] }]);
    expect(timers.size).toBe(1);
  });

  it("gives way at once to a BSS that goes through with IP-SNS from a new port", async () => {
    const { ns, bss } = await working(dialect);
    expect(bss(2).says(SIZE)).toEqual(hex("13 04820007"));
    for (const pdu of [config("0002"), CONFIG_ACK, "0b"]) bss(2).says(pdu);
    expect(ns.nses()).toMatchObject([{ dialect: "ip-sns", available: true, nsvcs: [{ remote: "127.0.0.2:2" }] }]);
  });

  it("is found again behind a new port of a NAT, once the old one has left two tests unanswered", async () => {
    const { bss, advance } = await working(dialect);
    const heard = [0, 1, 2].flatMap(() => {
      const answers = ["0a", RESET_ACK].flatMap(bss(2).says);
      advance(3000);
      return [...answers, ...bss(2).heard()];
    });
    const cure = dialect === "ip-sns" ? "11 04820007 00 0588 7f000001 59d8 01 01" : "02 008102 01820001 04820007";
    expect(heard).toContain(hex(cure)[0]);
  });
});

it("does not reset the endpoint that an IP-SNS NSE was configured from, though it is no NS-VC", async () => {
  const { bss, advance, states } = await nsRig();
  for (const pdu of [SIZE, config("0002"), CONFIG_ACK]) bss(1).says(pdu);
  bss(2).says("0b");
  expect(bss(1).says("0a")).toEqual(hex("08 00810a 02810a"));
  bss(2).says("0b");
  advance(3000);
  expect([bss(1).heard(), states()]).toEqual([[], ["unblocked"]]);
});

it("lets an IP-SNS set-up finish although a prompt is answered in the middle of it", async () => {
  const { ns, bss, advance, events } = await nsRig();
  ns.prompt({ host: "127.0.0.2", port: 2 });
  bss(1).says(SIZE);
  bss(2).says(RESET_ACK);
  advance(3000);
  for (const pdu of SET_UP["ip-sns"].slice(1)) bss(1).says(pdu);
  expect([events, bss(2).heard()]).toEqual([["up 7"], []]);
});

it("withdraws our endpoint from no nameless stranger while an IP-SNS NSE works, since it may be that BSS", async () => {
  const t = await working("ip-sns");
  t.bss(2, "127.0.0.3").says("0a");
  t.live(4);
  expect(t.bss(2, "127.0.0.3").heard()).toEqual([]);
});

it("keeps no more unfinished set-ups than limits.nses, and none for longer than Tns-test", async () => {
  const { bss, advance, timers, ns } = await nsRig({ limits: { nses: 2 } });
  bss(1).up(1, 7);
  for (let port = 10; port < 50; port++) bss(port).says(RESET);
  expect(timers.size).toBe(3);
  advance(30_000);
  bss(49).says("06");
  expect(ns.nses()).toMatchObject([{ nsvcs: [{ remote: "127.0.0.2:1" }] }]);
});
