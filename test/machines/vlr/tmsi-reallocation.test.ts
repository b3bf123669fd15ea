import { expect, it } from "vitest";
import { associated, COMPLETE, imsi, NEXT_CELL, PAGE, TMSI, update } from "./rig.js";

const NEW = "12345678";
const pagedAs = (vlr) => vlr.command(PAGE).sent[0].tmsi ?? "IMSI";
const reserved = (vlr) => vlr.machine.aliases(vlr.ms);

it("reserves both TMSIs and pages by IMSI until the mobile completes (6.3.3)", () => {
  const vlr = associated();
  expect(update(vlr, {}, NEW).sent).toMatchObject([{ mobileIdentity: { type: "tmsi", value: NEW } }]);
  expect([vlr.timers, reserved(vlr), pagedAs(vlr)]).toEqual([["T6-2"], [`tmsi:${TMSI}`, `tmsi:${NEW}`], "IMSI"]);
  expect(vlr.receive({ ...COMPLETE, cell: NEXT_CELL }).events).toEqual([{ type: "tmsi-reallocated", tmsi: NEW }]);
  expect([vlr.timers, reserved(vlr), pagedAs(vlr), vlr.ms.cell]).toEqual([["T5"], [`tmsi:${NEW}`], NEW, NEXT_CELL]);
});

it("aborts at T6-2, keeps the association, and ignores a late completion (6.3.3)", () => {
  const vlr = associated();
  update(vlr, {}, NEW);
  expect(vlr.elapse(39_999).effects).toEqual([]);
  expect(vlr.elapse(1).events).toEqual([{ type: "tmsi-reallocation-aborted", newTmsi: NEW }]);
  expect(vlr.receive(COMPLETE).effects).toEqual([]);
  expect([vlr.ms.state, reserved(vlr).length, pagedAs(vlr)]).toEqual(["Gs-ASSOCIATED", 2, "IMSI"]);
});

it("offers an unconfirmed TMSI again, and a fresh one once that is confirmed", () => {
  const vlr = associated({ tmsi: "allocate" });
  const offer = () => update(vlr).sent[0].mobileIdentity.value;
  const first = offer();
  expect(offer()).toBe(first);
  vlr.receive(COMPLETE);
  expect(new Set([TMSI, first, offer()]).size).toBe(3);
});

it.each([
  ["with", (vlr) => vlr.receive(COMPLETE)],
  ["without", (vlr) => vlr.elapse(40_000)],
])("deletes the TMSI by sending the IMSI, %s a completion (6.3.3)", (_how, end) => {
  const vlr = associated({ tmsi: "delete" });
  expect(update(vlr).sent).toMatchObject([{ mobileIdentity: { type: "imsi", value: imsi } }]);
  expect(pagedAs(vlr)).toBe("IMSI");
  end(vlr);
  expect(reserved(vlr)).toEqual([]);
});

it("keeps the TMSI, unless the mobile says that it has none (6.3.3)", () => {
  const vlr = associated();
  update(vlr);
  expect(pagedAs(vlr)).toBe(TMSI);
  update(vlr, { tmsiValid: false });
  expect([pagedAs(vlr), reserved(vlr)]).toEqual(["IMSI", []]);
});

it("reserves a TMSI once when the deciding VLR gives the same one again", () => {
  const vlr = associated();
  update(vlr, {}, TMSI);
  expect(reserved(vlr)).toEqual([`tmsi:${TMSI}`]);
});
