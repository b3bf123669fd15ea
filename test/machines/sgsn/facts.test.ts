/** What the mobile has done, or a VLR has asked, is not lost: to a missing route, a reset or another request. */
import { describe, expect, it } from "vitest";
import {
  ACCEPT,
  ACCEPT_WITH_TMSI,
  ALERT,
  AREA,
  associated,
  CELL,
  imsi,
  NEIGHBOUR_CELL,
  OTHER_VLR,
  OTHER_VLR_CELL,
  requested,
  SECOND_AREA,
  SECOND_AREA_CELL,
  unknown,
  updateIn,
  VLR,
} from "./rig.js";

const SERVICE_AREA = "001-01-4660-7";
const ask = (...requested) => ({ type: "MS-INFORMATION-REQUEST", imsi, requested }) as const;
const rau = (where = {}) => ({ name: "activity", routingAreaUpdate: true, ...where }) as const;

describe("without a route", () => {
  it("activity keeps the NGAF, and is reported once the route is back (7.3.3)", () => {
    const sgsn = associated();
    sgsn.receive(ALERT);
    sgsn.unreachable.add(VLR);
    expect(sgsn.command({ name: "activity", cell: NEIGHBOUR_CELL })).toMatchObject({ sent: [], reply: "done" });
    expect([sgsn.elapse(10_000).sent, sgsn.ms.ngaf]).toEqual([[], true]);
    sgsn.unreachable.clear();
    expect(sgsn.elapse(60_000).sent).toMatchObject([{ type: "MS-ACTIVITY-INDICATION", cell: NEIGHBOUR_CELL }]);
    expect([sgsn.ms.ngaf, sgsn.timers]).toEqual([false, []]);
  });

  it("a long outage leaves the NGAF to the mobile's next activity", () => {
    const sgsn = associated();
    sgsn.receive(ALERT);
    sgsn.unreachable.add(VLR);
    sgsn.command({ name: "activity" });
    sgsn.elapse(3_600_000);
    expect([sgsn.ms.ngaf, sgsn.timers]).toEqual([true, []]);
  });

  it("a TMSI's completion is passed on later, unless another update has begun (6.2.2)", () => {
    const [waiting, overtaken] = [associated(ACCEPT_WITH_TMSI), associated(ACCEPT_WITH_TMSI)];
    for (const sgsn of [waiting, overtaken]) {
      sgsn.unreachable.add(VLR);
      sgsn.command({ name: "tmsi-reallocation-complete" });
      sgsn.unreachable.clear();
    }
    overtaken.command(updateIn(CELL));
    overtaken.receive(ACCEPT_WITH_TMSI);
    expect(waiting.elapse(9000).sent).toMatchObject([{ type: "TMSI-REALLOCATION-COMPLETE" }]);
    expect(overtaken.elapse(9000).sent).toEqual([]);
  });

  it("a detach still reaches the VLR that a failed update has left associated", () => {
    const sgsn = associated();
    sgsn.unreachable.add(VLR);
    sgsn.command(updateIn(SECOND_AREA_CELL));
    sgsn.unreachable.clear();
    expect(sgsn.command({ name: "detach", type: "gprs" }).sent).toMatchObject([{ type: "GPRS-DETACH-INDICATION" }]);
  });

  it("a tunnel message fails, and still counts as radio contact", () => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile: { reachable: false } });
    sgsn.unreachable.add(VLR);
    const { effects } = sgsn.command({
      name: "tunnel",
      protocolDiscriminator: 1,
      ciphered: false,
      priority: 0,
      payload: "01",
    });
    expect([effects, sgsn.ms.reachable]).toEqual([[{ kind: "unrouted", peer: VLR }], true]);
  });
});

describe("12.2.1 a detach after a loss of state", () => {
  function patched(mobile) {
    const sgsn = unknown();
    sgsn.reset("own");
    sgsn.command({ name: "update", mobile });
    return sgsn;
  }

  it.each(["gprs", "network-gprs", "imsi", "combined", "implicit"] as const)(
    "of type %s goes to the cell's VLR, once",
    (type) => {
      const sgsn = patched({ cell: OTHER_VLR_CELL });
      expect(sgsn.command({ name: "detach", type }).sent).toMatchObject([{ to: OTHER_VLR, cell: OTHER_VLR_CELL }]);
      sgsn.receive({ type: type.endsWith("gprs") ? "GPRS-DETACH-ACK" : "IMSI-DETACH-ACK", imsi }, OTHER_VLR);
      expect(sgsn.command({ name: "detach", type }).refused).toBe("state");
    },
  );

  it("is refused again once T12-1 has expired", () => {
    const sgsn = patched({ cell: CELL });
    sgsn.elapse(3_248_000);
    expect(sgsn.command({ name: "detach", type: "imsi" }).refused).toBe("state");
  });

  it("a routing area update in its place has the mobile attach again", () => {
    expect(patched({ cell: CELL }).command(rau()).events).toMatchObject([{ type: "reattach-required" }]);
  });
});

describe("no request overwrites another", () => {
  it("an IMEI request still waits after a location request has been answered (14.3)", () => {
    const sgsn = associated();
    sgsn.receive(ask("imei"));
    expect(sgsn.receive(ask("location")).sent).toMatchObject([{ cell: CELL, imei: undefined }]);
    expect(sgsn.command({ name: "identity", imei: "353490069873310" }).sent).toMatchObject([
      { imei: "353490069873310" },
    ]);
  });

  it("each of two VLRs gets its own answer, in its own time", () => {
    const sgsn = associated();
    sgsn.receive(ask("imeisv"));
    sgsn.elapse(3000);
    sgsn.receive(ask("imeisv"), OTHER_VLR);
    sgsn.receive(ask("imei"), OTHER_VLR);
    sgsn.statusAbout({ type: "MS-INFORMATION-RESPONSE", imsi });
    expect(sgsn.command({ name: "identity", imei: "353490069873310" }).sent).toMatchObject([{ to: OTHER_VLR }]);
    expect(sgsn.elapse(5000).sent).toMatchObject([{ to: VLR }]);
    expect(sgsn.elapse(3000).sent).toMatchObject([{ to: OTHER_VLR }]);
    expect(sgsn.timers).toEqual([]);
  });

  it("a request that was stored in format 1 is answered when its timer expires", () => {
    const sgsn = associated();
    sgsn.ms = {
      ...sgsn.ms,
      inquiry: { peer: VLR, requested: ["imei"] },
      timers: { identity: { due: sgsn.now + 1000, repeats: 0 } },
    };
    sgsn.receive(ask("imeisv"), OTHER_VLR);
    expect(sgsn.elapse(1000).sent).toMatchObject([{ to: VLR }]);
    expect(sgsn.elapse(7000).sent).toMatchObject([{ to: OTHER_VLR }]);
  });

  it.each(["an alert", "the HLR's reset"])("a second VLR's alert does not replace %s (7.3, 13.2)", (first) => {
    const sgsn = associated();
    if (first === "an alert") sgsn.receive(ALERT);
    else sgsn.reset("hlr");
    sgsn.receive(ALERT, OTHER_VLR);
    expect(sgsn.command({ name: "activity" }).sent.map(({ to }) => to)).toEqual([VLR, OTHER_VLR]);
  });
});

describe("6.2.1 a routing area update into another location area", () => {
  it.each([
    [SECOND_AREA_CELL, VLR],
    [OTHER_VLR_CELL, OTHER_VLR],
  ])("at %s starts a location update", (cell, to) => {
    const sent = [{ to, type: "LOCATION-UPDATE-REQUEST", updateType: "normal", cell, oldLocationArea: AREA }];
    expect(associated().command(rau({ cell }))).toMatchObject({ sent, events: [], reply: "done" });
  });

  it("needs none within the area, nor after that update has been accepted", () => {
    const sgsn = associated();
    expect(sgsn.command(rau({ cell: NEIGHBOUR_CELL }))).toMatchObject({ sent: [], events: [] });
    sgsn.command(rau({ cell: SECOND_AREA_CELL }));
    sgsn.receive({ ...ACCEPT, locationArea: SECOND_AREA });
    expect(sgsn.command(rau())).toMatchObject({ sent: [], events: [] });
  });

  it.each([
    { name: "activity", cell: SECOND_AREA_CELL },
    { name: "update", mobile: { cell: SECOND_AREA_CELL } },
  ] as const)("is noticed although $name gave the cell first", (command) => {
    const sgsn = associated();
    sgsn.command(command);
    expect(sgsn.command(rau({ cell: SECOND_AREA_CELL })).sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST" }]);
  });

  it("replaces an update that is under way", () => {
    expect(requested().command(rau({ cell: SECOND_AREA_CELL })).sent).toMatchObject([{ cell: SECOND_AREA_CELL }]);
  });

  it("asks for an attach where it can start none, or its update has failed", () => {
    const [cutOff, inIu, failed] = [associated(), associated(), associated()];
    cutOff.unreachable.add(VLR);
    failed.command(rau({ cell: SECOND_AREA_CELL }));
    failed.elapse(10_000);
    const results = [
      cutOff.command(rau({ cell: SECOND_AREA_CELL })),
      inIu.command(rau({ serviceArea: "001-01-4661-7" })),
      failed.command(rau()),
    ];
    for (const result of results) expect(result).toMatchObject({ sent: [], events: [{ type: "reattach-required" }] });
  });
});

describe("17.1 in Iu mode", () => {
  it.each([
    ["GPRS-DETACH-INDICATION", (sgsn) => sgsn.command({ name: "detach", type: "gprs" })],
    ["IMSI-DETACH-INDICATION", (sgsn) => sgsn.command({ name: "detach", type: "implicit" })],
    ["TMSI-REALLOCATION-COMPLETE", (sgsn) => sgsn.command({ name: "tmsi-reallocation-complete" })],
    ["MS-ACTIVITY-INDICATION", (sgsn) => sgsn.receive(ALERT) && sgsn.command({ name: "activity" })],
    ["MS-INFORMATION-RESPONSE", (sgsn) => sgsn.receive(ask("location"))],
  ])("%s has the service area and no cell", (type, cause) => {
    const sgsn = unknown();
    const update = sgsn.command({ ...updateIn(CELL), serviceArea: SERVICE_AREA });
    expect(update.sent).toMatchObject([{ cell: CELL, serviceArea: SERVICE_AREA }]);
    sgsn.receive(ACCEPT_WITH_TMSI);
    const [{ cell, ...message }] = cause(sgsn).sent;
    expect([cell, message]).toMatchObject([undefined, { type, serviceArea: SERVICE_AREA }]);
  });
});

it("a paging does not undo an update that has crossed the VLR's reset (11.3)", () => {
  const sgsn = requested();
  sgsn.reset("peer");
  expect(sgsn.receive({ type: "PAGING-REQUEST", imsi, vlrNumber: VLR })).toMatchObject({
    sent: [],
    events: [{ type: "paging" }],
  });
});

it("a mobile is not paged by the TMSI of a second accept, which it never got (6.2.4)", () => {
  const sgsn = associated(ACCEPT_WITH_TMSI);
  sgsn.receive({ ...ACCEPT, mobileIdentity: { type: "tmsi", value: "22222222" } });
  const [paging] = sgsn.receive({ type: "PAGING-REQUEST", imsi, vlrNumber: VLR, tmsi: "22222222" }).events;
  expect(paging).toMatchObject({ type: "paging", tmsi: undefined });
  expect(sgsn.command(rau()).sent).toMatchObject([{ type: "LOCATION-UPDATE-REQUEST" }]);
});
