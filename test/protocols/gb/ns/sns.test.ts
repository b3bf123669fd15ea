import { expect, it } from "vitest";
import { bytes, hex, nsRig, word } from "./rig.js";

const SIZE = "12 04820007 0a01 070008 080003";
const OUR_CONFIG = "0f 01 04820007 0588 7f000001 59d8 01 01";
const ACK = "10 04820007";
/** `weights` is the signalling weight, then the data weight. */
const at = (port: number, weights = "0101", host = "7f000002") => host + word(port) + weights;
const list = (...elements: string[]) => `05${(0x80 + 8 * elements.length).toString(16)}${elements.join("")}`;
const config = (...elements: string[]) => `0f 01 04820007 ${list(...elements)}`;

/** Port 1 takes only signalling, and port 2 only data. */
async function configured(settings = {}) {
  const rig = await nsRig(settings);
  const [a, b] = [rig.bss(1), rig.bss(2)];
  expect(a.says(SIZE)).toEqual(hex("13 04820007"));
  expect(a.says(`0f 00 04820007 ${list(at(1, "0100"))}`)).toEqual(hex(ACK));
  expect(a.says(config(at(2, "0001")))).toEqual(hex(ACK, OUR_CONFIG));
  expect([...a.says(ACK), ...a.says("0b"), ...rig.events, ...b.says("0b")]).toEqual(["0a", "0a"]);
  expect(rig.events.splice(0)).toEqual(["up 7"]);
  const shares = (bvci: number) => {
    for (let selector = 0; selector < 100; selector++) rig.ns.send(7, bvci, selector, bytes("aa"));
    return [1, 2, 3].map((port) => rig.bss(port).heard().length);
  };
  return { ...rig, a, b, shares };
}

it("never sends on a weight of 0, even when nothing else is left (Osmocom 5189)", async () => {
  const { a, b, shares, advance, events } = await configured({ retries: { alive: 0 } });
  expect(shares(0)).toEqual([100, 0, 0]);
  expect(shares(2)).toEqual([0, 100, 0]);
  advance(30_000);
  a.says("0b");
  advance(3000);
  b.heard();
  expect([shares(2), events]).toEqual([[0, 0, 0], ["down 7"]]);
  expect([...b.says("0a"), ...b.says("0b")]).toEqual(["0b", "0a"]);
  expect(shares(2)).toEqual([0, 100, 0]);
});

it("adds, reweighs and deletes endpoints, and repeats a lost answer", async () => {
  const { a, bss, shares } = await configured();
  for (const _ of [1, 2]) expect(a.says(`0d 04820007 01 ${list(at(3, "0003"))}`)).toEqual(hex("0c 04820007 01"));
  expect(bss(3).says("0b")).toEqual(["0a"]);
  expect(shares(2)[2]).toBeCloseTo(75, -1);
  expect(a.says(`0e 04820007 02 ${list(at(1), at(3, "0100"), at(2, "0100"))}`)).toEqual(hex("0c 04820007 02"));
  expect(shares(2)).toEqual([100, 0, 0]);
  expect(a.says(`11 04820007 03 ${list(at(2), at(3))}`)).toEqual(hex("0c 04820007 03"));
  expect(shares(0)).toEqual([100, 0, 0]);
  expect(a.says("11 04820007 04 0b017f000002")).toEqual(hex("0c 04820007 04"));
  expect(shares(0)).toEqual([0, 0, 0]);
});

it.each([
  ["an endpoint that exists", "0d", list(at(2)), "00810b"],
  ["more than SNS-SIZE announced", "0d", list(at(3), at(4)), "00810e"],
  ["an address that allow does not list", "0d", list(at(3, "0101", "7f000003")), "00810b"],
  ["port 0", "0d", list(at(0)), "00810b"],
  ["the other IP version", "0d", `0694${"00".repeat(15)}01 0001 0101`, "00810f"],
  ["no list", "0d", "", "00810d"],
  ["no data weight left", "0e", list(at(2, "0100")), "008111"],
  ["weights for an unknown endpoint", "0e", list(at(1), at(9)), `008112 ${list(at(9))}`],
  ["deleting an unknown endpoint", "11", list(at(9)), `008112 ${list(at(9))}`],
  ["deleting an unknown address", "11", "0b017f000009", "008113 0b017f000009"],
])("refuses %s, and changes nothing", async (_what, type, rest, answer) => {
  const { ns, a, sent } = await configured({ allow: ["127.0.0.2"] });
  const before = ns.nses();
  expect(a.says(`${type} 04820007 09 ${rest}`)).toEqual(hex(`0c 04820007 09 ${answer}`));
  expect([ns.nses(), sent]).toEqual([before, []]);
});

it.each([
  ["070008 080011", "0e"],
  ["070008 090001", "0e"],
  ["070001 080002", "10"],
])("refuses the size %s with cause %s", async (sizes, cause) => {
  const { ns, bss } = await nsRig();
  expect([bss(1).says(`12 04820007 0a01 ${sizes}`), ns.nses()]).toEqual([hex(`13 04820007 0081${cause}`), []]);
});

it.each([
  [[at(1, "0001")], "11"],
  [[at(1), at(2), at(3), at(4)], "0e"],
  [[], "0e"],
  [[at(1, "0101", "7f000003")], "0b"],
  [[at(9)], "0b"],
])("refuses the configuration %s with cause %s", async (elements, cause) => {
  const { bss, sent } = await nsRig({ allow: "127.0.0.2" });
  bss(9).up(1, 8);
  bss(1).says(SIZE);
  expect([bss(1).says(config(...elements)), sent]).toEqual([hex(`${ACK} 0081${cause}`), []]);
});

it("repeats our SNS-CONFIG with the advertised endpoint, and then forgets the NSE", async () => {
  const { bss, advance, events, timers } = await nsRig({ advertise: "127.0.0.9:9" });
  const a = bss(1);
  for (const pdu of [SIZE, config(at(1))]) a.says(pdu);
  expect(a.says(config(at(1)))).toEqual(hex(ACK));
  advance(12_000);
  expect(a.heard()).toEqual(Array(3).fill(hex(config(at(9, "0101", "7f000009")))[0]));
  expect([events, timers.size]).toEqual([["removed 7"], 0]);
});

it("takes data that overtakes the first NS-ALIVE-ACK", async () => {
  const { bss, events } = await nsRig();
  for (const pdu of [SIZE, config(at(1)), ACK, "00 00 0000 22"]) bss(1).says(pdu);
  expect(events).toEqual(["up 7", "unitdata 7 0 22"]);
});

it("refuses blocking, and changes from outside the NSE", async () => {
  const { a, bss, states } = await configured();
  expect(a.says("06")).toEqual(hex("08 00810a 028106"));
  expect(bss(9).says("11 04820007 04 0b017f000002")).toEqual(hex("08 00810a 028c 11 04820007 04 0b017f000002"));
  expect(states()).toEqual(["unblocked", "unblocked"]);
});

it("starts again on the reset flag only, and lets a BSS change its dialect", async () => {
  const { ns, a, events } = await configured();
  expect([a.says(SIZE.replace("0a01", "0a00")), events]).toEqual([hex("13 04820007"), []]);
  a.says(SIZE);
  expect(ns.nses()).toEqual([{ nsei: 7, dialect: "ip-sns", available: false, nsvcs: [] }]);
  a.up(1, 7);
  expect([ns.nses()[0]?.dialect, events]).toEqual(["reset-block", ["down 7", "up 7"]]);
});

it("forgets an NSE that has gone silent, or never finished", async () => {
  const { bss, advance, events, timers } = await configured();
  bss(9).says("12 04820008 0a01 070008 080001");
  advance(63_000 + 120_000);
  expect([events, timers.size]).toEqual([["down 7", "removed 8", "removed 7"], 0]);
});
