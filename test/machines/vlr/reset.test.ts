import { expect, it } from "vitest";
import {
  ALERT,
  AREA,
  associated,
  busy,
  detached,
  IN_EACH_STATE,
  imsi,
  OTHER_SGSN,
  PAGE,
  restarted,
  SGSN,
  update,
  VLR_NUMBER,
} from "./rig.js";

it("our own failure ends the association and every procedure (11.2.1)", () => {
  const vlr = busy();
  expect(vlr.reset("own").finished.map(({ outcome }) => outcome)).toEqual(["aborted", "aborted", "aborted"]);
  expect(vlr.ms).toMatchObject({ state: "Gs-NULL", mark: "vlr-reset", confirmedByRadioContact: false });
  expect(vlr.timers).toEqual([]);
});

it("our own failure unconfirms a mobile in Gs-NULL and ends its alert, keeping the mark (11.2.1)", () => {
  const vlr = detached();
  vlr.command(ALERT);
  expect(vlr.reset("own").finished).toEqual([{ procedure: "alert", outcome: "aborted" }]);
  expect(vlr.ms).toMatchObject({ mark: "imsi-detached-for-non-gprs", confirmedByRadioContact: false });
});

it.each(IN_EACH_STATE)(
  "the SGSN's failure leads from %s to an unconfirmed Gs-NULL, paged there (12.3)",
  (_state, make) => {
    const vlr = make();
    expect(vlr.reset("peer").sent).toEqual([]);
    expect([vlr.ms.state, vlr.ms.confirmedByRadioContact, vlr.timers]).toEqual(["Gs-NULL", false, []]);
    expect(vlr.command(PAGE).sent).toEqual([{ to: SGSN, type: "PAGING-REQUEST", imsi, vlrNumber: VLR_NUMBER }]);
  },
);

it("paging and alert outlast the SGSN's failure, as they need no association (12.3)", () => {
  const vlr = busy();
  vlr.reset("peer");
  expect(vlr.timers).toEqual(["T5", "T7"]);
});

it("another SGSN's failure changes nothing (12.3)", () => {
  const vlr = associated();
  const before = vlr.ms;
  vlr.reset("peer", OTHER_SGSN);
  expect(vlr.ms).toBe(before);
});

it("a location update restores the association for good (6.3.1)", () => {
  const vlr = restarted();
  update(vlr);
  expect(vlr.command(PAGE).sent).toMatchObject([{ locationArea: AREA }]);
  expect(vlr.ms).toMatchObject({ state: "Gs-ASSOCIATED", mark: undefined });
});
