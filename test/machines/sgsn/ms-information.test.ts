import { describe, expect, it } from "vitest";
import type { Information } from "../../../src/protocols/bssap/elements.js";
import {
  ACCEPT_WITH_TMSI,
  associated,
  CELL,
  detaching,
  imsi,
  SECOND_AREA_CELL,
  TMSI,
  unknown,
  updateIn,
  VLR,
} from "./rig.js";

const IMEI = "353490069873310";
const IMEISV = "3534900698733142";
const PTMSI = "c0000001";

function request(...items: Information[]) {
  return { type: "MS-INFORMATION-REQUEST", imsi, requested: items } as const;
}

function response(information: object) {
  return [{ to: VLR, type: "MS-INFORMATION-RESPONSE", imsi, msState: "standby", ...information }];
}

function asking() {
  const sgsn = associated();
  sgsn.receive(request("imei", "imeisv"));
  return sgsn;
}

describe("14.3 stored information", () => {
  it.each<[Information[], object]>([
    [["ptmsi"], { ptmsi: PTMSI }],
    [["imei"], { imei: IMEI }],
    [["imeisv"], { imeisv: IMEISV }],
    [["ptmsi", "imei", "imeisv"], { ptmsi: PTMSI, imei: IMEI, imeisv: IMEISV }],
    [["tmsi"], { tmsi: TMSI }],
    [["location"], { cell: CELL, locationAge: 5 }],
    [[], { msState: "information-not-supported" }],
  ])("answers a request for %j with just that, changing nothing", (items, information) => {
    const sgsn = associated(ACCEPT_WITH_TMSI);
    sgsn.command({ name: "update", mobile: { ptmsi: PTMSI, imei: IMEI, imeisv: IMEISV } });
    sgsn.elapse(5 * 60_000);
    const before = sgsn.ms;
    expect(sgsn.receive(request(...items)).sent).toEqual(response(information));
    expect(sgsn.ms).toBe(before);
  });

  it("takes the IMEI from the IMEISV", () => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile: { imeisv: IMEISV } });
    expect(sgsn.receive(request("imei")).sent).toEqual(response({ imei: IMEI }));
  });

  it.each([
    [{}, "standby"],
    [{ pdpContexts: 1 }, "standby-with-pdp"],
    [{ ready: true, pdpContexts: 0 }, "ready"],
    [{ ready: true, pdpContexts: 2 }, "ready-with-pdp"],
    [{ suspended: true, ready: true }, "suspended"],
    [{ suspended: true, pdpContexts: 1 }, "suspended-with-pdp"],
  ])("gives the state of %j as %s, and leaves out a P-TMSI that it lacks", (mobile, msState) => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile });
    expect(sgsn.receive(request("ptmsi")).sent).toEqual(response({ msState }));
  });

  it("says 'IMSI unknown', and makes no record", () => {
    const sgsn = unknown();
    expect(sgsn.receive(request("imei")).sent).toEqual(response({ msState: "imsi-unknown" }));
    expect(sgsn.ms.rev).toBe(0);
  });

  it("says that a mobile detached from GPRS is idle, without asking it", () => {
    expect(detaching("gprs").receive(request("imei")).sent).toEqual(response({ msState: "idle" }));
  });
});

describe("14.3 an identity that is not stored", () => {
  it("is asked of the mobile, and answered when all of it has come", () => {
    const sgsn = associated();
    expect(sgsn.receive(request("imei", "imeisv"))).toMatchObject({
      sent: [],
      events: [{ type: "identity-request", identities: ["imei", "imeisv"] }],
    });
    expect(sgsn.command({ name: "identity", imei: IMEI }).sent).toEqual([]);
    expect(sgsn.command({ name: "identity", imeisv: IMEISV }).sent).toEqual(response({ imei: IMEI, imeisv: IMEISV }));
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-ASSOCIATED", []]);
  });

  it("is left out, before the VLR's T14 expires, if the mobile stays silent", () => {
    const sgsn = asking();
    sgsn.command({ name: "identity", imei: IMEI });
    expect(sgsn.elapse(9_000).sent).toEqual(response({ imei: IMEI }));
    expect(sgsn.command({ name: "identity", imeisv: IMEISV }).sent).toEqual([]);
  });

  it("is left out at once if the mobile has none", () => {
    expect(asking().command({ name: "identity" }).sent).toEqual(response({}));
  });

  it("is answered when a location update brings it", () => {
    const { sent } = asking().command({ ...updateIn(SECOND_AREA_CELL), imeisv: IMEISV });
    expect(sent.slice(1)).toEqual(response({ imei: IMEI, imeisv: IMEISV }));
  });

  it.each([
    [{ suspended: true }, "suspended"],
    [{ reachable: false }, "standby"],
  ])("is neither awaited nor asked of a mobile that is %j", (mobile, msState) => {
    const sgsn = asking();
    expect(sgsn.command({ name: "update", mobile }).sent).toEqual(response({ msState }));
    expect(sgsn.receive(request("imei"))).toMatchObject({ sent: response({ msState }), events: [] });
    expect(sgsn.timers).toEqual([]);
  });
});
