import { describe, expect, it } from "vitest";
import {
  ACCEPT,
  ACCEPT_WITH_TMSI,
  ALERT,
  AREA,
  NEIGHBOUR_CELL,
  OTHER_VLR,
  OTHER_VLR_CELL,
  REJECT,
  SECOND_AREA,
  SECOND_AREA_CELL,
  TMSI,
  updateIn,
} from "../rig.js";
import {
  accepted,
  attached,
  complete,
  edges,
  GPRS_ATTACH,
  onGb,
  PERIODIC,
  SECOND,
  standby,
  told,
  UPDATE,
  up,
} from "./rig.js";

const type = "ROUTING-AREA-UPDATE-ACCEPT";
const foreign = (ptmsi: string) => `8${ptmsi.slice(1)}`;

describe("routing area update (TS 24.008 4.7.5)", () => {
  it("accepts a periodic one without the VLR or a new P-TMSI", () => {
    const sgsn = standby();
    const result = up(sgsn, PERIODIC);
    expect(told(result)).toMatchObject([{ type, combined: false, ptmsi: undefined, cause: undefined }]);
    expect([result.sent, sgsn.timers, sgsn.ms.combined]).toEqual([[], ["T3314"], true]);
  });

  it("reports a periodic one to a VLR that has asked, once", () => {
    const sgsn = attached();
    sgsn.receive(ALERT);
    expect(up(sgsn, PERIODIC).sent).toMatchObject([{ type: "MS-ACTIVITY-INDICATION" }]);
    expect(up(sgsn, PERIODIC).sent).toEqual([]);
  });

  it("leaves an association that REST made alone in a periodic one", () => {
    const sgsn = onGb();
    up(sgsn, GPRS_ATTACH);
    complete(sgsn, "ATTACH-COMPLETE");
    sgsn.command(updateIn(sgsn.ms.cell));
    sgsn.receive(ACCEPT);
    expect([up(sgsn, PERIODIC).sent, sgsn.ms.state]).toEqual([[], "Gs-ASSOCIATED"]);
  });

  it("gives a new P-TMSI in a new routing area of the same location area", () => {
    const sgsn = attached();
    const { ptmsi } = sgsn.ms;
    const result = up(sgsn, UPDATE, { tlli: foreign(ptmsi), cell: NEIGHBOUR_CELL });
    expect(result.sent).toEqual([]);
    expect(edges(result, "mobile")).toMatchObject([
      { tlli: foreign(ptmsi), oldTlli: ptmsi, message: { type, combined: true, routingArea: "001-01-4660-87" } },
    ]);
    expect(complete(sgsn, "ROUTING-AREA-UPDATE-COMPLETE").sent).toEqual([]);
    expect(up(sgsn, undefined, { tlli: ptmsi }).refused).toBe("unknown");
    expect(up(sgsn, UPDATE).refused).toBe("unknown");
  });

  it("runs a normal location update in a new location area", () => {
    const sgsn = attached();
    expect(up(sgsn, UPDATE, { cell: SECOND_AREA_CELL }).sent).toMatchObject([
      { updateType: "normal", oldLocationArea: AREA },
    ]);
    const answer = sgsn.receive({ ...ACCEPT_WITH_TMSI, locationArea: SECOND_AREA });
    expect(told(answer)).toMatchObject([{ type, combined: true, identity: { value: TMSI } }]);
    expect(complete(sgsn, "ROUTING-AREA-UPDATE-COMPLETE").sent).toMatchObject([{ type: "TMSI-REALLOCATION-COMPLETE" }]);
  });

  it("runs an IMSI attach when the mobile asks for one", () => {
    const sgsn = attached();
    expect(up(sgsn, { ...UPDATE, updateType: "combined-with-imsi-attach" }).sent).toMatchObject([
      { updateType: "imsi-attach" },
    ]);
    expect(told(sgsn.receive(REJECT))).toMatchObject([{ type, combined: false, cause: 11 }]);
  });

  it("ends the association when the update is not combined", () => {
    const sgsn = attached();
    expect(told(up(sgsn, { ...UPDATE, updateType: "ra" }))).toMatchObject([{ type, combined: false }]);
    expect(sgsn.ms).toMatchObject({ gmm: "GMM-REGISTERED", state: "Gs-NULL", combined: undefined });
  });

  it("does not stay associated with the old VLR when the new one has no route", () => {
    const sgsn = attached();
    sgsn.unreachable.add(OTHER_VLR);
    expect(told(up(sgsn, UPDATE, { cell: OTHER_VLR_CELL }))).toMatchObject([{ combined: false, cause: 16 }]);
    expect(sgsn.ms.state).toBe("Gs-NULL");
  });

  it("knows a mobile that missed every accept by its old P-TMSI and area (4.7.5.1.6 c)", () => {
    const sgsn = attached();
    const [first] = told(up(sgsn, UPDATE, { cell: NEIGHBOUR_CELL }));
    expect(told(sgsn.elapse(30 * SECOND))).toEqual([first, first, first, first]);
    expect(told(up(sgsn, UPDATE))).toEqual([first]);
  });

  it("takes one before ATTACH COMPLETE as the P-TMSI's confirmation (4.7.3.1.6)", () => {
    const sgsn = accepted();
    const { newPtmsi } = sgsn.ms;
    const result = up(sgsn, UPDATE, { tlli: foreign(newPtmsi), cell: NEIGHBOUR_CELL });
    expect(result.sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST" }]);
    expect([sgsn.ms.ptmsi, sgsn.timers]).toEqual([newPtmsi, ["T3314", "T6-1"]]);
  });

  it("does not know a mobile without a context", () => {
    expect(up(onGb(), UPDATE, { tlli: "80000001" }).refused).toBe("unknown");
  });
});

describe("after a reset (TS 29.018 11.3, 12.2.1)", () => {
  it.each(["peer", "own"] as const)("a periodic update restores the association: %s", (whose) => {
    const sgsn = attached();
    sgsn.reset(whose);
    expect(sgsn.ms).toMatchObject({ state: "Gs-NULL", gmm: "GMM-REGISTERED" });
    expect(up(sgsn, PERIODIC).sent).toMatchObject([{ updateType: "normal" }]);
    expect(told(sgsn.receive(ACCEPT_WITH_TMSI))).toMatchObject([{ type, combined: true, identity: { value: TMSI } }]);
    expect(sgsn.ms.state).toBe("Gs-ASSOCIATED");
  });

  it("tells the mobile if that fails, and tries again at the next one", () => {
    const sgsn = attached();
    sgsn.reset("peer");
    up(sgsn, PERIODIC);
    expect(told(sgsn.elapse(sgsn.settings.timers["T6-1"]))).toMatchObject([
      { type },
      { type: "DETACH-REQUEST", detachType: "imsi" },
    ]);
    up(sgsn, { type: "DETACH-ACCEPT" });
    expect(up(sgsn, PERIODIC).sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST" }]);
  });

  it("any frame is reported after the HLR's (13.2)", () => {
    const sgsn = attached();
    sgsn.reset("hlr");
    expect(up(sgsn).sent).toMatchObject([{ type: "MS-ACTIVITY-INDICATION" }]);
  });
});
