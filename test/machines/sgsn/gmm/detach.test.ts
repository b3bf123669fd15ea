import { describe, expect, it } from "vitest";
import { ACCEPT, imsi } from "../rig.js";
import { ATTACH, attached, edges, GPRS_ATTACH, onGb, PERIODIC, SECOND, standby, told, up } from "./rig.js";

const ACCEPTED = [{ type: "DETACH-ACCEPT" }];
const IMSI_ACK = { type: "IMSI-DETACH-ACK", imsi } as const;
const GPRS_ACK = { type: "GPRS-DETACH-ACK", imsi } as const;
const ORDER = { type: "DETACH-REQUEST", detachType: "reattach-not-required" };

function detach(detachType: "gprs" | "imsi" | "combined", switchOff = false) {
  return { type: "DETACH-REQUEST", detachType, switchOff } as const;
}

describe("by the mobile (TS 24.008 4.7.4.1)", () => {
  it("a GPRS detach is accepted at once (TS 29.018 8.2.2)", () => {
    const sgsn = attached();
    const result = up(sgsn, detach("gprs"));
    expect(result.sent).toMatchObject([{ type: "GPRS-DETACH-INDICATION", gprsDetachType: "gprs" }]);
    expect(told(result)).toEqual(ACCEPTED);
    expect(told(sgsn.receive(GPRS_ACK))).toEqual([]);
    expect([sgsn.ms.gmm, sgsn.timers]).toEqual(["GMM-DEREGISTERED", []]);
    expect(up(sgsn, PERIODIC).refused).toBe("state");
  });

  it.each([
    ["imsi", "GMM-REGISTERED"],
    ["combined", "GMM-DEREGISTERED"],
  ] as const)("an %s detach is accepted once the VLR has it (9.2.2)", (type, gmm) => {
    const sgsn = attached();
    const first = up(sgsn, detach(type));
    const again = up(sgsn, detach(type));
    expect([...first.sent, ...again.sent]).toMatchObject([{ imsiDetachType: type }]);
    expect([told(first), told(again), again.refused]).toEqual([[], [], undefined]);
    expect(told(sgsn.receive(IMSI_ACK))).toEqual(ACCEPTED);
    expect(sgsn.ms).toMatchObject({ gmm, state: "Gs-NULL", combined: undefined });
  });

  it("a silent VLR does not keep the mobile waiting for ever", () => {
    const sgsn = attached();
    up(sgsn, detach("combined"));
    expect(told(sgsn.elapse(60 * SECOND))).toEqual(ACCEPTED);
  });

  it.each(["gprs", "combined"] as const)("a %s detach at switch-off gets no answer", (type) => {
    const sgsn = attached();
    const result = up(sgsn, detach(type, true));
    expect(result.sent).toHaveLength(1);
    expect([...told(result), ...told(sgsn.elapse(60 * SECOND))]).toEqual([]);
  });

  it("needs no VLR without an association", () => {
    const sgsn = onGb();
    up(sgsn, GPRS_ATTACH);
    const result = up(sgsn, detach("combined"));
    expect([result.sent, told(result), sgsn.timers]).toEqual([[], ACCEPTED, []]);
  });

  it("ends an attach that waits for the VLR", () => {
    const sgsn = onGb();
    up(sgsn, ATTACH);
    expect(told(up(sgsn, detach("gprs")))).toEqual(ACCEPTED);
    expect(told(sgsn.receive(ACCEPT))).toEqual([]);
    expect(sgsn.ms.state).toBe("Gs-NULL");
  });
});

describe("by the network (4.7.4.2)", () => {
  it.each([
    ["network-gprs", undefined],
    ["gprs-not-allowed", 7],
  ] as const)("%s reaches both the VLR and the mobile", (type, cause) => {
    const sgsn = attached();
    const result = sgsn.command({ name: "detach", type });
    expect(result.sent).toMatchObject([{ gprsDetachType: type }]);
    expect(told(result)).toEqual([{ ...ORDER, cause }]);
    up(sgsn, { type: "DETACH-ACCEPT" });
    expect([sgsn.ms.gmm, sgsn.timers]).toEqual(["GMM-DEREGISTERED", ["T8"]]);
  });

  it("is repeated four times, ignoring updates and attaches meanwhile (4.7.4.2.4)", () => {
    const sgsn = attached();
    sgsn.command({ name: "detach", type: "network-gprs" });
    expect([...told(up(sgsn, PERIODIC)), ...told(up(sgsn, GPRS_ATTACH))]).toEqual([]);
    expect(told(sgsn.elapse(30 * SECOND))).toEqual([ORDER, ORDER, ORDER, ORDER]);
    expect(sgsn.ms.gmm).toBe("GMM-DEREGISTERED");
    expect(told(up(sgsn, GPRS_ATTACH))).toMatchObject([{ type: "ATTACH-ACCEPT" }]);
  });

  it("ends when it crosses the mobile's own", () => {
    const sgsn = attached();
    sgsn.command({ name: "detach", type: "network-gprs" });
    expect(told(up(sgsn, detach("gprs")))).toEqual(ACCEPTED);
    expect(sgsn.timers).not.toContain("T3322");
  });

  it("pages a mobile in STANDBY first", () => {
    const sgsn = standby();
    const result = sgsn.command({ name: "detach", type: "network-gprs" });
    expect([edges(result, "paging").length, told(result)]).toEqual([1, []]);
    expect(told(up(sgsn))).toEqual([ORDER]);
  });

  it("follows the HLR's withdrawal of the subscription", () => {
    const result = attached().command({ name: "cancel-location", cancelType: "withdraw" });
    expect(told(result)).toEqual([{ ...ORDER, cause: 7 }]);
  });

  it("tells nobody of a mobile that has moved to another SGSN", () => {
    const sgsn = attached();
    const result = sgsn.command({ name: "cancel-location", cancelType: "update" });
    expect([result.sent, told(result), sgsn.ms.rev]).toEqual([[], [], 0]);
  });
});
