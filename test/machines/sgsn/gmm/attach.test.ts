import { describe, expect, it } from "vitest";
import { ACCEPT, ACCEPT_WITH_TMSI, ALERT, CELL, imsi, REJECT, SECOND_AREA_CELL, TMSI, VLR } from "../rig.js";
import {
  ATTACH,
  accepted,
  attached,
  complete,
  edges,
  GPRS_ATTACH,
  IMEISV,
  MINUTE,
  onGb,
  RANDOM_TLLI,
  ROUTING_AREA,
  SAME_AREA_CELL,
  SECOND,
  told,
  up,
} from "./rig.js";

const PTMSI = expect.stringMatching(/^[c-f][\da-f]{7}$/);
const gprsOnly = (cause?: number) => [{ type: "ATTACH-ACCEPT", combined: false, cause, ptmsi: PTMSI }];

describe("attach (TS 24.008 4.7.3)", () => {
  it("accepts one for GPRS only without the VLR", () => {
    const sgsn = onGb();
    const result = up(sgsn, GPRS_ATTACH);
    expect(result.sent).toEqual([]);
    expect(told(result)).toEqual([
      { ...gprsOnly()[0], periodicUpdate: 54 * MINUTE, readyTimer: 44 * SECOND, routingArea: ROUTING_AREA },
    ]);
    const ptmsi = sgsn.ms.newPtmsi;
    expect(complete(sgsn, "ATTACH-COMPLETE").sent).toEqual([]);
    expect(sgsn.ms).toMatchObject({ gmm: "GMM-REGISTERED", state: "Gs-NULL", ptmsi, tlli: ptmsi, newPtmsi: undefined });
    expect(sgsn.timers).toEqual(["T3314"]);
  });

  it.each([
    ["combined", "imsi-attach"],
    ["gprs-while-imsi-attached", "normal"],
  ] as const)("answers a %s one after the VLR, and passes on its completion", (attachType, updateType) => {
    const sgsn = onGb();
    const asked = up(sgsn, { ...ATTACH, attachType, oldRoutingArea: "001-01-9-9", tmsiValid: false });
    expect(told(asked)).toEqual([]);
    expect(asked.sent).toMatchObject([
      { to: VLR, updateType, cell: CELL, oldLocationArea: "001-01-9", tmsiValid: false },
    ]);
    expect(edges(sgsn.receive(ACCEPT_WITH_TMSI), "mobile")).toMatchObject([
      { tlli: RANDOM_TLLI, message: { combined: true, ptmsi: PTMSI, identity: { type: "tmsi", value: TMSI } } },
    ]);
    expect(complete(sgsn, "ATTACH-COMPLETE").sent).toMatchObject([{ type: "TMSI-REALLOCATION-COMPLETE" }]);
    expect(up(sgsn, { type: "ATTACH-COMPLETE" }).sent).toEqual([]);
  });

  it("passes on the IMSI with which the VLR deletes the TMSI", () => {
    const sgsn = onGb();
    up(sgsn, ATTACH);
    const identity = { type: "imsi", value: imsi } as const;
    expect(told(sgsn.receive({ ...ACCEPT, mobileIdentity: identity }))).toMatchObject([{ identity }]);
  });

  it.each([
    ["refuses", (sgsn) => sgsn.receive(REJECT), 11],
    ["is silent", (sgsn) => sgsn.elapse(sgsn.settings.timers["T6-1"]), 16],
    ["is cut off by our reset", (sgsn) => sgsn.reset("own"), 16],
  ])("attaches for GPRS only if the VLR %s", (_, outcome, cause) => {
    const sgsn = onGb();
    up(sgsn, ATTACH);
    expect(told(outcome(sgsn))).toMatchObject(gprsOnly(cause));
    expect(sgsn.ms).toMatchObject({ gmm: "GMM-REGISTERED", state: "Gs-NULL", combined: undefined });
  });

  it("answers at once if the VLR has no route, ending an earlier association", () => {
    const sgsn = attached();
    sgsn.unreachable.add(VLR);
    expect(told(up(sgsn, ATTACH))).toMatchObject(gprsOnly(16));
    expect(sgsn.ms.state).toBe("Gs-NULL");
  });

  it("ends the association of a mobile that comes back for GPRS only", () => {
    const result = up(attached(), GPRS_ATTACH);
    expect(result.sent).toMatchObject([{ type: "GPRS-DETACH-INDICATION" }]);
    expect(told(result)).toMatchObject(gprsOnly());
  });

  it("reports one for GPRS only as activity (TS 29.018 7.3.3)", () => {
    const sgsn = onGb();
    up(sgsn, GPRS_ATTACH);
    sgsn.receive(ALERT);
    expect(up(sgsn, GPRS_ATTACH, { tlli: "7b000002" }).sent).toMatchObject([{ type: "MS-ACTIVITY-INDICATION" }]);
  });

  it("takes a P-TMSI as the mobile's only with the routing area that gave it", () => {
    const sgsn = onGb();
    up(sgsn, { ...GPRS_ATTACH, oldRoutingArea: "001-01-9-9" });
    const identity = { type: "tmsi", value: sgsn.ms.newPtmsi } as const;
    expect(up(sgsn, { ...ATTACH, identity, oldRoutingArea: "001-01-9-9" }).refused).toBe("unknown");
    expect(up(sgsn, { ...ATTACH, identity, oldRoutingArea: ROUTING_AREA }).sent).toHaveLength(1);
  });

  it("does not give the VLR the equipment of an earlier attachment", () => {
    const sgsn = attached();
    sgsn.command({ name: "update", mobile: { imeisv: IMEISV } });
    expect(up(sgsn, ATTACH).sent).toMatchObject([{ imeisv: undefined }]);
  });

  it("sends no accept for a subscriber who is forgotten meanwhile", () => {
    const sgsn = onGb();
    up(sgsn, ATTACH);
    expect(told(sgsn.command({ name: "forget" }))).toEqual([]);
  });
});

describe("abnormal cases (4.7.3.1.6)", () => {
  it("repeats the accept four times in new frames, and then still knows the P-TMSI", () => {
    const sgsn = accepted();
    const { newPtmsi } = sgsn.ms;
    const repeats = edges(sgsn.elapse(30 * SECOND), "mobile");
    expect(repeats).toMatchObject([1, 2, 3, 4].map((sequence) => ({ sequence, message: { ptmsi: newPtmsi } })));
    expect(sgsn.timers).toEqual(["T3314"]);
    up(sgsn, undefined, { tlli: newPtmsi });
    expect(sgsn.ms.ptmsi).toBe(newPtmsi);
  });

  it("answers the same request with the same accept", () => {
    const sgsn = accepted();
    const { accept } = sgsn.ms.request;
    const again = up(sgsn, ATTACH);
    expect([told(again), again.sent]).toEqual([[accept], []]);
  });

  it("starts anew for a request that differs", () => {
    const sgsn = accepted();
    expect(up(sgsn, { ...ATTACH, drx: "0a04" }).sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST" }]);
    expect(sgsn.ms.drx).toBe("0a04");
    expect(sgsn.timers).toEqual(["T3314", "T6-1"]);
  });

  it("asks the VLR once, and answers in the cell of the latest request", () => {
    const sgsn = onGb();
    up(sgsn, ATTACH);
    expect(up(sgsn, ATTACH, { cell: SAME_AREA_CELL }).sent).toEqual([]);
    expect(edges(sgsn.receive(ACCEPT), "mobile")).toMatchObject([{ cell: SAME_AREA_CELL }]);
  });

  it("ignores the VLR's answer for a location area that the mobile has left", () => {
    const sgsn = onGb();
    up(sgsn, ATTACH);
    expect(told(up(sgsn, ATTACH, { cell: SECOND_AREA_CELL }))).toEqual([]);
    expect(told(sgsn.receive(ACCEPT))).toEqual([]);
    expect(told(sgsn.receive({ ...ACCEPT, locationArea: "001-01-4661" }))).toMatchObject([
      { routingArea: "001-01-4661-1" },
    ]);
  });
});
