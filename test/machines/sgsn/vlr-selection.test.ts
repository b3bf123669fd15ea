import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { vValueOf } from "../../../src/machines/sgsn/vlr-selection.js";
import {
  ACCEPT,
  AREA,
  CELL,
  OTHER_VLR,
  OTHER_VLR_CELL,
  requested,
  SECOND_AREA_CELL,
  unknown,
  updateIn,
  VLR,
} from "./rig.js";

describe("6.2.1 the choice of VLR", () => {
  it.each([
    [CELL, VLR],
    [SECOND_AREA_CELL, VLR],
    [OTHER_VLR_CELL, OTHER_VLR],
  ])("sends an update from %s to %s", (cell, to) => {
    expect(unknown().command(updateIn(cell)).sent).toMatchObject([{ to }]);
  });

  it("gives a VLR that lists no area only those that no other lists", () => {
    const vlrs = [
      { number: OTHER_VLR, locationAreas: [] },
      { number: VLR, locationAreas: [AREA] },
    ];
    expect(unknown({ vlrs }).command(updateIn(CELL)).sent).toMatchObject([{ to: VLR }]);
    expect(unknown({ vlrs }).command(updateIn(SECOND_AREA_CELL)).sent).toMatchObject([{ to: OTHER_VLR }]);
  });

  it("refuses an area that nobody serves, MNC 001 not being 01, and keeps the outstanding update", () => {
    const sgsn = requested();
    const before = sgsn.ms;
    expect(sgsn.command(updateIn("001-001-4660-86-1"))).toMatchObject({ refused: "invalid", sent: [], finished: [] });
    expect(sgsn.ms).toBe(before);
  });
});

describe("TS 23.236 pools", () => {
  const THIRD_VLR = "99900000005";
  const member = (number, share = {}) => ({ number, locationAreas: [AREA], ...share });
  const shared = [
    member(VLR, { vValues: [[0, 399]] }),
    member(OTHER_VLR, { vValues: [[400, 678]] }),
    member(THIRD_VLR, { default: true }),
  ];
  const even = [VLR, OTHER_VLR, THIRD_VLR].map((number) => member(number));

  function chosen(vlrs, v, { unreachable = [], drained = [] } = {}) {
    const sgsn = unknown({ vlrs });
    sgsn.ms = { ...sgsn.ms, imsi: `00101012345${String(v).padStart(3, "0")}9` };
    for (const number of unreachable) sgsn.unreachable.add(number);
    sgsn.node = { ...sgsn.node, peers: Object.fromEntries(drained.map((peer) => [peer, { epoch: 0, drained: true }])) };
    return sgsn.command(updateIn(CELL)).sent[0].to;
  }

  it("V is (IMSI div 10) mod 1000", () => {
    expect(["001010123456789", "001010000000009", "123456"].map(vValueOf)).toEqual([678, 0, 345]);
  });

  it.each([
    [0, VLR],
    [399, VLR],
    [400, OTHER_VLR],
    [678, OTHER_VLR],
    [679, THIRD_VLR],
  ])("V %i goes to %s", (v, vlr) => {
    expect(chosen(shared, v)).toBe(vlr);
  });

  it("passes over an unreachable or drained VLR, and prefers a drained one to none", () => {
    expect(chosen(shared, 0, { unreachable: [VLR] })).toBe(THIRD_VLR);
    expect(chosen(shared, 0, { drained: [VLR] })).toBe(THIRD_VLR);
    expect(chosen(shared, 0, { unreachable: [VLR], drained: [THIRD_VLR] })).toBe(OTHER_VLR);
    expect(chosen(shared, 0, { unreachable: [VLR, THIRD_VLR], drained: [OTHER_VLR] })).toBe(OTHER_VLR);
  });

  it("spreads unassigned values evenly, and moves only the share of the VLR that left", () => {
    const values = Array.from({ length: 1000 }, (_, v) => v);
    const before = values.map((v) => chosen(even, v));
    const after = values.map((v) => chosen(even, v, { unreachable: [VLR] }));
    const share = (choices, vlr) => choices.filter((number) => number === vlr).length;
    for (const { number } of even) expect(share(before, number)).toBeGreaterThan(280);
    for (const number of [OTHER_VLR, THIRD_VLR]) expect(share(after, number)).toBeGreaterThan(440);
    expect(values.filter((v) => before[v] !== after[v]).map((v) => before[v])).toEqual(before.filter((n) => n === VLR));
  });

  it("prefers the VLR whose NRI is in the mobile's TMSI, while it is open", () => {
    const vlrs = [member(VLR, { default: true }), member(OTHER_VLR, { nri: { bits: 4, values: [2] } })];
    const to = (sgsn, told = {}) => sgsn.command({ ...updateIn(CELL), ...told }).sent[0].to;
    const holding = (tmsi) => {
      const sgsn = unknown({ vlrs });
      sgsn.command({ name: "update", mobile: { tmsi } });
      return sgsn;
    };
    expect([to(holding("1a2b3c4d")), to(holding("1a3b3c4d"))]).toEqual([OTHER_VLR, VLR]);
    expect(to(holding("1a3b3c4d"), { nriContainer: 0b0010_111111 })).toBe(OTHER_VLR);
    expect(to(holding("1a2b3c4d"), { tmsiValid: false })).toBe(VLR);
    const cutOff = holding("1a2b3c4d");
    cutOff.unreachable.add(OTHER_VLR);
    expect(to(cutOff)).toBe(VLR);
  });

  const mapping = (vlrs) => Array.from({ length: 1000 }, (_, v) => chosen(vlrs, v));

  it("with no weights, or equal ones, maps each V value as release 0.1.0 did", () => {
    const digest = (vlrs) => createHash("sha256").update(mapping(vlrs).join()).digest("hex").slice(0, 16);
    expect(digest(even)).toBe("c4e2d434fe9d1c4f");
    expect(mapping(even.map((vlr) => ({ ...vlr, weight: 7 })))).toEqual(mapping(even));
  });

  it("shares by weight, and a higher weight moves values only to that VLR", () => {
    const before = mapping(even);
    const after = mapping([member(VLR, { weight: 6 }), member(OTHER_VLR), member(THIRD_VLR)]);
    expect(after.filter((number) => number === VLR).length / 1000).toBeCloseTo(6 / 8, 1);
    expect(new Set(after.filter((number, v) => number !== before[v]))).toEqual(new Set([VLR]));
  });

  it("asks for an update at the next routing area update, only while another VLR can take the mobile", () => {
    const sgsn = unknown({ vlrs: shared });
    sgsn.command(updateIn(CELL));
    sgsn.receive(ACCEPT, OTHER_VLR);
    const periodic = () => sgsn.command({ name: "activity", routingAreaUpdate: true }).events;
    expect(periodic()).toEqual([]);
    sgsn.unreachable.add(OTHER_VLR);
    expect(periodic()).toEqual([{ type: "reattach-required", peer: OTHER_VLR }]);
    sgsn.unreachable.add(VLR).add(THIRD_VLR);
    expect(periodic()).toEqual([]);
  });

  it("asks a mobile to move to a drained VLR only when its own is unreachable", () => {
    const sgsn = unknown({ vlrs: shared });
    sgsn.unreachable.add(OTHER_VLR).add(THIRD_VLR);
    sgsn.command(updateIn(CELL));
    sgsn.receive(ACCEPT, VLR);
    sgsn.unreachable.delete(OTHER_VLR);
    const drained = { epoch: 0, drained: true };
    sgsn.node = { ...sgsn.node, peers: { [VLR]: drained, [OTHER_VLR]: drained } };
    expect(sgsn.command({ name: "ask-to-move" }).events).toEqual([]);
    expect(sgsn.command({ name: "activity", routingAreaUpdate: true }).events).toEqual([]);
    sgsn.unreachable.add(VLR);
    expect(sgsn.command({ name: "ask-to-move" }).events).toEqual([{ type: "reattach-required", peer: VLR }]);
  });
});
