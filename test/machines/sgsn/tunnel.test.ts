import { describe, expect, it } from "vitest";
import { associated, detaching, gprsOnly, imsi, SGSN_NUMBER, unknown, VLR } from "./rig.js";

const TUNNEL = { protocolDiscriminator: 1, ciphered: true, priority: 0, payload: "c0ffee" };

function downlink(change = {}) {
  return { type: "DOWNLINK-TUNNEL-REQUEST", imsi, vlrNumber: VLR, downlinkTunnel: { ...TUNNEL, ...change } } as const;
}

function declined(gsCause: string) {
  const status = {
    to: VLR,
    type: "MOBILE-STATUS",
    imsi,
    gsCause,
    erroneousMessage: expect.stringMatching(/^07.*c0ffee$/),
  };
  return { sent: [status], alarms: ["mobile-status-sent"], events: [] };
}

describe("20.2 downlink", () => {
  it.each([
    [0, "TOM2"],
    [2, "TOM8"],
  ])("delivers priority %d on %s (table 20.1)", (priority, sap) => {
    const events = [{ type: "tunnel", ...TUNNEL, priority, sap }];
    expect(associated().receive(downlink({ priority }))).toMatchObject({ events, sent: [] });
  });

  it.each([1, 3])("declines priority %d, which has no SAP", (priority) => {
    expect(associated().receive(downlink({ priority }))).toMatchObject(declined("semantically-incorrect-message"));
  });

  it.each([
    [{ tunnelling: false }, "tom-not-supported"],
    [{ ciphering: false }, "ciphering-not-possible"],
    [{ reachable: false }, "ms-unreachable"],
    [{ suspended: true }, "ms-unreachable"],
  ])("declines for a mobile that is %j with %s, and stays associated", (mobile, cause) => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile });
    expect(sgsn.receive(downlink())).toMatchObject(declined(cause));
    expect(sgsn.ms.state).toBe("Gs-ASSOCIATED");
  });

  it("delivers in clear to a mobile that cannot cipher", () => {
    const sgsn = associated();
    sgsn.command({ name: "update", mobile: { ciphering: false } });
    expect(sgsn.receive(downlink({ ciphered: false })).events).toMatchObject([{ type: "tunnel", ciphered: false }]);
  });

  it("declines in Gs-NULL, and says why", () => {
    expect(unknown().receive(downlink())).toMatchObject(declined("imsi-unknown"));
    expect(detaching("gprs").receive(downlink())).toMatchObject(declined("imsi-detached-for-gprs"));
  });
});

describe("20.2 uplink", () => {
  it("forwards the capsule to the mobile's VLR", () => {
    const { sent, reply } = associated().command({ name: "tunnel", ...TUNNEL });
    expect(sent).toEqual([
      { to: VLR, type: "UPLINK-TUNNEL-REQUEST", imsi, sgsnNumber: SGSN_NUMBER, uplinkTunnel: TUNNEL },
    ]);
    expect(reply).toBe("sent");
  });

  it("is refused in Gs-NULL (4.1.1)", () => {
    expect(gprsOnly().command({ name: "tunnel", ...TUNNEL })).toMatchObject({ refused: "state", sent: [] });
  });
});
