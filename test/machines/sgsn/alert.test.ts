import { describe, expect, it } from "vitest";
import {
  ACCEPT_WITH_TMSI,
  ALERT,
  associated,
  CELL,
  gprsOnly,
  imsi,
  NEIGHBOUR_CELL,
  OTHER_VLR,
  requested,
  SECOND_AREA_CELL,
  TMSI,
  unknown,
  updateIn,
  VLR,
} from "./rig.js";

const ACTIVITY = { name: "activity" } as const;
const INDICATION = { to: VLR, type: "MS-ACTIVITY-INDICATION", imsi, cell: CELL };

describe("7.3.1 and 7.3.2 the alert", () => {
  it.each([gprsOnly, requested, associated])("is acknowledged in any state, and sets the NGAF (%#)", (begin) => {
    const sgsn = begin();
    const { state } = sgsn.ms;
    expect(sgsn.receive(ALERT).sent).toEqual([{ to: VLR, type: "ALERT-ACK", imsi }]);
    expect(sgsn.ms).toMatchObject({ state, ngaf: true });
    expect(sgsn.receive(ALERT).sent).toEqual([{ to: VLR, type: "ALERT-ACK", imsi }]);
  });

  it("is rejected for an unknown IMSI, and makes no record", () => {
    const sgsn = unknown();
    expect(sgsn.receive(ALERT).sent).toEqual([{ to: VLR, type: "ALERT-REJECT", imsi, gsCause: "imsi-unknown" }]);
    expect(sgsn.ms.rev).toBe(0);
  });
});

describe("7.3.3 activity", () => {
  it("is reported only while the NGAF is set, once, with the new cell", () => {
    const sgsn = associated();
    expect(sgsn.command(ACTIVITY)).toMatchObject({ sent: [], reply: "done" });
    sgsn.receive(ALERT);
    expect(sgsn.command({ ...ACTIVITY, cell: NEIGHBOUR_CELL }).sent).toEqual([{ ...INDICATION, cell: NEIGHBOUR_CELL }]);
    expect(sgsn.command(ACTIVITY).sent).toEqual([]);
  });

  it("is reported to the VLR that asked, even without an association", () => {
    const sgsn = gprsOnly();
    sgsn.receive(ALERT, OTHER_VLR);
    expect(sgsn.command(ACTIVITY).sent).toEqual([{ ...INDICATION, to: OTHER_VLR }]);
  });

  it.each([
    ["LOCATION-UPDATE-REQUEST", updateIn(SECOND_AREA_CELL)],
    ["TMSI-REALLOCATION-COMPLETE", { name: "tmsi-reallocation-complete" }],
    ["GPRS-DETACH-INDICATION", { name: "detach", type: "gprs" }],
    [
      "UPLINK-TUNNEL-REQUEST",
      { name: "tunnel", protocolDiscriminator: 1, ciphered: false, priority: 0, payload: "01" },
    ],
  ] as const)("that leads to a %s resets the NGAF without an indication", (type, command) => {
    const sgsn = associated(ACCEPT_WITH_TMSI);
    sgsn.receive(ALERT);
    expect(sgsn.command(command).sent).toMatchObject([{ type }]);
    expect(sgsn.ms.ngaf).toBe(false);
  });

  it.each([
    ["a repeated update request", requested, updateIn(CELL)],
    ["a completion that is not passed on", associated, { name: "tmsi-reallocation-complete" }],
    ["an identity", associated, { name: "identity", tmsi: TMSI }],
  ] as const)("is reported for %s, which leads to no procedure", (_what, begin, command) => {
    const sgsn = begin();
    sgsn.receive(ALERT);
    expect(sgsn.command(command).sent).toEqual([INDICATION]);
    expect(sgsn.ms.ngaf).toBe(false);
  });

  it("resumes a suspended mobile if it is a routing area update", () => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile: { suspended: true } });
    sgsn.command(ACTIVITY);
    expect(sgsn.ms.suspended).toBe(true);
    sgsn.command({ ...ACTIVITY, routingAreaUpdate: true });
    expect(sgsn.ms.suspended).toBeUndefined();
  });
});
