import { describe, expect, it } from "vitest";
import {
  AREA,
  associated,
  CELL,
  detaching,
  gprsOnly,
  imsi,
  NEIGHBOUR_CELL,
  OTHER_VLR,
  OTHER_VLR_AREA,
  REJECT,
  requested,
  SECOND_AREA,
  TMSI,
  unknown,
  VLR,
} from "./rig.js";

const PAGING = { type: "PAGING-REQUEST", imsi, vlrNumber: VLR } as const;
const T12_1 = (54 * 60 + 8) * 1000;

function rejection(gsCause: string) {
  return [{ to: VLR, type: "PAGING-REJECT", imsi, gsCause }];
}

describe("5.3 a: a known mobile, 'SGSN-Reset' false", () => {
  it.each([associated, requested])("is paged in its stored routing area, not the VLR's area (%#)", (begin) => {
    const sgsn = begin();
    const before = sgsn.ms;
    const { events, sent } = sgsn.receive({ ...PAGING, locationArea: SECOND_AREA });
    expect(events).toEqual([
      {
        type: "paging",
        peer: VLR,
        scope: "routing-area",
        routingArea: "001-01-4660-86",
        cell: CELL,
        channelNeeded: "any",
      },
    ]);
    expect(sent).toEqual([]);
    expect(sgsn.ms).toBe(before);
  });

  it("is paged in its latest cell when READY", () => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile: { ready: true } });
    sgsn.command({ name: "activity", cell: NEIGHBOUR_CELL });
    expect(sgsn.receive(PAGING).events).toMatchObject([{ scope: "cell", cell: NEIGHBOUR_CELL }]);
  });

  it("is paged with the VLR's TMSI, channel, priority and CN identity", () => {
    const given = { tmsi: TMSI, channelNeeded: "sdcch", emlppPriority: 3, globalCnId: "001-01-9" } as const;
    expect(associated().receive({ ...PAGING, ...given }).events).toMatchObject([given]);
  });

  it("is not paged a second time by the SGSN", () => {
    const sgsn = associated();
    sgsn.receive(PAGING);
    expect(sgsn.elapse(600_000).effects).toEqual([]);
  });

  it.each([
    ["gprs", "imsi-detached-for-gprs"],
    ["network-gprs", "imsi-detached-for-gprs"],
    ["gprs-not-allowed", "imsi-detached-for-gprs"],
    ["imsi", "imsi-detached-for-non-gprs"],
    ["combined", "imsi-detached-for-non-gprs"],
    ["implicit", "imsi-implicitly-detached-for-non-gprs"],
  ] as const)("after a %s detach is rejected as %s", (type, cause) => {
    const { sent, events } = detaching(type).receive(PAGING);
    expect(sent).toEqual(rejection(cause));
    expect(events).toEqual([]);
  });

  it("is detached for non-GPRS services if never associated, rejected or its VLR reset (4.2.2)", () => {
    const rejected = requested();
    rejected.receive(REJECT);
    const reset = associated();
    reset.reset("peer");
    for (const sgsn of [gprsOnly(), rejected, reset]) {
      expect(sgsn.receive(PAGING).sent).toEqual(rejection("imsi-detached-for-non-gprs"));
    }
  });

  it("is unreachable while the PPF is false, stays associated, and is paged again once heard", () => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile: { reachable: false } });
    const { sent, events } = sgsn.receive(PAGING);
    expect(sent).toEqual([{ to: VLR, type: "MS-UNREACHABLE", imsi, gsCause: "ms-unreachable" }]);
    expect(events).toEqual([]);
    expect(sgsn.ms.state).toBe("Gs-ASSOCIATED");
    sgsn.command({ name: "activity" });
    expect(sgsn.receive(PAGING).events).toMatchObject([{ type: "paging" }]);
  });

  it("is rejected when both detached and unreachable", () => {
    const sgsn = detaching("gprs");
    sgsn.command({ name: "update", mobile: { reachable: false } });
    expect(sgsn.receive(PAGING).sent).toEqual(rejection("imsi-detached-for-gprs"));
  });
});

describe("5.3 c: an unknown mobile, 'SGSN-Reset' false", () => {
  it("is rejected to the VLR that asked, and no record is made", () => {
    const sgsn = unknown();
    const { sent } = sgsn.receive({ ...PAGING, vlrNumber: OTHER_VLR }, OTHER_VLR);
    expect(sent).toEqual([{ to: OTHER_VLR, type: "PAGING-REJECT", imsi, gsCause: "imsi-unknown" }]);
    expect(sgsn.ms.rev).toBe(0);
  });
});

describe.each([
  ["b: a known", associated, "imsi-detached-for-non-gprs"],
  ["d: an unknown", unknown, "imsi-unknown"],
] as const)("5.3 %s mobile, 'SGSN-Reset' true", (_case, begin, causeAfterwards) => {
  function restarted() {
    const sgsn = begin();
    sgsn.reset("own");
    return sgsn;
  }

  it("is paged in the location area that the VLR gives", () => {
    const { events, sent } = restarted().receive({ ...PAGING, locationArea: SECOND_AREA });
    expect(events).toMatchObject([{ type: "paging", scope: "location-area", locationAreas: [SECOND_AREA] }]);
    expect(sent).toEqual([]);
  });

  it("is paged in all of the sending VLR's areas when it gives none", () => {
    const sgsn = restarted();
    expect(sgsn.receive(PAGING).events).toMatchObject([{ scope: "vlr-area", locationAreas: [AREA, SECOND_AREA] }]);
    const { events } = sgsn.receive({ ...PAGING, vlrNumber: OTHER_VLR }, OTHER_VLR);
    expect(events).toMatchObject([{ locationAreas: [OTHER_VLR_AREA] }]);
  });

  it("is rejected once T12-1 has expired (12.2.1)", () => {
    const sgsn = restarted();
    sgsn.elapse(T12_1 - 1);
    expect(sgsn.receive(PAGING).sent).toEqual([]);
    sgsn.elapse(1);
    expect(sgsn.receive(PAGING).sent).toEqual(rejection(causeAfterwards));
  });
});
