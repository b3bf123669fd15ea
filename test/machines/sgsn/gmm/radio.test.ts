import { describe, expect, it } from "vitest";
import { CELL, imsi, REJECT } from "../rig.js";
import {
  attached,
  edges,
  IMEISV,
  MINUTE,
  PAGING,
  PERIODIC,
  ROUTING_AREA,
  SAME_AREA_CELL,
  SECOND,
  standby,
  told,
  up,
} from "./rig.js";

const information = (mmInformation: string) => ({ type: "MM-INFORMATION-REQUEST", imsi, mmInformation }) as const;
const inquiry = (...requested) => ({ type: "MS-INFORMATION-REQUEST", imsi, requested }) as const;

describe("READY and STANDBY (TS 23.060 6.1, 6.2)", () => {
  it("pages in the cell until T3314 has run from the last frame", () => {
    const sgsn = attached();
    sgsn.elapse(40 * SECOND);
    up(sgsn, undefined, { cell: SAME_AREA_CELL });
    sgsn.elapse(44 * SECOND - 1);
    expect(sgsn.receive(PAGING).events).toMatchObject([{ scope: "cell", cell: SAME_AREA_CELL }]);
    sgsn.elapse(1);
    expect(sgsn.receive(PAGING).events).toMatchObject([{ scope: "routing-area", routingArea: ROUTING_AREA }]);
  });

  it("goes to STANDBY when the BSS loses contact, without extending the wait", () => {
    const sgsn = attached();
    sgsn.command({ name: "radio-contact-lost" });
    sgsn.elapse(57 * MINUTE);
    sgsn.command({ name: "radio-contact-lost" });
    expect(sgsn.ms).toMatchObject({ ready: false, reachable: true });
    sgsn.elapse(MINUTE);
    expect(sgsn.receive(PAGING).sent).toMatchObject([{ type: "MS-UNREACHABLE" }]);
  });

  it("makes an unreachable mobile reachable with any frame", () => {
    const sgsn = standby();
    sgsn.elapse(100 * MINUTE);
    up(sgsn);
    expect([sgsn.ms.reachable, sgsn.timers]).toEqual([true, ["T3314"]]);
  });

  it("detaches a silent mobile implicitly (TS 29.018 10.2)", () => {
    const sgsn = standby();
    expect(sgsn.elapse(118 * MINUTE - 1).sent).toEqual([]);
    const result = sgsn.elapse(1);
    expect(result.sent).toMatchObject([{ imsiDetachType: "implicit", locationAge: 118, cell: CELL }]);
    expect([told(result), sgsn.ms.gmm, sgsn.timers]).toEqual([[], "GMM-DEREGISTERED", ["T10"]]);
  });

  it("is not moved by another mobile's frame", () => {
    const sgsn = standby();
    const before = sgsn.ms;
    expect(up(sgsn, undefined, { tlli: "c7654321", cell: SAME_AREA_CELL }).refused).toBe("unknown");
    expect(sgsn.ms).toBe(before);
  });

  it("asks for the association again after the VLR has ended it", () => {
    const sgsn = attached();
    sgsn.receive(REJECT);
    expect(up(sgsn, PERIODIC).sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST" }]);
  });
});

describe("MM information", () => {
  it("reaches a READY mobile at once", () => {
    expect(told(attached().receive(information("4640")))).toEqual([{ type: "GMM-INFORMATION", information: "4640" }]);
  });

  it("waits for one paging in STANDBY, four messages at most", () => {
    const sgsn = standby();
    const zones = ["4610", "4620", "4630", "4640", "4650"];
    expect(zones.flatMap((zone) => edges(sgsn.receive(information(zone)), "paging"))).toHaveLength(1);
    expect(edges(up(sgsn, undefined, { cell: SAME_AREA_CELL }), "mobile")).toMatchObject(
      zones.slice(1).map((zone) => ({ cell: SAME_AREA_CELL, message: { information: zone } })),
    );
    expect(sgsn.timers).toEqual(["T3314"]);
  });

  it("is dropped after three pagings", () => {
    const sgsn = standby();
    sgsn.receive(information("4640"));
    expect(edges(sgsn.elapse(MINUTE), "paging")).toHaveLength(2);
    expect(told(up(sgsn))).toEqual([]);
  });

  it("is not sent to a suspended mobile, which an update resumes", () => {
    const sgsn = attached();
    sgsn.command({ name: "update", mobile: { suspended: true } });
    expect(told(sgsn.receive(information("4640")))).toEqual([]);
    expect(sgsn.receive(inquiry("imei")).sent).toMatchObject([{ msState: "suspended" }]);
    up(sgsn, PERIODIC);
    expect(sgsn.receive(inquiry("ptmsi")).sent).toMatchObject([{ msState: "ready", ptmsi: sgsn.ms.ptmsi }]);
  });
});

describe("identity", () => {
  it("asks once for both IMEI and IMEISV, after paging", () => {
    const sgsn = standby();
    expect(edges(sgsn.receive(inquiry("imei", "imeisv")), "paging")).toHaveLength(1);
    expect(told(up(sgsn))).toEqual([{ type: "IDENTITY-REQUEST", identityType: "imeisv" }]);
    const answer = up(sgsn, { type: "IDENTITY-RESPONSE", identity: { type: "imeisv", value: IMEISV } });
    expect(answer.sent).toMatchObject([{ imeisv: IMEISV, imei: "351234567890120" }]);
  });

  it.each([
    ["has none", (sgsn) => up(sgsn, { type: "IDENTITY-RESPONSE" })],
    ["is silent", (sgsn) => sgsn.elapse(sgsn.settings.timers.T14 - 1)],
  ])("answers the VLR in time if the mobile %s", (_, outcome) => {
    const sgsn = attached();
    expect(told(sgsn.receive(inquiry("imei")))).toEqual([{ type: "IDENTITY-REQUEST", identityType: "imei" }]);
    expect(outcome(sgsn).sent).toMatchObject([{ type: "MS-INFORMATION-RESPONSE", imei: undefined }]);
  });

  it("lets neither a request for the TMSI nor the IMEI's arrival end one for the IMEISV", () => {
    const sgsn = attached();
    sgsn.command({ name: "update", mobile: { tmsi: null } });
    sgsn.receive(inquiry("imeisv"));
    sgsn.receive(inquiry("imei"));
    expect(sgsn.receive(inquiry("tmsi")).sent).toHaveLength(1);
    const answer = (type, value) => up(sgsn, { type: "IDENTITY-RESPONSE", identity: { type, value } }).sent;
    expect(answer("imei", "351234567890120")).toMatchObject([{ imei: "351234567890120" }]);
    expect(answer("imeisv", IMEISV)).toMatchObject([{ imeisv: IMEISV }]);
  });

  it("neither waits for a TMSI nor takes a P-TMSI for one", () => {
    const sgsn = attached();
    sgsn.command({ name: "update", mobile: { tmsi: null } });
    expect(sgsn.receive(inquiry("tmsi")).sent).toMatchObject([{ type: "MS-INFORMATION-RESPONSE" }]);
    sgsn.receive(inquiry("imei"));
    up(sgsn, { type: "IDENTITY-RESPONSE", identity: { type: "tmsi", value: sgsn.ms.ptmsi } });
    expect(sgsn.ms.tmsi).toBeUndefined();
  });
});
