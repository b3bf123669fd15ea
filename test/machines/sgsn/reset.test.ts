import { describe, expect, it } from "vitest";
import { ACCEPT, associated, CELL, detaching, gprsOnly, imsi, OTHER_VLR, requested, updateIn, VLR } from "./rig.js";

const PERIODIC_UPDATE = { name: "activity", routingAreaUpdate: true } as const;

describe("11.3 VLR reset", () => {
  it("moves to Gs-NULL with 'VLR-Reliable' false, until an update is accepted (6.2.2)", () => {
    const sgsn = associated();
    sgsn.reset("peer");
    expect(sgsn.ms).toMatchObject({ state: "Gs-NULL", vlrReliable: false, peer: VLR });
    sgsn.command(updateIn(CELL));
    expect(sgsn.ms.vlrReliable).toBe(false);
    sgsn.receive(ACCEPT);
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", vlrReliable: true });
  });

  it("leaves another VLR's associations alone", () => {
    const sgsn = associated();
    sgsn.reset("peer", OTHER_VLR);
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", vlrReliable: true });
  });

  it("takes the answer to a request that crossed the indication", () => {
    const sgsn = requested();
    sgsn.reset("peer");
    expect(sgsn.ms.state).toBe("Gs-NULL");
    expect(sgsn.receive(ACCEPT).finished).toMatchObject([{ outcome: "accepted" }]);
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", vlrReliable: true });
  });
});

describe("12.2.1 SGSN reset", () => {
  it("moves to Gs-NULL and aborts a location update", () => {
    const sgsn = requested();
    expect(sgsn.reset("own").finished).toEqual([{ procedure: "location-update", outcome: "aborted" }]);
    expect([sgsn.ms.state, sgsn.ms.vlrReliable, sgsn.timers]).toEqual(["Gs-NULL", true, []]);
  });
});

describe.each(["peer", "own"] as const)("11.3 and 12.2.1 after a reset: %s", (whose) => {
  it("asks for a re-attach at the next routing area update, and at no other activity", () => {
    const sgsn = associated();
    expect(sgsn.command(PERIODIC_UPDATE)).toMatchObject({ events: [], sent: [] });
    sgsn.reset(whose);
    expect(sgsn.command({ name: "activity" }).events).toEqual([]);
    expect(sgsn.command(PERIODIC_UPDATE).events).toEqual([{ type: "reattach-required", peer: VLR }]);
  });

  it("goes on with a detach, and does not ask that mobile to re-attach", () => {
    const sgsn = detaching("imsi");
    sgsn.reset(whose);
    expect(sgsn.elapse(4_000).sent).toMatchObject([{ type: "IMSI-DETACH-INDICATION" }]);
    expect(sgsn.command(PERIODIC_UPDATE).events).toEqual([]);
  });
});

describe("13.2 HLR reset", () => {
  it("has the next activity of an associated mobile reported, once", () => {
    const sgsn = associated();
    expect(sgsn.reset("hlr").sent).toEqual([]);
    expect(sgsn.ms).toMatchObject({ state: "Gs-ASSOCIATED", ngaf: true });
    expect(sgsn.command(PERIODIC_UPDATE).sent).toEqual([{ to: VLR, type: "MS-ACTIVITY-INDICATION", imsi, cell: CELL }]);
    expect(sgsn.command(PERIODIC_UPDATE).sent).toEqual([]);
  });

  it.each([gprsOnly, () => detaching("gprs")])("sets no NGAF without an association (%#)", (begin) => {
    const sgsn = begin();
    sgsn.reset("hlr");
    expect(sgsn.ms.ngaf).toBe(false);
  });
});
