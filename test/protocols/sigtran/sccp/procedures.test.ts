import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { MAX_REASSEMBLIES, MAX_REASSEMBLIES_PER_PATH } from "../../../../src/protocols/sigtran/sccp/reassembly.js";
import { hex, udt, uint } from "../../../support/peer.js";
import { xudt } from "./messages.js";
import { sccpRig, sccpSettings } from "./rig.js";

const US = "43 ba00 62";
const THEM = "43 b900 62";
const toThem = (...messages) => messages.map((message) => ({ dpc: 185, bytes: hex(message) }));

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

describe("faults that other stacks shipped", () => {
  test("go-sccp 26: an address of two octets is delivered, and answered as it came", () => {
    const { sccp, receive, told, sent, origins } = sccpRig();
    receive(udt("42 62", "42 62", "aa"));
    sccp.send("them", hex("bb"), 0, origins[0]);
    expect([told, sent]).toEqual([["data them aa"], toThem(udt("42 62", US, "bb"))]);
  });

  test("go-sccp 32: parts out of pointer order are delivered, in an XUDT too", () => {
    const { receive, told } = sccpRig();
    receive(`09 80 0a 04 01  01 aa  04 ${THEM}  04 ${US}`);
    receive(`11 80 0f 0f 09 06 01  1201 03 00  01 bb  04 ${THEM}  04 ${US}`);
    expect(told).toEqual(["data them aa", "data them bb"]);
  });

  test("Osmocom 4214: an unknown optional parameter does not cost the message", () => {
    const { receive, told } = sccpRig();
    receive(xudt(US, THEM, "aa", "f8 02 0102  12 01 03  00"));
    expect(told).toEqual(["data them aa"]);
  });
});

describe("global titles", () => {
  test.each([
    ["itu", { indicator: 1 }, "06 62 84 2103", "06 62 04 5476"],
    ["itu", { indicator: 2, translationType: 9 }, "0a 62 09 2103", "0a 62 09 5476"],
    ["itu", { indicator: 3, numberingPlan: 7 }, "0e 62 00 71 2103", "0e 62 00 72 5476"],
    ["itu", { natureOfAddress: 3 }, "12 62 00 11 03 2103", "12 62 00 12 03 5476"],
    ["ansi", {}, "85 62 00 11 2103", "85 62 00 12 5476"],
    ["ansi", { indicator: 2, translationType: 10 }, "89 62 0a 2103", "89 62 0a 5476"],
  ])("%s %o is sent and recognised, odd and even", (variant, globalTitleFormat, odd, even) => {
    const settings = sccpSettings({ variant, globalTitleFormat, globalTitle: "4567" });
    const { sccp, receive, sent, told } = sccpRig(settings, [{ id: "far", pointCode: 185, globalTitle: "123" }]);
    sccp.send("far", hex("aa"), 0);
    receive(udt(even, odd, "bb"));
    expect([sent, told]).toEqual([toThem(udt(odd, even, "aa")), ["data far bb"]]);
  });

  test("our odd title with no SSN is ours despite its filler", () => {
    const { receive, told } = sccpRig(sccpSettings({ globalTitle: "123" }));
    receive(udt("08 00 2103", THEM, "aa"));
    expect(told).toEqual(["data them aa"]);
  });

  test("ANSI has no indicator 4", () => {
    expect(() => sccpSettings({ variant: "ansi", globalTitleFormat: { indicator: 4 } })).toThrow("1 or 2 for ANSI");
  });
});

describe("return on error (Q.714 4.2)", () => {
  test("an XUDT comes back as an XUDTS, unless it did not ask or is a later segment", () => {
    const { receive, sent } = sccpRig();
    receive(xudt("08 00 99", THEM, "aa"));
    receive(xudt("08 00 99", THEM, "bb", "", "11 01"));
    receive(xudt("08 00 99", THEM, "cc", "1004 00 010000 00"));
    expect(sent).toEqual(toThem(xudt(THEM, "08 00 99", "aa", "", "12 01")));
  });

  test("an XUDTS is a notice, but not one for another subsystem", () => {
    const { receive, sent, told } = sccpRig();
    receive(xudt(US, THEM, "aa", "", "12 0c"));
    receive(xudt(US, THEM, "bb", "1004 00 010000 00", "12 63"));
    receive(udt("42 01", "42 01", "02 62 b900 00", "0a 03"));
    expect([told, sent]).toEqual([["notice them hop-counter-violation aa", "notice them return-cause-99 "], []]);
  });
});

describe("reassembly (Q.714 4.1.1.2)", () => {
  const optional = (flags, reference = 1) => `1004 ${flags} ${uint(reference, 3)} 00`;
  const segment = (flags, data, reference = 1) => xudt(US, THEM, data, optional(flags, reference));
  const returned = (flags, data, cause = "0e") => xudt(THEM, US, data, optional(flags), `12 ${cause}`);

  test("messages are kept apart by reference, OPC and calling address", () => {
    const { receive, told } = sccpRig();
    receive(segment("82", "a1"));
    receive(segment("81", "b1", 2));
    receive(segment("81", "c1"), 7);
    receive(xudt(US, "42 62", "d1", optional("81")));
    receive(segment("01", "a2"));
    receive(segment("00", "b2", 2));
    receive(segment("00", "c2"), 7);
    receive(xudt(US, "42 62", "d2", optional("00")));
    receive(segment("00", "a3"));
    receive(segment("80", "e1"));
    expect(told).toEqual(["b1b2", "c1c2", "d1d2", "a1a2a3", "e1"].map((data) => `data them ${data}`));
    expect(vi.getTimerCount()).toBe(0);
  });

  test.each([
    ["a gap", ({ receive }) => receive(segment("00", "a3"))],
    ["a second first segment", ({ receive }) => receive(segment("81", "b1"))],
    ["T(reassembly)", () => vi.advanceTimersByTime(10_000)],
  ])("%s returns the first segment", (_, happen) => {
    const rig = sccpRig();
    rig.receive(segment("82", "a1"));
    vi.advanceTimersByTime(9_999);
    expect(rig.sent).toEqual([]);
    happen(rig);
    expect([rig.sent, rig.told, rig.sccp.counters.reassemblyFailed]).toEqual([toThem(returned("82", "a1")), [], 1]);
  });

  test.each([
    [3952, 1],
    [3953, 0],
  ])("%i octets give %i message", (length, count) => {
    const { receive, told } = sccpRig();
    receive(segment("81", "aa".repeat(length - 3840)));
    receive(`13 81 0f 0700 0a00 0d00 0d0f  04 ${US}  04 ${THEM}  000f ${"bb".repeat(3840)} ${optional("00")}`);
    expect(told).toHaveLength(count);
  });

  test("a flood on one association is refused, and leaves room for another", () => {
    const { receive, sent, told, path } = sccpRig();
    for (let count = 0; count < MAX_REASSEMBLIES_PER_PATH; count++) receive(segment("81", "aa", 2 + count));
    receive(segment("81", "a1"));
    expect(sent).toEqual(toThem(returned("81", "a1", "0a")));
    receive(segment("81", "b1"), 185, { ...path });
    receive(segment("00", "b2"));
    expect(told).toEqual(["data them b1b2"]);
  });

  test("all associations together have a limit, and stopping ends every timer", () => {
    const { sccp, receive, path } = sccpRig();
    for (let count = 0; count < MAX_REASSEMBLIES + 5; count++) receive(segment("81", "aa", count), 185, { ...path });
    expect([vi.getTimerCount(), sccp.counters.reassemblyFailed]).toEqual([MAX_REASSEMBLIES, 5]);
    sccp.stop();
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe("management (Q.714 5.3)", () => {
  const theirs = (data) => udt("42 01", "43 b900 01", data, "09 00");
  const ours = (data) => udt("42 01", "43 ba00 01", data, "09 00");
  const SSP = theirs("02 62 b900 00");

  test("SST is answered for our subsystem and for SCCP itself, and for nothing else", () => {
    const { receive, sent } = sccpRig();
    for (const affected of ["62 ba00", "01 ba00", "06 ba00", "62 bb00"]) receive(theirs(`03 ${affected} 00`));
    expect(sent).toEqual(toThem(ours("01 62 ba00 00"), ours("01 01 ba00 00")));
  });

  test("an ANSI SST has three octets of point code", () => {
    const { receive, sent } = sccpRig(sccpSettings({ variant: "ansi", pointCode: "1-2-3" }));
    receive(udt("c1 01", "c1 01", "03 62 030201 00"));
    expect(sent).toEqual(toThem(udt("c1 01", "c3 01 030201", "01 62 030201 00", "09 00")));
  });

  test("SSP stops traffic, and SST is repeated until SSA", () => {
    const { sccp, receive, sent, told } = sccpRig();
    receive(SSP);
    receive(SSP);
    expect([sccp.reachable("them"), sccp.send("them", hex("aa"), 0)]).toEqual([false, false]);
    vi.advanceTimersByTime(20_000);
    receive(theirs("01 01 b900 00"));
    expect(sccp.reachable("them")).toBe(false);
    receive(theirs("01 62 b900 00"));
    vi.advanceTimersByTime(20_000);
    expect(sent).toEqual(toThem(ours("03 62 b900 00"), ours("03 62 b900 00")));
    expect(told).toEqual(["+subsystem-prohibited them", "down them", "-subsystem-prohibited them", "up them"]);
    expect(sccp.send("them", hex("aa"), 0)).toBe(true);
  });

  test("SSP touches only the peer that it names", () => {
    const { receive, told } = sccpRig(sccpSettings(), [
      { id: "them", pointCode: 185 },
      { id: "other-ssn", pointCode: 185, ssn: 252 },
      { id: "other-code", pointCode: 7 },
      { id: "behind-stp", pointCode: 185, globalTitle: "12" },
    ]);
    receive(SSP);
    expect(told).toEqual(["+subsystem-prohibited them", "down them"]);
  });

  test("data from a prohibited subsystem allows it, in time for the answer", () => {
    const { receive, told } = sccpRig();
    receive(SSP);
    receive(udt(US, THEM, "aa"));
    expect(told.slice(2)).toEqual(["-subsystem-prohibited them", "up them", "data them aa"]);
  });

  test("5.2: a lost route ends the test, and the subsystem is allowed when it returns", () => {
    const { sccp, receive, routeSets } = sccpRig();
    receive(SSP);
    sccp.pause(routeSets[0]);
    receive(theirs("01 62 b900 00"));
    receive(SSP);
    expect([vi.getTimerCount(), sccp.reachable("them")]).toEqual([0, false]);
    sccp.resume(routeSets[0]);
    expect(sccp.reachable("them")).toBe(true);
  });

  test("5.3.4.2: after DUPU, SCCP itself is tested until a test draws no DUPU", () => {
    const { sccp, sent, routeSets } = sccpRig();
    for (let round = 0; round < 2; round++) {
      sccp.status(routeSets[0], "user-part-unavailable");
      vi.advanceTimersByTime(10_000);
      expect(sccp.reachable("them")).toBe(false);
    }
    vi.advanceTimersByTime(10_000);
    expect([sccp.reachable("them"), sent]).toEqual([true, toThem(ours("03 01 b900 00"), ours("03 01 b900 00"))]);
  });

  test("5.3.2.1: messages for a subsystem that is not here draw one SSP a second", () => {
    const { receive, sent } = sccpRig();
    for (const wait of [0, 999, 1]) {
      vi.advanceTimersByTime(wait);
      receive(udt("42 06", THEM, "aa", "09 00"));
    }
    expect(sent).toEqual(toThem(ours("02 06 ba00 00"), ours("02 06 ba00 00")));
  });

  test("one that is cut short or unknown is counted", () => {
    const { sccp, receive, told } = sccpRig();
    for (const data of ["02 62 b900", "07 62 b900 00"]) receive(theirs(data));
    expect([sccp.counters.malformed, told]).toEqual([2, []]);
  });
});

describe("connection-oriented messages (Q.714 3.2, annex B)", () => {
  test.each([
    ["CR", "01 010203 02 02 00 02 4262", ["03 010203 06 00"]],
    ["CC", "02 010203 040506 02 00", ["0f 040506 00"]],
    ["RLSD", "04 010203 040506 00 00", ["05 040506 010203"]],
    ["IT", "10 010203 040506 02 0000 00", ["0f 040506 00"]],
    ["CREF", "03 010203 06 00", []],
    ["RLC", "05 010203 040506", []],
    ["DT1", "06 010203 00 01 01 aa", []],
    ["ERR", "0f 010203 00", []],
  ])("%s", (_, message, answers) => {
    const { sccp, receive, sent, told } = sccpRig();
    receive(message);
    receive(hex(message).subarray(0, 4));
    expect([sent, told]).toEqual([toThem(...answers), []]);
    expect(sccp.counters).toMatchObject({ declined: 1, malformed: 1 });
  });
});
