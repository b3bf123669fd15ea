import { describe, expect, it } from "vitest";
import { associated, CELL, detaching, gprsOnly, imsi, OTHER_VLR, requested, SGSN_NUMBER, VLR } from "./rig.js";

const GPRS = { indication: "GPRS-DETACH-INDICATION", field: "gprsDetachType", ack: "GPRS-DETACH-ACK" } as const;
const NON_GPRS = { indication: "IMSI-DETACH-INDICATION", field: "imsiDetachType", ack: "IMSI-DETACH-ACK" } as const;

describe.each([
  { clause: "8.2", type: "gprs", timer: "T8", counter: "N8", ...GPRS },
  { clause: "8.2", type: "network-gprs", timer: "T8", counter: "N8", ...GPRS },
  { clause: "8.2", type: "gprs-not-allowed", timer: "T8", counter: "N8", ...GPRS },
  { clause: "9.2", type: "imsi", timer: "T9", counter: "N9", ...NON_GPRS },
  { clause: "9.2", type: "combined", timer: "T9", counter: "N9", ...NON_GPRS },
  { clause: "10.2", type: "implicit", timer: "T10", counter: "N10", ...NON_GPRS },
] as const)("$clause the $type detach", ({ type, timer, counter, indication, field, ack }) => {
  const command = { name: "detach", type } as const;
  const expected = { to: VLR, type: indication, imsi, sgsnNumber: SGSN_NUMBER, [field]: type, cell: CELL };

  it("is indicated, moves to Gs-NULL at once and ends with the acknowledgement", () => {
    const sgsn = associated();
    expect(sgsn.command(command)).toMatchObject({ sent: [expected], waits: "detach" });
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", [timer]]);
    expect(sgsn.receive({ type: ack, imsi }).finished).toMatchObject([
      { procedure: "detach", outcome: "acknowledged" },
    ]);
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", []]);
    expect(sgsn.receive({ type: ack, imsi }).effects).toEqual([]);
  });

  it(`is repeated ${counter} times, ${timer} apart, and then reported to O&M`, () => {
    const sgsn = associated();
    const { timers, retries } = sgsn.settings;
    sgsn.settings = { ...sgsn.settings, timers: { ...timers, [timer]: 7_000 }, retries: { ...retries, [counter]: 3 } };
    sgsn.command(command);
    for (let repeat = 0; repeat < 3; repeat++) {
      expect(sgsn.elapse(6_999).effects).toEqual([]);
      expect(sgsn.elapse(1)).toMatchObject({ sent: [expected], alarms: [], finished: [] });
    }
    expect(sgsn.elapse(7_000)).toMatchObject({
      sent: [],
      alarms: ["detach-unanswered"],
      finished: [{ outcome: "timeout" }],
    });
    expect([sgsn.ms.state, sgsn.timers]).toEqual(["Gs-NULL", []]);
  });

  it("aborts the location update and the wait for an identity", () => {
    const sgsn = requested();
    sgsn.receive({ type: "MS-INFORMATION-REQUEST", imsi, requested: ["imei"] });
    expect(sgsn.timers).toEqual(["T6-1", "identity"]);
    expect(sgsn.command(command).finished).toEqual([{ procedure: "location-update", outcome: "aborted" }]);
    expect(sgsn.timers).toEqual([timer]);
  });

  it("is not ended by the other kind of acknowledgement, nor by another VLR's", () => {
    const sgsn = detaching(type);
    sgsn.receive({ type: ack === GPRS.ack ? NON_GPRS.ack : GPRS.ack, imsi });
    sgsn.receive({ type: ack, imsi }, OTHER_VLR);
    expect(sgsn.timers).toEqual([timer]);
  });

  it("joins the same detach while that runs, and does not apply in Gs-NULL", () => {
    const sgsn = detaching(type);
    expect(sgsn.command(command)).toMatchObject({ sent: [], waits: "detach" });
    sgsn.receive({ type: ack, imsi });
    expect(sgsn.command(command)).toMatchObject({ sent: [], refused: "state" });
    expect(gprsOnly().command(command)).toMatchObject({ sent: [], refused: "state" });
  });

  it.each(["peer", "own"] as const)("still applies after a reset (11.3, 12.2.1): %s", (whose) => {
    const sgsn = associated();
    sgsn.reset(whose);
    expect(sgsn.command(command).sent).toMatchObject([expected]);
  });
});

describe.each([
  ["imsi", false, true],
  ["combined", false, true],
  ["combined", true, false],
  ["gprs", false, false],
  ["implicit", false, false],
] as const)("8.2.2, 9.2.2 and 9.2.3: a %s detach with switch-off %s", (type, switchOff, waits) => {
  it(`${waits ? "holds" : "does not hold"} the mobile's confirmation until the acknowledgement`, () => {
    const { finished } = detaching(type, switchOff).receive({ type: type === "gprs" ? GPRS.ack : NON_GPRS.ack, imsi });
    expect(finished).toMatchObject([{ confirmToMobile: waits }]);
  });

  it(`${waits ? "tells" : "does not tell"} the mobile of a silent VLR, so that it may try again`, () => {
    const sgsn = detaching(type, switchOff);
    expect(sgsn.elapse(12_000).events).toEqual(waits ? [{ type: "vlr-not-responding", peer: VLR }] : []);
    expect(sgsn.command({ name: "detach", type }).sent).toHaveLength(waits ? 1 : 0);
  });
});

describe("9.2.3 ii the second try", () => {
  it("is the last once it is acknowledged", () => {
    const sgsn = detaching("imsi");
    sgsn.elapse(12_000);
    sgsn.command({ name: "detach", type: "imsi" });
    expect(sgsn.receive({ type: NON_GPRS.ack, imsi }).finished).toMatchObject([{ outcome: "acknowledged" }]);
    expect(sgsn.command({ name: "detach", type: "imsi" }).refused).toBe("state");
  });
});

describe("17.1.8.2 the age of the location", () => {
  it.each([
    ["implicit", 59.9, 59],
    ["implicit", 40_000, 32_767],
    ["imsi", 59.9, undefined],
  ] as const)("in a %s detach after %d minutes is %s", (type, minutes, locationAge) => {
    const sgsn = associated();
    sgsn.elapse(minutes * 60_000);
    const { sent } = sgsn.command({ name: "detach", type });
    const indication = { to: VLR, type: NON_GPRS.indication, imsi, sgsnNumber: SGSN_NUMBER, cell: CELL };
    expect(sent).toEqual([{ ...indication, imsiDetachType: type, locationAge }]);
  });
});
