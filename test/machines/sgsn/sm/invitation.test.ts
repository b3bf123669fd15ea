import { describe, expect, it } from "vitest";
import { SECOND, told, up } from "../gmm/rig.js";
import {
  ADDRESS,
  activateRequest,
  apnIe,
  asked,
  ggsnAnswers,
  says,
  sessionTimers,
  states,
  types,
  withGgsn,
} from "./rig.js";

const from = { controlAddress: "127.0.0.7", teidControl: 9 };
const REQUEST = { name: "request-activation", apn: "internet", address: ADDRESS, from };

function invited() {
  const sgsn = withGgsn();
  expect(told(sgsn.command(REQUEST))).toMatchObject([
    { type: "REQUEST-PDP-CONTEXT-ACTIVATION", ti: 0, tiFlag: false, address: ADDRESS },
  ]);
  return sgsn;
}

describe("the network's request for an activation (TS 24.008 6.1.3.1.2)", () => {
  it("leads to a context in the network's transaction, with the offered address, at the GGSN that asked", () => {
    const sgsn = invited();
    sgsn.ms = { ...sgsn.ms, subscription: [{ id: 1, apn: "*" }] };
    const asking = says(sgsn, activateRequest({ first: "8a", address: "0121c6120002" }));
    expect(asked(asking)).toMatchObject([{ pdp: { ggsn: "127.0.0.7", address: ADDRESS } }]);
    expect(told(ggsnAnswers(sgsn, asking))).toMatchObject([
      { type: "ACTIVATE-PDP-CONTEXT-ACCEPT", ti: 0, tiFlag: false },
    ]);
    expect(sessionTimers(sgsn)).toEqual([]);
    expect(told(says(sgsn, "0a 46 24"))).toMatchObject([{ type: "SM-STATUS", cause: 81 }]);
    expect(told(sgsn.command({ ...REQUEST, apn: "other" }))).toMatchObject([{ ti: 1 }]);
    expect([types(says(sgsn, "8a 46 24")), states(sgsn)]).toEqual([["DEACTIVATE-ACCEPT"], []]);
  });

  it("does not send another APN to the GGSN that asked", () => {
    const asking = says(invited(), activateRequest({ first: "8a", address: "0121c6120002", rest: apnIe("other") }));
    expect(asked(asking)).toMatchObject([{ pdp: { ggsn: "127.0.0.2" } }]);
  });

  it("gives way to the mobile's own request for the same (6.1.3.1.5 b)", () => {
    const sgsn = invited();
    says(sgsn, activateRequest());
    expect([sgsn.ms.invitation, sessionTimers(sgsn)]).toEqual([undefined, ["ggsn"]]);
  });

  it.each([
    ["refuses", (sgsn) => says(sgsn, "8a 45 1f"), 0, true],
    ["is silent five times", (sgsn) => sgsn.elapse(40 * SECOND), 4, false],
    ["detaches", (sgsn) => up(sgsn, { type: "DETACH-REQUEST", detachType: "gprs", switchOff: true }), 0, false],
  ])("tells the GGSN when the mobile %s", (_, fail, repeats, refused) => {
    const sgsn = invited();
    const result = fail(sgsn);
    expect([told(result).length, asked(result), sgsn.ms.invitation]).toMatchObject([
      repeats,
      [{ ask: "give-up", refused }],
      undefined,
    ]);
  });

  it("runs one at a time, and only for what is subscribed", () => {
    const sgsn = invited();
    expect([told(sgsn.command(REQUEST)), sgsn.command({ ...REQUEST, apn: "other" }).refused]).toEqual([[], "state"]);
    const barred = withGgsn();
    barred.ms = { ...barred.ms, subscription: [] };
    expect(barred.command(REQUEST).refused).toBe("invalid");
  });
});
