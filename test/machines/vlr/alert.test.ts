import { expect, it } from "vitest";
import { ALERT, associated, busy, CELL, FAR_CELL, IN_EACH_STATE, imsi, NEXT_CELL, SGSN, unknown } from "./rig.js";

const REQUEST = { to: SGSN, type: "ALERT-REQUEST", imsi };
const ACK = { type: "ALERT-ACK", imsi } as const;
const REJECTED = { type: "ALERT-REJECT", imsi, gsCause: "imsi-unknown" } as const;
const ACTIVITY = { type: "MS-ACTIVITY-INDICATION", imsi, cell: NEXT_CELL } as const;

it.each(IN_EACH_STATE)("alerts in %s, which neither answer changes (7.2.1, 7.2.2, 7.2.4)", (state, make) => {
  const vlr = make();
  expect(vlr.command(ALERT)).toMatchObject({ sent: [REQUEST], waits: "alert" });
  expect(vlr.receive(ACK).finished).toEqual([{ procedure: "alert", outcome: "acknowledged" }]);
  expect(vlr.timers).not.toContain("T7");
  expect(vlr.receive(ACTIVITY).events).toEqual([{ type: "ms-activity", cell: NEXT_CELL }]);
  expect(vlr.ms.state).toBe(state);
});

it("joins a second alert to the first", () => {
  expect(busy().command(ALERT)).toMatchObject({ sent: [], waits: "alert" });
});

it.each([0, 12_000])("goes to Gs-NULL with the cause of a reject that comes after %i ms (7.2.3)", (delay) => {
  const vlr = associated();
  vlr.command(ALERT);
  vlr.elapse(delay);
  expect(vlr.receive(REJECTED).finished).toMatchObject([{ outcome: "rejected", cause: 3 }]);
  expect([vlr.ms.state, vlr.ms.mark, vlr.timers]).toEqual(["Gs-NULL", "imsi-unknown", []]);
});

it("reports unasked activity of an associated mobile, but keeps its location area (7.2.4, 13.2)", () => {
  const vlr = associated();
  expect(vlr.receive({ ...ACTIVITY, cell: FAR_CELL }).events).toEqual([{ type: "ms-activity", cell: FAR_CELL }]);
  expect(vlr.ms.cell).toBe(CELL);
});

it.each([0, 2, 5])("repeats the request N7 = %i times, T7 apart, then tells O&M (7.2.5)", (N7) => {
  const vlr = associated({ retries: { ...unknown().settings.retries, N7 } });
  vlr.command(ALERT);
  for (let repeat = 0; repeat < N7; repeat++) {
    expect(vlr.elapse(3999).effects).toEqual([]);
    expect(vlr.elapse(1)).toMatchObject({ sent: [REQUEST], alarms: [] });
  }
  expect(vlr.elapse(4000)).toMatchObject({
    sent: [],
    alarms: ["alert-unanswered"],
    finished: [{ outcome: "timeout" }],
  });
  expect([vlr.ms.state, vlr.timers]).toEqual(["Gs-ASSOCIATED", []]);
});
