import { describe, expect, it } from "vitest";
import {
  associated,
  busy,
  GPRS_DETACH,
  HOUR,
  imsi,
  imsiDetach,
  OTHER_SGSN,
  request,
  SGSN,
  unknown,
  update,
} from "./rig.js";

const DETACHES = [
  ["8.3", GPRS_DETACH, "GPRS-DETACH-ACK", "imsi-detached-for-gprs"],
  ["9.3", imsiDetach("imsi"), "IMSI-DETACH-ACK", "imsi-detached-for-non-gprs"],
  ["9.3", imsiDetach("combined"), "IMSI-DETACH-ACK", "imsi-detached-for-gprs-and-non-gprs"],
  ["10.3", imsiDetach("implicit"), "IMSI-DETACH-ACK", "imsi-implicitly-detached-for-gprs-and-non-gprs"],
] as const;

describe.each(DETACHES)("detach %# (%s)", (_clause, indication, type, mark) => {
  const ack = [{ to: SGSN, type, imsi }];

  it("is acknowledged each time, marks Gs-NULL, and aborts every procedure (8.1, 9.1, 10.1)", () => {
    const vlr = busy();
    const { sent, finished, events } = vlr.receive(indication);
    expect([sent, vlr.ms.state, vlr.ms.mark]).toEqual([ack, "Gs-NULL", mark]);
    expect(events).toMatchObject([{ type: "detached", peer: SGSN }]);
    expect(finished).toEqual(
      ["ms-information", "page", "alert"].map((procedure) => ({ procedure, outcome: "aborted" })),
    );
    expect(vlr.timers).toEqual(indication === GPRS_DETACH ? ["implicit-detach"] : []);
    expect(vlr.receive(indication).sent).toEqual(ack);
  });

  it("is acknowledged for an unknown IMSI, storing nothing", () => {
    const vlr = unknown();
    expect([vlr.receive(indication).sent, vlr.ms.rev]).toEqual([ack, 0]);
  });

  it.each(["own", "peer"] as const)("still applies after a reset, %s (11.3, 12.2.1)", (whose) => {
    const vlr = associated();
    vlr.reset(whose);
    vlr.receive(indication);
    expect(vlr.ms.mark).toBe(mark);
  });

  it.each([
    [false, "Gs-NULL"],
    [true, "Gs-ASSOCIATED"],
  ])("from the previous SGSN, with ignoreStaleDetach %s, leaves %s", (ignoreStaleDetach, state) => {
    const vlr = associated({ ignoreStaleDetach });
    update(vlr, { sgsnNumber: OTHER_SGSN });
    expect([vlr.receive(indication).sent, vlr.ms.state]).toEqual([ack, state]);
  });
});

it.each(["gprs", "network-gprs", "gprs-not-allowed"] as const)("notes the reason %s (8.3)", (gprsDetachType) => {
  const vlr = associated();
  vlr.receive({ ...GPRS_DETACH, gprsDetachType });
  expect(vlr.ms.gprsDetachType).toBe(gprsDetachType);
});

describe("after a GPRS detach", () => {
  const onA = () => {
    const vlr = associated();
    vlr.receive(GPRS_DETACH);
    vlr.elapse(HOUR - 1000);
    return vlr;
  };

  it("the implicit detach timer runs out, unaffected by a second indication (6.1, 8.3)", () => {
    const vlr = onA();
    vlr.receive(GPRS_DETACH);
    expect(vlr.elapse(999).effects).toEqual([]);
    expect(vlr.elapse(1).events).toEqual([{ type: "implicitly-detached" }]);
    expect(vlr.ms.mark).toBe("imsi-implicitly-detached-for-non-gprs");
  });

  it("a new association stops the timer (6.1)", () => {
    const vlr = onA();
    update(vlr);
    expect(vlr.timers).toEqual([]);
  });

  it("the timer outlives a location update that comes to nothing", () => {
    const vlr = onA();
    request(vlr);
    expect(vlr.elapse(8000).events).toMatchObject([{ type: "location-update-rejected" }]);
    expect(vlr.elapse(HOUR).events).toEqual([{ type: "implicitly-detached" }]);
  });

  it("an explicit IMSI detach applies (9.3), and an implicit one is only acknowledged (10.3)", () => {
    const vlr = onA();
    expect(vlr.receive(imsiDetach("implicit")).sent).toHaveLength(1);
    expect([vlr.ms.mark, vlr.timers]).toEqual(["imsi-detached-for-gprs", ["implicit-detach"]]);
    vlr.receive(imsiDetach("imsi"));
    expect([vlr.ms.mark, vlr.timers]).toEqual(["imsi-detached-for-non-gprs", []]);
  });
});
