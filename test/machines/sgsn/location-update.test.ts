import { describe, expect, it } from "vitest";
import {
  ACCEPT,
  ACCEPT_WITH_TMSI,
  AREA,
  associated,
  CELL,
  detaching,
  gprsOnly,
  imsi,
  NEIGHBOUR_CELL,
  OTHER_VLR,
  OTHER_VLR_AREA,
  OTHER_VLR_CELL,
  REJECT,
  requested,
  SECOND_AREA,
  SECOND_AREA_CELL,
  SGSN_NUMBER,
  TMSI,
  unknown,
  updateIn,
  VLR,
} from "./rig.js";

const COMPLETE = { name: "tmsi-reallocation-complete" } as const;

describe("6.2.1 initiation", () => {
  it("sends what the mobile gave, starts T6-1 and waits", () => {
    const sgsn = unknown();
    const given = { cell: CELL, oldLocationArea: SECOND_AREA, tmsiValid: false, imeisv: "3534900698733101" };
    const { sent, waits } = sgsn.command({ name: "location-update", type: "imsi-attach", ...given });
    // 17.1.11.4: the classmark is 0x30.
    const classmark = { revisionLevel: 1, earlyClassmarkSending: true, a51Available: true, powerClass: 1 };
    const request = { to: VLR, type: "LOCATION-UPDATE-REQUEST", imsi, sgsnNumber: SGSN_NUMBER };
    expect(sent).toEqual([{ ...request, updateType: "imsi-attach", classmark, ...given }]);
    expect([waits, sgsn.ms.state, sgsn.timers]).toEqual(["location-update", "LA-UPDATE-REQUESTED", ["T6-1"]]);
  });

  it("does not process a request for the outstanding area, nor restart T6-1", () => {
    const sgsn = requested();
    sgsn.elapse(9_000);
    expect(sgsn.command(updateIn(NEIGHBOUR_CELL))).toMatchObject({ sent: [], finished: [], waits: "location-update" });
    expect(sgsn.elapse(1_000).finished).toMatchObject([{ outcome: "timeout" }]);
  });

  it("starts again for another area of the same VLR, and ignores the first accept", () => {
    const sgsn = requested();
    sgsn.elapse(9_000);
    expect(sgsn.command(updateIn(SECOND_AREA_CELL))).toMatchObject({
      sent: [{ to: VLR, updateType: "normal", cell: SECOND_AREA_CELL }],
      finished: [{ outcome: "aborted" }],
    });
    expect(sgsn.receive(ACCEPT).effects).toEqual([]);
    expect(sgsn.elapse(9_999).effects).toEqual([]);
    expect(sgsn.receive({ ...ACCEPT, locationArea: SECOND_AREA }).finished).toMatchObject([{ outcome: "accepted" }]);
  });

  it("starts again for another VLR, and ignores any answer from the first", () => {
    const sgsn = requested();
    expect(sgsn.command(updateIn(OTHER_VLR_CELL)).sent).toMatchObject([{ to: OTHER_VLR }]);
    const accept = { ...ACCEPT, locationArea: OTHER_VLR_AREA };
    for (const answer of [ACCEPT, accept, REJECT]) expect(sgsn.receive(answer).effects).toEqual([]);
    sgsn.receive(accept, OTHER_VLR);
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", peer: OTHER_VLR });
  });

  it("stops repeating a detach that would undo the update", () => {
    const sgsn = detaching("imsi");
    expect(sgsn.command(updateIn(CELL)).finished).toEqual([{ procedure: "detach", outcome: "aborted" }]);
    expect(sgsn.timers).toEqual(["T6-1"]);
  });

  it("drops the TMSI of a mobile that says it has no valid one", () => {
    const sgsn = associated(ACCEPT_WITH_TMSI);
    sgsn.command({ ...updateIn(CELL), tmsiValid: false });
    expect(sgsn.ms.tmsi).toBeUndefined();
  });
});

describe("6.2.2 accept", () => {
  it("associates, stops T6-1 and hands the new TMSI to the mobile", () => {
    const sgsn = requested();
    expect(sgsn.receive(ACCEPT_WITH_TMSI)).toMatchObject({
      sent: [],
      finished: [{ procedure: "location-update", outcome: "accepted", locationArea: AREA, newTmsi: TMSI }],
    });
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", peer: VLR, vlrReliable: true, tmsi: TMSI });
    expect(sgsn.timers).toEqual([]);
  });

  it("passes the mobile's completion on, once", () => {
    const sgsn = associated(ACCEPT_WITH_TMSI);
    expect(sgsn.command(COMPLETE).sent).toEqual([{ to: VLR, type: "TMSI-REALLOCATION-COMPLETE", imsi, cell: CELL }]);
    expect(sgsn.command(COMPLETE)).toMatchObject({ sent: [], reply: "done" });
  });

  it("deletes the TMSI when given the IMSI (6.3.3)", () => {
    const sgsn = associated(ACCEPT_WITH_TMSI);
    sgsn.command(updateIn(CELL));
    const { finished } = sgsn.receive({ ...ACCEPT, mobileIdentity: { type: "imsi", value: imsi } });
    expect(finished).toMatchObject([{ tmsiDeleted: true }]);
    expect(sgsn.ms.tmsi).toBeUndefined();
    expect(sgsn.command(COMPLETE).sent).toMatchObject([{ type: "TMSI-REALLOCATION-COMPLETE" }]);
  });

  it.each([
    ["no identity", undefined],
    ["another mobile's IMSI (16.11)", { type: "imsi", value: "001019999999999" }],
  ] as const)("keeps the TMSI and completes nothing when given %s", (_what, mobileIdentity) => {
    const sgsn = associated(ACCEPT_WITH_TMSI);
    sgsn.command(updateIn(CELL));
    sgsn.receive({ ...ACCEPT, mobileIdentity });
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", tmsi: TMSI });
    expect(sgsn.command(COMPLETE).sent).toEqual([]);
  });

  it("refuses a completion before the accept", () => {
    expect(requested().command(COMPLETE)).toMatchObject({ refused: "state", sent: [] });
  });
});

describe("6.2.3 reject", () => {
  it.each([requested, associated])("moves to Gs-NULL and forwards the cause (%#)", (begin) => {
    const sgsn = begin();
    expect(sgsn.receive(REJECT).finished).toMatchObject([{ outcome: "rejected", cause: 11 }]);
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", []]);
  });

  it("leaves a detach as it is", () => {
    const sgsn = detaching("gprs");
    expect(sgsn.receive(REJECT).effects).toEqual([]);
    expect(sgsn.ms.mark).toBe("imsi-detached-for-gprs");
  });
});

describe("6.2.4 abnormal cases", () => {
  it("ends in Gs-NULL with 'MSC temporarily not reachable' when T6-1 expires, repeating nothing", () => {
    const sgsn = associated();
    sgsn.command(updateIn(SECOND_AREA_CELL));
    expect(sgsn.elapse(9_999).effects).toEqual([]);
    expect(sgsn.elapse(1)).toMatchObject({ sent: [], finished: [{ outcome: "timeout", cause: 16 }] });
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", []]);
  });

  it.each([
    ["while T8 runs", () => detaching("gprs")],
    ["while T9 runs", () => detaching("imsi")],
    ["in Gs-ASSOCIATED", associated],
  ])("ignores an accept %s", (_when, begin) => {
    const sgsn = begin();
    const before = sgsn.ms;
    expect(sgsn.receive(ACCEPT_WITH_TMSI).effects).toEqual([]);
    expect(sgsn.ms).toBe(before);
  });

  it.each([
    ["in Gs-NULL", gprsOnly],
    ["for an unknown IMSI", unknown],
    ["while only T10 runs", () => detaching("implicit")],
  ])("answers an accept %s as incompatible with the state (16.3)", (_when, begin) => {
    const sgsn = begin();
    const { sent, alarms } = sgsn.receive(ACCEPT);
    const erroneousMessage = "0a" + "01080910101032547698" + "040500f1101234";
    const gsCause = "message-not-compatible-with-state";
    expect(sent).toEqual([{ to: VLR, type: "MOBILE-STATUS", imsi, gsCause, erroneousMessage }]);
    expect([alarms, sgsn.ms.state]).toEqual([["mobile-status-sent"], "Gs-NULL"]);
  });
});
