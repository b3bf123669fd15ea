import { expect, it } from "vitest";
import {
  ACCEPT,
  ASK_IMEI,
  associated,
  busy,
  imsi,
  OTHER_SGSN,
  present,
  REJECT,
  restarted,
  SGSN,
  update,
} from "./rig.js";

const REQUEST = { to: SGSN, type: "MS-INFORMATION-REQUEST", imsi, requested: ["imei"] };
const information = { imei: "490154203237510", msState: "ready" } as const;
const RESPONSE = { type: "MS-INFORMATION-RESPONSE", imsi, ...information } as const;

it("asks, and hands over the response (14.2)", () => {
  const vlr = associated();
  expect(vlr.command(ASK_IMEI)).toMatchObject({ sent: [REQUEST], waits: "ms-information" });
  expect(vlr.receive(RESPONSE).finished).toEqual([{ procedure: "ms-information", outcome: "answered", information }]);
  expect(vlr.timers).toEqual([]);
});

it("keeps the association even if the SGSN does not know the IMSI (14.1)", () => {
  const vlr = busy();
  vlr.receive({ type: "MS-INFORMATION-RESPONSE", imsi, msState: "imsi-unknown" });
  expect(vlr.ms.state).toBe("Gs-ASSOCIATED");
});

it("gives up at T14, and ignores a late response (14.2)", () => {
  const vlr = associated();
  vlr.command(ASK_IMEI);
  expect(vlr.elapse(9999).effects).toEqual([]);
  expect(vlr.elapse(1)).toMatchObject({ sent: [], finished: [{ outcome: "timeout" }] });
  expect(vlr.receive(RESPONSE).effects).toEqual([]);
});

it("asks nothing in Gs-NULL (4.1.1)", () => {
  expect(restarted().command(ASK_IMEI)).toMatchObject({ refused: "state", sent: [] });
});

it("waits for a location update to end, and asks after the accept (14.2)", () => {
  const vlr = present();
  expect(vlr.command(ASK_IMEI)).toMatchObject({ sent: [], waits: "ms-information" });
  expect(vlr.timers).not.toContain("T14");
  expect(vlr.command(ACCEPT).sent).toMatchObject([{ type: "LOCATION-UPDATE-ACCEPT" }, REQUEST]);
});

it("is aborted if that update is rejected (14.2, 4.1.1)", () => {
  const vlr = present();
  vlr.command(ASK_IMEI);
  expect(vlr.command(REJECT).finished).toEqual([{ procedure: "ms-information", outcome: "aborted" }]);
});

it("asks the new SGSN when the mobile moves before the response", () => {
  const vlr = busy();
  expect(update(vlr, { sgsnNumber: OTHER_SGSN }).sent[1]).toEqual({ ...REQUEST, to: OTHER_SGSN });
  expect(vlr.receive(RESPONSE, OTHER_SGSN).finished).toMatchObject([{ outcome: "answered" }]);
});

it("joins the same question to the running one, and refuses another", () => {
  const vlr = busy();
  expect(vlr.command(ASK_IMEI)).toMatchObject({ sent: [], waits: "ms-information" });
  expect(vlr.command({ name: "ms-information", requested: ["location"] }).refused).toBe("state");
});
