import { expect, it } from "vitest";
import {
  ACCEPT,
  AREA,
  CELL,
  FAR_AREA,
  FAR_CELL,
  GPRS_DETACH,
  HOUR,
  IN_EACH_STATE,
  imsi,
  imsiDetach,
  NEXT_CELL,
  OTHER_SGSN,
  present,
  REJECT,
  request,
  SGSN,
  unknown,
} from "./rig.js";

const accepted = (to, locationArea) => [{ to, type: "LOCATION-UPDATE-ACCEPT", imsi, locationArea }];
const rejected = (rejectCause) => [{ to: SGSN, type: "LOCATION-UPDATE-REJECT", imsi, rejectCause }];

it("accepts with the new cell's location area, storing the SGSN and confirming radio contact (6.3.1)", () => {
  const vlr = unknown({ authorize: "accept-all" });
  expect(request(vlr, { oldLocationArea: FAR_AREA }).sent).toEqual(accepted(SGSN, AREA));
  expect(vlr.ms).toMatchObject({ state: "Gs-ASSOCIATED", peer: SGSN, cell: CELL, confirmedByRadioContact: true });
  expect(vlr.timers).toEqual([]);
});

it("waits in LA-UPDATE-PRESENT for the decision (4.1.1, 6.3)", () => {
  const vlr = unknown();
  expect(request(vlr)).toMatchObject({ sent: [], events: [{ type: "location-update-requested", cell: CELL }] });
  expect(vlr.ms).toMatchObject({ state: "LA-UPDATE-PRESENT", confirmedByRadioContact: false });
  expect(vlr.command(ACCEPT).sent).toEqual(accepted(SGSN, AREA));
});

it.each(IN_EACH_STATE)("rejects with the given cause, from %s to Gs-NULL (6.3.2)", (_state, make) => {
  const vlr = make();
  request(vlr);
  expect(vlr.command({ ...REJECT, cause: 11 }).sent).toEqual(rejected(11));
  expect([vlr.ms.state, vlr.timers]).toEqual(["Gs-NULL", []]);
});

it("rejects with 'network failure' and tells O&M when no decision comes", () => {
  const vlr = present();
  expect(vlr.elapse(7999).effects).toEqual([]);
  expect(vlr.elapse(1)).toMatchObject({ sent: rejected(17), alarms: ["authorization-unanswered"] });
  expect(vlr.command(ACCEPT).refused).toBe("state");
});

it("ignores a second request from the same SGSN for the same area (6.3.4 ii)", () => {
  const vlr = present();
  const before = vlr.ms;
  expect(request(vlr, { cell: NEXT_CELL }).effects).toEqual([]);
  expect(vlr.ms).toBe(before);
});

it.each([
  [SGSN, FAR_CELL, FAR_AREA],
  [OTHER_SGSN, CELL, AREA],
  [OTHER_SGSN, FAR_CELL, FAR_AREA],
])("answers only the later request, from %s in %s (6.3.4 ii)", (sgsnNumber, cell, area) => {
  const vlr = present();
  const { updateId } = vlr.ms;
  expect(request(vlr, { sgsnNumber, cell })).toMatchObject({
    sent: [],
    events: [{ type: "location-update-abandoned", updateId }, { type: "location-update-requested" }],
  });
  expect(vlr.command({ ...ACCEPT, updateId }).refused).toBe("state");
  expect(vlr.command({ ...ACCEPT, updateId: vlr.ms.updateId }).sent).toEqual(accepted(sgsnNumber, area));
  expect(vlr.elapse(HOUR).effects).toEqual([]);
});

it.each([GPRS_DETACH, imsiDetach("imsi"), imsiDetach("implicit")])(
  "abandons the update unanswered at $type (6.3.4 iii)",
  (detach) => {
    const vlr = present();
    expect(vlr.receive(detach).sent).toEqual([{ to: SGSN, type: detach.type.replace("INDICATION", "ACK"), imsi }]);
    expect(vlr.command(ACCEPT).refused).toBe("state");
    expect(vlr.elapse(60_000).sent).toEqual([]);
  },
);
