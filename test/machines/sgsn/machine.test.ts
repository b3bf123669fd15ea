import { describe, expect, it } from "vitest";
import type { SgsnCommand } from "../../../src/machines/sgsn/association.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import { decode } from "../../../src/protocols/bssap/codec.js";
import type { Message } from "../../../src/protocols/bssap/messages.js";
import type { Sgsn } from "./rig.js";
import {
  ACCEPT,
  ALERT,
  associated,
  CELL,
  detaching,
  gprsOnly,
  imsi,
  OTHER_VLR,
  OTHER_VLR_CELL,
  requested,
  SECOND_AREA_CELL,
  SGSN_NUMBER,
  unknown,
  updateIn,
  VLR,
} from "./rig.js";

/** Starts a procedure, and returns a function by which the VLR answers its message with a MOBILE-STATUS. */
function begin(sgsn: Sgsn, command: SgsnCommand) {
  const [message] = sgsn.command(command).sent;
  if (!message) throw new Error(`${command.name} sent nothing`);
  return (peer = message.to) => sgsn.statusAbout(message as Message, peer);
}

describe("16.1 a location update in error", () => {
  it("is abandoned for the earlier association, reported, and not answered", () => {
    const sgsn = associated();
    const finished = [{ procedure: "location-update", outcome: "aborted", causeName: "invalid-mandatory-information" }];
    expect(begin(sgsn, updateIn(OTHER_VLR_CELL))()).toMatchObject({
      sent: [],
      alarms: ["mobile-status-received"],
      finished,
    });
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", peer: VLR, cell: OTHER_VLR_CELL, updateDue: true });
    expect(sgsn.timers).toEqual([]);
  });

  it("is abandoned when the accept lacks a mandatory element (16.4)", () => {
    const sgsn = requested();
    const bytes = Buffer.from("0a01080910101032547698", "hex");
    const decoded = decode(bytes, "sgsn");
    if (decoded.ok) throw new Error("an accept without its location area was decoded");
    expect(sgsn.input({ kind: "fault", peer: VLR, fault: decoded.fault, bytes })).toMatchObject({
      sent: [{ type: "MOBILE-STATUS", erroneousMessage: "0a01080910101032547698" }],
      finished: [{ outcome: "aborted" }],
    });
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", []]);
  });

  it("goes on if the status is about the update that it replaced", () => {
    const sgsn = unknown();
    const aboutFirst = begin(sgsn, updateIn(CELL));
    sgsn.command(updateIn(SECOND_AREA_CELL));
    expect(aboutFirst().finished).toEqual([]);
    sgsn.command(updateIn(CELL));
    expect(aboutFirst().finished).toEqual([]);
    expect(sgsn.receive(ACCEPT).finished).toMatchObject([{ outcome: "accepted" }]);
  });

  it("goes on if another VLR says so", () => {
    const sgsn = unknown();
    expect(begin(sgsn, updateIn(CELL))(OTHER_VLR).finished).toEqual([]);
    expect(sgsn.timers).toEqual(["T6-1"]);
  });

  it("returns to the state before the update that it replaced", () => {
    const sgsn = associated();
    sgsn.command(updateIn(SECOND_AREA_CELL));
    begin(sgsn, updateIn(OTHER_VLR_CELL))();
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", peer: VLR, cell: OTHER_VLR_CELL });
  });

  it("returns to Gs-NULL if it replaced an update that a VLR reset crossed", () => {
    const sgsn = requested();
    sgsn.reset("peer");
    begin(sgsn, updateIn(SECOND_AREA_CELL))();
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", []]);
  });

  it.each([CELL, OTHER_VLR_CELL])("does not revive an association whose VLR has reset meanwhile (%s)", (cell) => {
    const sgsn = associated();
    const status = begin(sgsn, updateIn(cell));
    sgsn.reset("peer", VLR);
    status();
    expect(sgsn.ms).toMatchObject({ state: "Gs-NULL", peer: VLR, vlrReliable: false });
  });

  it("leaves an earlier alert standing", () => {
    const sgsn = associated();
    sgsn.receive(ALERT);
    begin(sgsn, updateIn(OTHER_VLR_CELL))();
    expect(sgsn.command({ name: "activity" }).sent).toMatchObject([{ to: VLR, type: "MS-ACTIVITY-INDICATION" }]);
  });

  it("does not hide an HLR reset from the association that it returns to (13.2)", () => {
    const sgsn = associated();
    const status = begin(sgsn, updateIn(SECOND_AREA_CELL));
    sgsn.reset("hlr");
    status();
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", ngaf: true });
  });
});

describe("16.1 other procedures in error", () => {
  it.each(["network-gprs", "gprs-not-allowed", "implicit"] as const)(
    "the network's %s detach returns to Gs-ASSOCIATED",
    (type) => {
      const sgsn = associated();
      expect(begin(sgsn, { name: "detach", type })().finished).toMatchObject([
        { procedure: "detach", outcome: "aborted" },
      ]);
      expect([sgsn.ms.state, sgsn.ms.mark, sgsn.timers]).toEqual(["Gs-ASSOCIATED", undefined, []]);
    },
  );

  it.each(["gprs", "imsi", "combined"] as const)("the mobile's own %s detach is not taken back", (type) => {
    const sgsn = associated();
    expect(begin(sgsn, { name: "detach", type })().finished).toMatchObject([{ outcome: "aborted" }]);
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", []]);
    expect(sgsn.receive({ type: "PAGING-REQUEST", imsi, vlrNumber: VLR }).sent).toMatchObject([
      { type: "PAGING-REJECT" },
    ]);
  });

  it("a detach goes on if the error is in an earlier one of another type", () => {
    const sgsn = detaching("implicit");
    sgsn.statusAbout({ type: "IMSI-DETACH-INDICATION", imsi, sgsnNumber: SGSN_NUMBER, imsiDetachType: "imsi" });
    expect(sgsn.timers).toEqual(["T10"]);
  });

  it("a detach after a VLR reset returns to where the detach still applies", () => {
    const sgsn = associated();
    sgsn.reset("peer");
    begin(sgsn, { name: "detach", type: "implicit" })();
    expect(sgsn.ms).toMatchObject({ state: "Gs-NULL", mark: "vlr-reset" });
  });

  it("a detach that aborted an update returns to the state before both", () => {
    const sgsn = associated();
    sgsn.command(updateIn(SECOND_AREA_CELL));
    begin(sgsn, { name: "detach", type: "implicit" })();
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-ASSOCIATED", []]);
  });

  it("a detach goes on if the error is in the other kind", () => {
    const sgsn = detaching("imsi");
    sgsn.statusAbout({ type: "GPRS-DETACH-INDICATION", imsi, sgsnNumber: SGSN_NUMBER, gprsDetachType: "gprs" });
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", ["T9"]]);
  });

  it("an alert is withdrawn", () => {
    const sgsn = associated();
    sgsn.receive(ALERT);
    sgsn.statusAbout({ type: "ALERT-ACK", imsi });
    expect(sgsn.ms.ngaf).toBe(false);
  });

  it("an uplink tunnel message is reported as failed", () => {
    const status = begin(associated(), {
      name: "tunnel",
      protocolDiscriminator: 1,
      ciphered: false,
      priority: 0,
      payload: "01",
    });
    expect(status().events).toMatchObject([{ type: "tunnel-failed", peer: VLR }]);
  });
});

describe("the packet core's record", () => {
  it("is created in Gs-NULL, is found by its P-TMSI, and loses the fields set to null", () => {
    const sgsn = unknown();
    sgsn.command({ name: "update", mobile: { ptmsi: "c0000001", ready: true, reachable: false } });
    expect(SGSN.aliases(sgsn.ms)).toEqual(["ptmsi:c0000001"]);
    sgsn.command({ name: "update", mobile: { ptmsi: null, reachable: null, ready: undefined } });
    expect(sgsn.ms).toMatchObject({ state: "Gs-NULL", ptmsi: undefined, reachable: true, ready: true });
  });

  it("keeps its cell while an association has it or an update may need it", () => {
    const crossed = requested();
    crossed.reset("peer");
    const clear = { name: "update", mobile: { cell: null } } as const;
    for (const sgsn of [associated(), requested(), crossed]) expect(sgsn.command(clear).refused).toBe("state");
    expect(gprsOnly().command(clear).reply).toBe("done");
  });

  it.each<SgsnCommand>([
    { name: "activity" },
    { name: "identity" },
    { name: "tmsi-reallocation-complete" },
    { name: "detach", type: "imsi" },
    { name: "forget" },
  ])("is needed for $name", (command) => {
    expect(unknown().command(command)).toMatchObject({ refused: "unknown", sent: [] });
  });

  it.each([
    ["location-update", requested],
    ["detach", () => detaching("gprs")],
  ])("ends a %s when it is forgotten, without a word to the VLR (6.2.1)", (procedure, start) => {
    const sgsn = start();
    expect(sgsn.command({ name: "forget" })).toMatchObject({ sent: [], finished: [{ procedure, outcome: "aborted" }] });
    expect(sgsn.ms.rev).toBe(0);
  });
});
