import { describe, expect, it } from "vitest";
import { decode } from "../../../src/protocols/bssap/codec.js";
import {
  AREA,
  ASK_IMEI,
  associated,
  busy,
  CELL,
  COMPLETE,
  detached,
  FAR_AREA,
  FAR_CELL,
  imsi,
  OTHER_SGSN,
  PAGE,
  present,
  REJECT,
  request,
  SGSN,
  TMSI,
  unknown,
  update,
  VLR_NUMBER,
} from "./rig.js";

/** The IMSI element of 18.4.10. */
const IMSI_IE = "01080910101032547698";
const accept = (locationArea) => ({ type: "LOCATION-UPDATE-ACCEPT", imsi, locationArea }) as const;

function receiveFaulty(vlr, hex) {
  const bytes = Buffer.from(hex, "hex");
  return vlr.input({ kind: "fault", peer: SGSN, bytes, fault: decode(bytes, "vlr").fault });
}

it.each([
  { type: "PAGING-REJECT", imsi, gsCause: "imsi-unknown" },
  { type: "MS-UNREACHABLE", imsi, gsCause: "ms-unreachable" },
  { type: "ALERT-ACK", imsi },
  { type: "ALERT-REJECT", imsi, gsCause: "imsi-unknown" },
  { type: "MS-ACTIVITY-INDICATION", imsi },
  { type: "MS-INFORMATION-RESPONSE", imsi },
  COMPLETE,
] as const)("ignores an unasked $type in Gs-NULL (4.1.1)", (message) => {
  for (const vlr of [unknown(), detached()]) {
    const before = vlr.ms;
    expect(vlr.receive(message).effects).toEqual([]);
    expect(vlr.ms).toBe(before);
  }
});

it("forgets a subscriber, aborting what runs", () => {
  const vlr = busy();
  expect(vlr.command({ name: "forget" }).finished).toHaveLength(3);
  expect(vlr.command(PAGE).refused).toBe("unknown");
});

describe("a message of the SGSN's in error (16.1)", () => {
  it.each([
    ["PAGING-REJECT", "02", "page", ["T14", "T7"]],
    ["MS-UNREACHABLE", "1f", "page", ["T14", "T7"]],
    ["ALERT-REJECT", "0f", "alert", ["T14", "T5"]],
  ])("%s without a cause is returned, and ends its own procedure alone", (_type, code, procedure, timers) => {
    const vlr = busy();
    const erroneousMessage = code + IMSI_IE;
    expect(receiveFaulty(vlr, erroneousMessage)).toMatchObject({
      sent: [{ to: SGSN, type: "MOBILE-STATUS", imsi, gsCause: "missing-mandatory-ie", erroneousMessage }],
      alarms: ["mobile-status-sent"],
      finished: [{ procedure, outcome: "aborted", cause: 8 }],
    });
    expect([vlr.ms.state, vlr.timers]).toEqual(["Gs-ASSOCIATED", timers]);
  });

  it.each(["09", "11", "13", "01", "7f"])("a bare type %s changes nothing in any state", (code) => {
    for (const vlr of [unknown(), detached(), present(), busy()]) {
      const before = vlr.ms;
      expect(receiveFaulty(vlr, code + IMSI_IE).sent).toMatchObject([{ type: "MOBILE-STATUS" }]);
      expect(vlr.ms).toBe(before);
    }
  });

  it("a broken MOBILE-STATUS is reported and not answered", () => {
    expect(receiveFaulty(busy(), `1d${IMSI_IE}`)).toMatchObject({ sent: [], alarms: ["message-ignored"] });
  });
});

describe("a MOBILE-STATUS about a message of ours (16.1)", () => {
  const INQUIRY = { type: "MS-INFORMATION-REQUEST", imsi, requested: ["imei"] } as const;

  it.each([
    ["page", { type: "PAGING-REQUEST", imsi, vlrNumber: VLR_NUMBER }],
    ["alert", { type: "ALERT-REQUEST", imsi }],
    ["ms-information", INQUIRY],
  ] as const)("aborts %s if it comes from the association's SGSN, and tells O&M", (procedure, message) => {
    const vlr = busy();
    const alarms = ["mobile-status-received"];
    expect(vlr.statusAbout(message, OTHER_SGSN)).toMatchObject({ alarms, finished: [] });
    expect(vlr.statusAbout(message)).toMatchObject({ sent: [], alarms, finished: [{ procedure, outcome: "aborted" }] });
    expect(vlr.timers).toHaveLength(2);
  });

  it("spares an MS information request that asks for something else", () => {
    expect(busy().statusAbout({ ...INQUIRY, requested: ["location"] }).finished).toEqual([]);
  });

  it("does not undo an accept whose TMSI the mobile has confirmed", () => {
    const vlr = unknown();
    update(vlr, {}, TMSI);
    vlr.receive({ type: "TMSI-REALLOCATION-COMPLETE", imsi });
    vlr.statusAbout({ ...accept(AREA), mobileIdentity: { type: "tmsi", value: TMSI } });
    expect(vlr.ms.state).toBe("Gs-ASSOCIATED");
  });

  it("spares an MS information request that has not been sent yet", () => {
    const vlr = present();
    vlr.command(ASK_IMEI);
    expect(vlr.statusAbout(INQUIRY).finished).toEqual([]);
  });

  it("returns a first update to Gs-NULL, where the VLR watches the mobile", () => {
    const vlr = unknown();
    update(vlr, {}, TMSI);
    expect(vlr.statusAbout(accept(AREA)).events).toMatchObject([{ type: "location-update-abandoned" }]);
    expect([vlr.ms.state, vlr.timers]).toEqual(["Gs-NULL", ["implicit-detach"]]);
  });

  it.each([SGSN, OTHER_SGSN])("returns an update through %s to the earlier SGSN and cell, once", (sgsnNumber) => {
    const vlr = unknown();
    vlr.reset("peer");
    update(vlr);
    request(vlr, { sgsnNumber: OTHER_SGSN });
    update(vlr, { sgsnNumber, cell: FAR_CELL }, TMSI);
    vlr.statusAbout(accept(FAR_AREA), sgsnNumber);
    vlr.statusAbout(accept(FAR_AREA), sgsnNumber);
    expect([vlr.ms.state, vlr.ms.peer, vlr.ms.cell, vlr.timers]).toEqual(["Gs-ASSOCIATED", SGSN, CELL, []]);
  });

  it.each([SGSN, OTHER_SGSN])("does not return from %s to an association that was reset meanwhile", (sgsnNumber) => {
    const vlr = associated();
    request(vlr, { sgsnNumber: OTHER_SGSN });
    vlr.reset("peer", SGSN);
    update(vlr, { sgsnNumber, cell: FAR_CELL });
    vlr.statusAbout(accept(FAR_AREA), sgsnNumber);
    expect(vlr.ms.state).toBe("Gs-NULL");
  });

  it("does not undo an update for the accept of an earlier one", () => {
    const vlr = associated();
    update(vlr, { cell: FAR_CELL });
    vlr.statusAbout(accept(AREA));
    expect([vlr.ms.state, vlr.ms.cell]).toEqual(["Gs-ASSOCIATED", FAR_CELL]);
  });

  it("undoes neither a reject nor a detach", () => {
    const vlr = associated();
    request(vlr);
    vlr.command(REJECT);
    vlr.statusAbout({ type: "LOCATION-UPDATE-REJECT", imsi, rejectCause: 17 });
    const gone = detached();
    gone.statusAbout({ type: "IMSI-DETACH-ACK", imsi });
    expect([vlr.ms.state, gone.ms.state]).toEqual(["Gs-NULL", "Gs-NULL"]);
  });
});
