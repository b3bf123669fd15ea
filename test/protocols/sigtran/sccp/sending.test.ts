/** What leaves: its length, its form on each link, and what congestion holds back. */
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { parsePointCode } from "../../../../src/protocols/sigtran/point-code.js";
import { address, hex, m3ua, tlv, udt, uint } from "../../../support/peer.js";
import { connectingNode, THEM, twoGateways, US } from "../node.js";
import { xudt } from "./messages.js";
import { sccpRig, sccpSettings } from "./rig.js";

const bytesOf = (length) => Buffer.from(Array.from({ length }, (_, at) => at));
const scmg = (data) => udt("42 01", "43 b900 01", data, "09 00");
const ours = (data) => ({ dpc: THEM, bytes: udt("42 01", "43 ba00 01", data, "09 00") });

describe("Q.714 4.1.1.1: segmentation", () => {
  const [OWN, FAR] = ["999000000000001", "999000000000002"];

  test.each([
    ["itu", 268],
    ["ansi", 265],
    ["china", 265],
    ["japan", 267],
  ])("no %s message passes %i octets, a UDT is used while it fits, and each arrives whole", (variant, limit) => {
    const rig = (own, far) =>
      sccpRig(sccpSettings({ variant, globalTitle: own }), [{ id: "far", pointCode: THEM, globalTitle: far }]);
    const [sender, receiver] = [rig(OWN, FAR), rig(FAR, OWN)];
    let longestUdt = 0;
    for (let length = 200; length <= 255; length++) {
      expect(sender.sccp.send("far", bytesOf(length), 0)).toBe(true);
      for (const { bytes } of sender.sent.splice(0)) {
        expect(bytes.length).toBeLessThanOrEqual(limit);
        if (bytes[0] === 0x09) longestUdt = bytes.length;
        receiver.receive(bytes);
      }
      expect(receiver.told.splice(0)).toEqual([`data far ${bytesOf(length).toString("hex")}`]);
    }
    expect(longestUdt).toBe(limit);
  });

  test("segments are of class 1, count down under one reference, and only the first asks to be returned", () => {
    const { sccp, sent } = sccpRig();
    const data = bytesOf(255);
    for (const _ of [1, 2]) sccp.send("them", data, 0);
    const [reference, next] = [0, 2].map((at) => sent[at].bytes.subarray(-4, -1).toString("hex"));
    expect(sent.slice(0, 2).map(({ bytes }) => bytes)).toEqual([
      xudt(address(THEM), address(US), data.subarray(0, 128), `1004 81 ${reference} 00`, "11 81"),
      xudt(address(THEM), address(US), data.subarray(128), `1004 00 ${reference} 00`, "11 01"),
    ]);
    expect(next).not.toBe(reference);
  });

  test("a message that is returned is cut to fit, and an answer that its address leaves no room for is refused", () => {
    const { sccp, receive, sent, origins } = sccpRig();
    receive(udt("08 00 99", `0b b900 62 00 ${"11".repeat(40)}`, bytesOf(255)));
    expect(sent.splice(0).map(({ bytes }) => [bytes[0], bytes.length])).toEqual([[0x0a, 268]]);
    receive(udt("42 62", `4b b900 62 00 ${"11".repeat(236)}`, "aa"));
    expect([sccp.send("them", bytesOf(200), 0, origins[0]), sent]).toEqual([false, []]);
  });
});

describe("each link has its own", () => {
  async function sentOn(link, importance = undefined, data = hex("aa")) {
    const { stack, peer } = await connectingNode({ link });
    await expect.poll(() => stack.active).toBe(true);
    stack.send("them", data, 5, undefined, importance);
    await peer.sync();
    return peer.inbox
      .filter((message) => message[2] === 1)
      .map((message) => message.subarray(20, 8 + message.readUInt16BE(10)));
  }

  test.each([
    [{}, 2, "03 00 00 05"],
    [{ networkIndicator: "national-spare", messagePriority: 1 }, 2, "03 03 01 05"],
    [{ messagePriority: "auto" }, 0, "03 00 00 05"],
    [{ messagePriority: "auto" }, 1, "03 00 01 05"],
    [{ messagePriority: "auto" }, 3, "03 00 02 05"],
  ])("network indicator and priority: %j at importance %i", async (link, importance, label) => {
    expect(await sentOn(link, importance)).toEqual([hex(label, udt(address(THEM), address(US), "aa"))]);
  });

  test("XUDT, in segments if its two more octets do not fit", async () => {
    expect(await sentOn({ xudt: true })).toEqual([
      hex("03000005", xudt(address(THEM), address(US), "aa", "", "11 80")),
    ]);
    const lengths = async (link) => (await sentOn(link, 3, bytesOf(252))).map(({ length }) => length - 4);
    expect([await lengths({}), await lengths({ xudt: true })]).toEqual([[268], [151, 151]]);
  });
});

test.each([
  ["china", "1-2-3", "43 030201 62", "43 b90000 62"],
  ["japan", "127-1-2", "43 22fe 62", "43 b900 62"],
])("%s: point code %s is sent and recognised in ITU's address", (variant, pointCode, own, theirs) => {
  const { sccp, receive, sent, told } = sccpRig(sccpSettings({ variant, pointCode }));
  sccp.send("them", hex("aa"), 0);
  receive(udt(own, theirs, "bb"), 7);
  expect([sent, told]).toEqual([[{ dpc: THEM, bytes: udt(theirs, own, "aa") }], ["data them bb"]]);
  expect(parsePointCode(variant === "china" ? 2 ** 24 : 2 ** 16, variant)).toBeUndefined();
});

describe("congestion", () => {
  const scon = (level) => m3ua("SCON", tlv(0x12, uint(THEM)), tlv(0x205, uint(level)));

  test("SCON moves the traffic while another route is free, and then holds back the least important", async () => {
    const { peers, shares, details } = await twoGateways([0, 1]);
    const byImportance = async () => {
      const all = [];
      for (const importance of [0, 1, 2, 3]) all.push((await shares("them", importance)).join("/"));
      return all;
    };
    peers[0].write(scon(2));
    expect(await byImportance()).toEqual(["0/4", "0/4", "0/4", "0/4"]);
    expect(details["peer-congested them"]).toBe("point code 0.23.1: traffic takes another way");
    peers[1].write(scon(1));
    expect(await byImportance()).toEqual(["0/0", "0/4", "0/4", "0/4"]);
    peers[1].write(scon(3));
    expect(await byImportance()).toEqual(["0/0", "0/0", "4/0", "4/0"]);
    peers[0].write(scon(200));
    expect(await byImportance()).toEqual(["0/0", "0/0", "0/0", "4/0"]);
    expect(details["peer-congested them"]).toBe("point code 0.23.1: level 3 holds messages back");
    peers[1].write(hex(scon(0), m3ua("DRST", tlv(0x12, uint(THEM)))));
    expect(await byImportance()).toEqual(["0/4", "0/4", "0/4", "0/4"]);
    peers[0].write(scon(0));
    expect([await byImportance(), details]).toEqual([["4/0", "4/0", "4/0", "4/0"], {}]);
  });

  test("Q.714 5.2.7: SSC holds back by its level, which a lower one does not end, and which falls each T(con)", () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const { sccp, receive, told } = sccpRig();
    for (const level of ["08", "01"]) receive(scmg(`06 01 b900 00 ${level}`));
    const levels = Array.from({ length: 9 }, () => {
      const held = [0, 1, 2, 3].filter((importance) => !sccp.send("them", hex("aa"), 0, undefined, importance));
      vi.advanceTimersByTime(2000);
      return held.length;
    });
    expect([levels, told.at(0), told.at(-1)]).toEqual([
      [3, 3, 2, 2, 2, 1, 1, 1, 0],
      "+peer-congested them",
      "-peer-congested them",
    ]);
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe("Q.714 5.3.7: with `announce`", () => {
  const peers = [
    { id: "them", pointCode: THEM },
    { id: "too", pointCode: THEM, ssn: 252 },
  ];

  test("a point code is sent one SSA each time that it becomes available, and an SSP when we stop", () => {
    const { sccp, sent, routeSets, receive } = sccpRig(sccpSettings({ announce: true }), peers);
    for (const change of ["pause", "resume"]) for (const routeSet of routeSets) sccp[change](routeSet);
    sccp.stop();
    receive(scmg("03 62 ba00 00"));
    expect(sent).toEqual([ours("01 62 ba00 00"), ours("01 62 ba00 00"), ours("02 62 ba00 00")]);
  });

  test("but no SSP while another instance serves our point code", () => {
    const { sccp, sent } = sccpRig(sccpSettings({ announce: true }), peers);
    sccp.stop(false);
    expect(sent).toEqual([ours("01 62 ba00 00")]);
  });
});
