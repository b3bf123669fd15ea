import { describe, expect, it } from "vitest";
import { CELL, imsi, VLR } from "../rig.js";
import {
  ATTACH,
  attached,
  edges,
  MINUTE,
  onGb,
  PERIODIC,
  SAME_AREA_CELL,
  SECOND,
  standby,
  told,
  UPDATE,
  up,
} from "./rig.js";

const foreignOf = ({ ms }) => (Number.parseInt(ms.ptmsi, 16) - 0x4000_0000).toString(16);

describe("whose a frame is (TS 24.008 4.7.1.4.1)", () => {
  it.each([
    undefined,
    { type: "DETACH-REQUEST", detachType: "combined", switchOff: true },
    { type: "ATTACH-COMPLETE" },
    { ...UPDATE, oldRoutingArea: "262-01-1-1" },
    { ...UPDATE, oldRoutingArea: undefined },
  ])("a visitor's %j under a foreign TLLI like ours is not the subscriber's", (message) => {
    const sgsn = attached();
    const before = sgsn.ms;
    expect(up(sgsn, message, { tlli: foreignOf(sgsn), cell: SAME_AREA_CELL }).refused).toBe("unknown");
    expect(sgsn.ms).toBe(before);
  });

  it("an attach that is being authenticated does not use up the context's N(U)", () => {
    const sgsn = attached();
    sgsn.settings = onGb("gsup").settings;
    const { llcSequence } = sgsn.ms;
    const [{ id }] = edges(up(sgsn, ATTACH, { tlli: "7c000009" }), "hlr");
    const challenge = sgsn.command({
      name: "hlr-answer",
      id,
      vector: { rand: "11".repeat(16), responses: ["b1b2b3b4"] },
    });
    const frames = [...edges(challenge, "mobile"), ...edges(sgsn.elapse(13 * SECOND), "mobile")];
    expect([frames.map(({ sequence }) => sequence), sgsn.ms.llcSequence]).toEqual([[0, 1, 2], llcSequence]);
  });
});

it("only the mobile's own cell can lose it (TS 48.018 7.3)", () => {
  const sgsn = attached();
  up(sgsn, undefined, { cell: SAME_AREA_CELL });
  sgsn.command({ name: "radio-contact-lost", cell: CELL });
  expect(sgsn.ms.ready).toBe(true);
  sgsn.command({ name: "radio-contact-lost", cell: SAME_AREA_CELL });
  expect(sgsn.ms.ready).toBe(false);
});

it("the request for an IMEI is repeated by T3370 while the VLR waits (4.7.8.4 b)", () => {
  const sgsn = attached();
  sgsn.settings = { ...sgsn.settings, timers: { ...sgsn.settings.timers, T14: 20 * SECOND } };
  const asking = { type: "IDENTITY-REQUEST", identityType: "imei" };
  expect(told(sgsn.receive({ type: "MS-INFORMATION-REQUEST", imsi, requested: ["imei"] }))).toEqual([asking]);
  expect(told(sgsn.elapse(7 * SECOND))).toEqual([asking]);
  const answered = up(sgsn, { type: "IDENTITY-RESPONSE", identity: { type: "imei", value: "351234567890120" } });
  expect([answered.sent, sgsn.timers]).toMatchObject([[{ imei: "351234567890120" }], ["T3314"]]);
});

describe("a detach by REST is told to the mobile (4.7.4.2)", () => {
  const IMSI_DETACH = { type: "DETACH-REQUEST", detachType: "imsi" };
  function detaching() {
    const sgsn = attached();
    expect(told(sgsn.command({ name: "detach", type: "imsi" }))).toEqual([IMSI_DETACH]);
    sgsn.receive({ type: "IMSI-DETACH-ACK", imsi });
    return sgsn;
  }

  it.each([
    ["accepts", (sgsn) => up(sgsn, { type: "DETACH-ACCEPT" }), []],
    ["is silent", (sgsn) => sgsn.elapse(30 * SECOND), Array(4).fill(IMSI_DETACH)],
    ["updates", (sgsn) => up(sgsn, PERIODIC), [{ type: "ROUTING-AREA-UPDATE-ACCEPT", combined: false }]],
  ])("for type imsi, and it stays attached for GPRS if it %s", (_, then, messages) => {
    const sgsn = detaching();
    expect(told(then(sgsn))).toMatchObject(messages);
    expect([sgsn.ms.gmm, sgsn.ms.detachRequest, sgsn.timers]).toEqual(["GMM-REGISTERED", undefined, ["T3314"]]);
  });

  it("after a paging in STANDBY", () => {
    const sgsn = standby();
    expect(edges(sgsn.command({ name: "detach", type: "imsi" }), "paging")).toHaveLength(1);
    sgsn.elapse(7 * SECOND);
    expect(told(up(sgsn))).toEqual([IMSI_DETACH]);
  });

  it.each(["imsi", "gprs", "combined"])("for type %s, unless it is switched off", (type) => {
    expect(told(attached().command({ name: "detach", type }))).toMatchObject([{ type: "DETACH-REQUEST" }]);
    expect(told(attached().command({ name: "detach", type, switchOff: true }))).toEqual([]);
  });
});

describe("tunnelling (TS 29.018 20.2)", () => {
  const down = (sgsn, change) => {
    const downlinkTunnel = { protocolDiscriminator: 1, ciphered: false, priority: 0, payload: "abcd", ...change };
    return sgsn.receive({ type: "DOWNLINK-TUNNEL-REQUEST", imsi, vlrNumber: VLR, downlinkTunnel });
  };

  it("counts each TOM SAPI by itself", () => {
    const sgsn = attached();
    const frames = [0, 2, 0].flatMap((priority) => edges(down(sgsn, { priority }), "mobile"));
    expect(frames.map(({ message, sequence }) => [message.sapi, sequence])).toEqual([
      [2, 0],
      [8, 0],
      [2, 1],
    ]);
  });

  it("tells the VLR of an envelope that a new attach has made void", () => {
    const sgsn = standby();
    down(sgsn);
    expect(up(sgsn, ATTACH).sent).toContainEqual(expect.objectContaining({ gsCause: "ms-unreachable" }));
  });

  it("declines ciphering, which Gb does not have", () => {
    const result = down(attached(), { ciphered: true });
    expect([told(result), result.sent]).toMatchObject([
      [],
      [{ type: "MOBILE-STATUS", gsCause: "ciphering-not-possible" }],
    ]);
  });

  it("holds envelopes in STANDBY, and tells the VLR of each that is lost", () => {
    const [answering, silent] = [standby(), standby()];
    const overflow = [answering, silent].map((sgsn) => [1, 2, 3, 4, 5].flatMap(() => down(sgsn).sent).length);
    expect([overflow, told(up(answering)).length]).toEqual([[1, 1], 4]);
    expect(silent.elapse(MINUTE).sent).toMatchObject(Array(4).fill({ to: VLR, gsCause: "ms-unreachable" }));
  });

  it("drops an uplink envelope that no VLR can take, and still hears the mobile", () => {
    const tunnel = { sapi: 2, protocolDiscriminator: 1, payload: "ab" };
    for (const spoil of [(sgsn) => sgsn.unreachable.add(VLR), (sgsn) => sgsn.reset("peer")]) {
      const sgsn = standby();
      spoil(sgsn);
      const result = sgsn.command({ name: "uplink", tlli: sgsn.ms.tlli, cell: CELL, tunnel });
      expect([result.sent, result.refused, sgsn.ms.ready]).toEqual([[], undefined, true]);
    }
  });
});
