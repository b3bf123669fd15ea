import { describe, expect, it } from "vitest";
import { DEFAULT_GMM } from "../../../../src/machines/sgsn/gmm/context.js";
import { ACCEPT, AREA, CELL, SECOND_AREA, SECOND_AREA_CELL, TMSI } from "../rig.js";
import {
  ATTACH,
  accepted,
  attached,
  edges,
  MINUTE,
  onGb,
  PAGING,
  ROUTING_AREA,
  SAME_AREA_CELL,
  SECOND,
  standby,
  UPDATE,
  up,
} from "./rig.js";

function waking(sgsn) {
  sgsn.settings = { ...sgsn.settings, gmm: { ...DEFAULT_GMM, wakeBeforePaging: true } };
  return sgsn;
}

function paged(sgsn) {
  waking(sgsn).receive({ ...PAGING, tmsi: TMSI, channelNeeded: "sdcch" });
  return sgsn;
}

/** What goes to the BSS, in order: a GMM message, `ps` for PAGING-PS, or the scope of a PAGING-CS. */
function onAir({ effects }): string[] {
  return effects.flatMap(({ kind, type, details, request }) => {
    if (kind === "event" && type === "paging") return details.scope;
    if (kind !== "edge") return [];
    return request.message?.type ?? request.details?.scope ?? "ps";
  });
}

const FRAME = "GMM-INFORMATION";
const suspend = (sgsn, suspended: true | null = true) => sgsn.command({ name: "update", mobile: { suspended } });
const repeats = (result) => edges(result, "cs-paging").map(({ details }) => details);

describe("wakeBeforePaging", () => {
  it.each([attached, standby])("when off, pages once and stores nothing (TS 29.018 5.3)", (state) => {
    const sgsn = state();
    const before = sgsn.ms;
    expect(onAir(sgsn.receive(PAGING))).toHaveLength(1);
    expect(sgsn.ms).toBe(before);
  });

  it("sends a READY mobile a frame before each paging, which keeps what the VLR gave", () => {
    const sgsn = waking(attached());
    const first = sgsn.receive({ ...PAGING, tmsi: TMSI, channelNeeded: "sdcch", emlppPriority: 2 });
    expect(onAir(first)).toEqual([FRAME, "cell"]);
    const second = sgsn.elapse(SECOND);
    expect([onAir(second), second.events]).toEqual([[FRAME, "cell"], []]);
    expect(repeats(second)).toMatchObject([{ cell: CELL, tmsi: TMSI, channelNeeded: "sdcch", emlppPriority: 2 }]);
  });

  it("pages a mobile in STANDBY for GPRS, and again for CS as soon as it answers", () => {
    const sgsn = waking(standby());
    expect(onAir(sgsn.receive(PAGING))).toEqual(["ps", "routing-area"]);
    const answered = up(sgsn, undefined, { cell: SAME_AREA_CELL });
    expect([onAir(answered), repeats(answered)[0].cell]).toEqual([[FRAME, "cell"], SAME_AREA_CELL]);
    expect(onAir(up(sgsn, { type: "GMM-STATUS", cause: 97 }))).toEqual([]);
  });

  it.each([attached, standby])("gives up after eight repeats, and leaves the context as it was", (state) => {
    const { ready, timers } = state().ms;
    const sgsn = paged(state());
    expect(repeats(sgsn.elapse(8 * SECOND))).toHaveLength(8);
    expect(sgsn.ms).toMatchObject({ ready, reachable: true, csPaging: undefined });
    expect(sgsn.ms.timers).toEqual(timers);
  });

  it("looks in the routing area for a READY mobile that does not answer, since its cell update may be lost", () => {
    const sgsn = paged(attached());
    sgsn.elapse(2 * SECOND);
    expect(onAir(sgsn.elapse(SECOND))).toEqual([FRAME, "ps", "routing-area"]);
    up(sgsn, undefined, { cell: SAME_AREA_CELL });
    expect(edges(sgsn.elapse(SECOND), "mobile")).toMatchObject([{ cell: SAME_AREA_CELL }]);
  });

  it("turns to PAGING-PS when the BSS loses contact", () => {
    const sgsn = paged(attached());
    sgsn.command({ name: "radio-contact-lost" });
    expect(onAir(sgsn.elapse(SECOND))).toEqual(["ps", "routing-area"]);
  });

  it("gives a second paging all its repeats, in place of the first one's", () => {
    const sgsn = paged(attached());
    sgsn.elapse(2500);
    expect(onAir(sgsn.receive(PAGING))).toEqual([FRAME, "cell"]);
    expect(repeats(sgsn.elapse(MINUTE)).map(({ tmsi }) => tmsi)).toEqual(Array(8).fill(undefined));
  });

  it("wakes while 'SGSN-Reset' holds, but only a mobile with a context", () => {
    const sgsn = waking(onGb());
    sgsn.reset("own");
    const paging = { ...PAGING, locationArea: AREA };
    expect([onAir(sgsn.receive(paging)), sgsn.ms.rev]).toEqual([["location-area"], 0]);
    up(sgsn, ATTACH);
    sgsn.receive(ACCEPT);
    expect(onAir(sgsn.receive(paging))).toEqual([FRAME, "location-area"]);
    expect(repeats(sgsn.elapse(SECOND))).toMatchObject([{ routingArea: ROUTING_AREA }]);
  });

  it("follows the mobile to a new area and P-TMSI, and pages by IMSI once it has been sent a new TMSI", () => {
    const sgsn = paged(attached());
    up(sgsn, UPDATE, { cell: SECOND_AREA_CELL });
    sgsn.receive({ ...ACCEPT, locationArea: SECOND_AREA, mobileIdentity: { type: "tmsi", value: "0a0b0c0d" } });
    const tlli = sgsn.ms.newPtmsi;
    up(sgsn, { type: "ROUTING-AREA-UPDATE-COMPLETE" }, { tlli });
    const result = sgsn.elapse(SECOND);
    expect(edges(result, "mobile")).toMatchObject([{ tlli, cell: SECOND_AREA_CELL }]);
    expect(repeats(result)).toMatchObject([{ cell: SECOND_AREA_CELL, tmsi: undefined }]);
  });

  it("wakes a mobile that has not yet confirmed its P-TMSI under the TLLI that it last used", () => {
    const sgsn = waking(accepted());
    expect(edges(sgsn.receive(PAGING), "mobile")).toMatchObject([{ tlli: "7b000001" }]);
  });

  it.each([
    ["suspends", suspend],
    ["switches off", (sgsn) => up(sgsn, { type: "DETACH-REQUEST", detachType: "combined", switchOff: true })],
    ["detaches its IMSI", (sgsn) => up(sgsn, { type: "DETACH-REQUEST", detachType: "imsi", switchOff: false })],
    ["is detached", (sgsn) => sgsn.command({ name: "detach", type: "network-gprs" })],
  ])("stops when the mobile %s", (_, act) => {
    const sgsn = paged(attached());
    act(sgsn);
    expect(sgsn.ms.csPaging).toBeUndefined();
    expect(sgsn.timers).not.toContain("pagingRepeat");
  });

  it("wakes a suspended mobile when it resumes, and takes its next suspension as the answer", () => {
    const sgsn = waking(attached());
    suspend(sgsn);
    expect(onAir(sgsn.receive(PAGING))).toEqual(["cell"]);
    expect(onAir(suspend(sgsn, null))).toEqual([FRAME, "cell"]);
    suspend(sgsn);
    expect(onAir(sgsn.elapse(MINUTE))).toEqual([]);
  });

  it("reaches a mobile that was left marked suspended", () => {
    const sgsn = standby();
    suspend(sgsn);
    expect(onAir(paged(sgsn).elapse(2 * SECOND))).toEqual(["routing-area", "routing-area"]);
    expect(onAir(sgsn.elapse(SECOND))).toEqual(["ps", "routing-area"]);
    expect([onAir(up(sgsn)), sgsn.ms.suspended]).toEqual([[FRAME, "routing-area"], undefined]);
  });

  it.each([
    [5 * SECOND, 1],
    [11 * SECOND, 0],
  ])("after a restart that took %i ms, sends %i repeats at once", (outage, count) => {
    const sgsn = paged(attached());
    sgsn.ms = JSON.parse(JSON.stringify(sgsn.ms));
    sgsn.now += outage;
    expect(repeats(sgsn.input({ kind: "time" }))).toHaveLength(count);
  });
});
