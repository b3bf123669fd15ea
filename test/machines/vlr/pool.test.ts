import { describe, expect, it } from "vitest";
import {
  AREA,
  associated,
  COMPLETE,
  detached,
  FAR_CELL,
  imsi,
  PAGE,
  present,
  request,
  SGSN,
  TMSI,
  unknown,
  update,
} from "./rig.js";

describe("6.3.2 an area that the VLR does not serve", () => {
  const served = { areas: new Set([AREA]), otherwise: 12 };
  const REJECTED = { sent: [{ to: SGSN, type: "LOCATION-UPDATE-REJECT", imsi, rejectCause: 12 }] };

  it("is rejected with no question to the HLR or the MSC, and a stranger leaves no record", () => {
    const vlr = unknown({ served });
    const result = request(vlr, { cell: FAR_CELL });
    expect(result).toMatchObject({ ...REJECTED, alarms: ["area-not-served"] });
    expect(result.events).toMatchObject([{ type: "location-update-rejected", causeName: "location-area-not-allowed" }]);
    expect(vlr.ms.rev).toBe(0);
  });

  it.each([associated, present])("ends the association, and the mobile can return", (state) => {
    const vlr = state({ served });
    expect(request(vlr, { cell: FAR_CELL })).toMatchObject(REJECTED);
    expect(vlr.ms).toMatchObject({ state: "Gs-NULL", mark: "location-update-rejected" });
    expect(vlr.timers).toEqual([]);
    expect(update(vlr).sent).toMatchObject([{ type: "LOCATION-UPDATE-ACCEPT" }]);
  });
});

describe("6.3.3 a TMSI that the MSC gave on A", () => {
  const given = (tmsi: string | null) => ({ name: "a-interface", event: "tmsi-reallocation", tmsi }) as const;

  it("replaces the one that was offered on Gs, whose late completion changes nothing", () => {
    const vlr = associated();
    update(vlr, {}, "11111111");
    expect(vlr.command(given("22222222")).events).toEqual([{ type: "tmsi-reallocated", tmsi: "22222222", onA: true }]);
    vlr.receive(COMPLETE);
    expect(vlr.machine.aliases(vlr.ms)).toEqual(["tmsi:22222222"]);
    expect(vlr.command(PAGE).sent).toMatchObject([{ tmsi: "22222222" }]);
    expect(vlr.ms.state).toBe("Gs-ASSOCIATED");
  });

  it("may be deleted there", () => {
    const vlr = associated();
    vlr.command(given(null));
    expect(vlr.command(PAGE).sent).toMatchObject([{ tmsi: undefined }]);
  });

  it("may come with a location update on A, and holds when the mobile returns to Gs", () => {
    const vlr = detached();
    vlr.command({ ...given("22222222"), event: "location-update" });
    update(vlr);
    expect(vlr.command(PAGE).sent).toMatchObject([{ tmsi: "22222222" }]);
  });

  it("is not paged with if it has the null NRI (TS 23.236 4.5a)", () => {
    const vlr = associated({ nri: { bits: 4, values: [1], nullValue: 0 } });
    expect(vlr.command(PAGE).sent).toMatchObject([{ tmsi: TMSI }]);
    vlr.command(given("220fffff"));
    expect(vlr.command(PAGE).sent).toMatchObject([{ tmsi: undefined }]);
  });
});
