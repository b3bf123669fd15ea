import { expect, it } from "vitest";
import {
  AREA,
  associated,
  detached,
  imsi,
  OTHER_SGSN,
  PAGE,
  present,
  restarted,
  SGSN,
  TMSI,
  unknown,
  VLR_NUMBER,
} from "./rig.js";

const reject = (gsCause) => ({ type: "PAGING-REJECT", imsi, gsCause }) as const;
const UNREACHABLE = { type: "MS-UNREACHABLE", imsi, gsCause: "ms-unreachable" } as const;
const REQUEST = { to: SGSN, type: "PAGING-REQUEST", imsi, vlrNumber: VLR_NUMBER };

it("pages an associated mobile by TMSI in its location area (5.2.1)", () => {
  const vlr = associated({ globalCnId: "001-01-7" });
  const options = { channelNeeded: "any", emlppPriority: 3 } as const;
  const { sent, events, waits } = vlr.command({ ...PAGE, ...options });
  expect(sent).toEqual([{ ...REQUEST, ...options, tmsi: TMSI, locationArea: AREA, globalCnId: "001-01-7" }]);
  expect([events, waits, vlr.ms.state, vlr.timers]).toEqual([[], "page", "Gs-ASSOCIATED", ["T5"]]);
});

it("pages during a location update, without a search (5.2.1)", () => {
  const vlr = present();
  const { sent, events } = vlr.command(PAGE);
  expect([sent, events, vlr.ms.state]).toEqual([[REQUEST], [], "LA-UPDATE-PRESENT"]);
});

it("pages an unconfirmed mobile in Gs-NULL by IMSI with no location area, and asks for a search (5.2.1)", () => {
  const vlr = restarted();
  const { sent, events } = vlr.command(PAGE);
  expect([sent, events, vlr.ms.state]).toEqual([[REQUEST], [{ type: "search-required" }], "Gs-NULL"]);
});

it("pages neither a confirmed mobile in Gs-NULL nor an unknown one (5.2.1)", () => {
  expect(detached().command(PAGE)).toMatchObject({ refused: "state", sent: [] });
  expect(unknown().command(PAGE)).toMatchObject({ refused: "unknown", sent: [] });
});

it("gives up at T5 with no repeat, keeping the association (5.2.2)", () => {
  const vlr = associated();
  vlr.command(PAGE);
  expect(vlr.elapse(9999).effects).toEqual([]);
  expect(vlr.elapse(1)).toMatchObject({ sent: [], finished: [{ procedure: "page", outcome: "timeout" }] });
  expect(vlr.ms.state).toBe("Gs-ASSOCIATED");
});

it("repeats the request and restarts T5 when the MSC pages again (5.2)", () => {
  const vlr = associated();
  vlr.command(PAGE);
  vlr.elapse(6000);
  expect(vlr.command(PAGE).sent).toHaveLength(1);
  expect(vlr.elapse(9999).finished).toEqual([]);
});

it.each([
  ["imsi-detached-for-gprs", 1, ["implicit-detach"]],
  ["imsi-detached-for-gprs-and-non-gprs", 2, []],
  ["imsi-unknown", 3, []],
  ["imsi-detached-for-non-gprs", 4, []],
  ["imsi-implicitly-detached-for-non-gprs", 5, []],
])("goes to Gs-NULL marked %s on a reject (5.2.3, 6.1)", (mark, cause, timers) => {
  const vlr = associated();
  vlr.command(PAGE);
  expect(vlr.receive(reject(mark)).finished).toMatchObject([{ outcome: "rejected", cause }]);
  expect([vlr.ms.state, vlr.ms.mark, vlr.timers]).toEqual(["Gs-NULL", mark, timers]);
});

it("takes the answer to its paging in Gs-NULL too (4.1.1, 5.2.3)", () => {
  const vlr = restarted();
  vlr.command(PAGE);
  expect(vlr.receive(reject("imsi-unknown")).finished).toMatchObject([{ outcome: "rejected" }]);
});

it("stops paging an unreachable mobile, keeping the association (5.2.4)", () => {
  const vlr = associated();
  vlr.command(PAGE);
  expect(vlr.receive(UNREACHABLE).finished).toMatchObject([{ outcome: "unreachable", cause: 6 }]);
  expect([vlr.ms.state, vlr.timers]).toEqual(["Gs-ASSOCIATED", []]);
});

it.each([reject("imsi-unknown"), UNREACHABLE])(
  "ignores $type from another SGSN or after T5 (5.2.3, 5.2.4)",
  (answer) => {
    const vlr = associated();
    vlr.command(PAGE);
    expect(vlr.receive(answer, OTHER_SGSN).effects).toEqual([]);
    vlr.elapse(10_000);
    expect(vlr.receive(answer).effects).toEqual([]);
    expect(vlr.ms.state).toBe("Gs-ASSOCIATED");
  },
);
