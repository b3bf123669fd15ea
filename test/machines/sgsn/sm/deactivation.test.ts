import { describe, expect, it } from "vitest";
import { SGSN } from "../../../../src/machines/sgsn/machine.js";
import { edges, MINUTE, PERIODIC, SECOND, told, up } from "../gmm/rig.js";
import { activateRequest, active, asked, GGSN, says, sessionTimers, states, types, withGgsn } from "./rig.js";

const SECOND_CONTEXT = { first: "1a", nsapi: "06" };
const two = () => active(active(), SECOND_CONTEXT);
const data = (sgsn, nsapi) => sgsn.command({ name: "uplink", tlli: sgsn.ms.tlli, cell: sgsn.ms.cell, nsapi });
const reasons = ({ events }) => events.filter(({ type }) => type === "pdp-deactivated").map(({ reason }) => reason);

describe("deactivation (TS 24.008 6.1.3.4)", () => {
  it("by the mobile ends that context alone, and reports the volumes that the fast path has counted", () => {
    const sgsn = two();
    const volumes = { uplinkPackets: 1, uplinkOctets: 84, downlinkPackets: 2, downlinkOctets: 168 };
    withGgsn({ usage: () => ({ sequences: {}, volumes: { [sgsn.ms.pdp[0].teid]: volumes } }) }, sgsn);
    const result = says(sgsn, "0a 46 24 2701 80");
    expect([types(result), states(sgsn)]).toEqual([["DEACTIVATE-ACCEPT"], ["6 PDP-ACTIVE"]]);
    expect([asked(result), result.events]).toMatchObject([
      [{ ask: "delete", pco: "80" }],
      [{ reason: "mobile", cause: 36, ...volumes }],
    ]);
  });

  it("by the network deletes at the GGSN at once, and waits for the mobile", () => {
    const sgsn = two();
    const result = sgsn.command({ name: "deactivate", nsapi: 6, cause: 39 });
    expect([told(result), asked(result)]).toMatchObject([[{ ti: 1, cause: 39 }], [{ ask: "delete" }]]);
    expect([states(sgsn), sgsn.ms.pdpContexts]).toEqual([["5 PDP-ACTIVE", "6 PDP-INACTIVE-PENDING"], 1]);
    expect(says(sgsn, "1a 47").events).toEqual([]);
    expect([states(sgsn), sessionTimers(sgsn)]).toEqual([["5 PDP-ACTIVE"], []]);
    expect(sgsn.command({ name: "deactivate", nsapi: 6 }).refused).toBe("state");
  });

  it("times each context by itself, five times in all (6.1.3.4.3 a)", () => {
    const sgsn = two();
    sgsn.command({ name: "deactivate", nsapi: 5 });
    sgsn.elapse(3 * SECOND);
    sgsn.command({ name: "deactivate" });
    expect(told(sgsn.elapse(37 * SECOND)).map(({ ti }) => ti)).toEqual([0, 1, 0, 1, 0, 1, 0, 1]);
    expect(states(sgsn)).toEqual(["6 PDP-INACTIVE-PENDING"]);
  });

  it("accepts a request that crosses ours, and the answer to ours (6.1.3.4.3 b)", () => {
    const sgsn = active();
    sgsn.command({ name: "deactivate" });
    const crossed = says(sgsn, "0a 46 24");
    expect([types(crossed), asked(crossed), types(says(sgsn, "0a 47")), states(sgsn)]).toEqual([
      ["DEACTIVATE-ACCEPT"],
      [],
      [],
      [],
    ]);
  });

  it("pages a mobile in STANDBY, and tells it once", () => {
    const sgsn = active();
    sgsn.elapse(MINUTE);
    expect(edges(sgsn.command({ name: "deactivate" }), "paging")).toHaveLength(1);
    sgsn.elapse(9 * SECOND);
    expect(types(up(sgsn))).toEqual(["DEACTIVATE-REQUEST"]);
  });

  it("does not deliver a request that has waited to a new context in the same transaction", () => {
    const sgsn = two();
    sgsn.elapse(MINUTE);
    sgsn.command({ name: "deactivate" });
    expect(told(says(sgsn, activateRequest())).map(({ ti }) => ti)).toEqual([1]);
  });

  it("tells a mobile that was out of reach when it uses the context again, even after an update", () => {
    const sgsn = active();
    sgsn.command({ name: "update", mobile: { suspended: true } });
    sgsn.command({ name: "deactivate", cause: 39 });
    sgsn.elapse(10 * MINUTE);
    up(sgsn, PERIODIC);
    expect([told(data(sgsn, 6)), told(data(sgsn, 5))]).toMatchObject([
      [],
      [{ type: "DEACTIVATE-PDP-CONTEXT-REQUEST", ti: 0, cause: 39 }],
    ]);
    says(sgsn, "0a 47");
    expect([told(data(sgsn, 5)), sgsn.ms.unconfirmed]).toEqual([[], undefined]);
  });

  it("compares the contexts in a routing area update (4.7.5.1.3)", () => {
    const sgsn = two();
    expect(told(up(sgsn, PERIODIC))[0].nsapis).toBeUndefined();
    const result = up(sgsn, { ...PERIODIC, nsapis: [6, 7] });
    expect([told(result)[0].nsapis, reasons(result), asked(result).length]).toEqual([[6], ["not-in-mobile"], 1]);
  });

  it("does not call an activation under way inactive, or the mobile would end it (10.5.7.1)", () => {
    const sgsn = active();
    says(sgsn, activateRequest({ first: "1a", nsapi: "06" }));
    expect(told(up(sgsn, { ...PERIODIC, nsapis: [5, 6] }))[0].nsapis).toEqual([5, 6]);
  });

  it.each([5, 35, 300])("tells a suspended mobile as soon as its call of %i s is over", (seconds) => {
    const sgsn = active();
    sgsn.command({ name: "update", mobile: { suspended: true } });
    sgsn.command({ name: "deactivate" });
    expect(told(sgsn.elapse(seconds * SECOND))).toEqual([]);
    const resumed = sgsn.command({ name: "update", mobile: { suspended: null } });
    expect([...told(resumed), ...told(up(sgsn))]).toMatchObject([
      { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause: 36 },
    ]);
  });

  it.each([
    ["the mobile's detach", (sgsn) => up(sgsn, { type: "DETACH-REQUEST", detachType: "combined", switchOff: true })],
    ["the network's", (sgsn) => sgsn.command({ name: "detach", type: "network-gprs" })],
    ["the implicit one", (sgsn) => sgsn.elapse(120 * MINUTE)],
    ["a cancelled location", (sgsn) => sgsn.command({ name: "cancel-location", cancelType: "update" })],
    ["a withdrawn subscription", (sgsn) => sgsn.command({ name: "cancel-location", cancelType: "withdraw" })],
    ["the deletion of the record", (sgsn) => sgsn.command({ name: "forget" })],
  ])("releases every context with %s", (_, end) => {
    const sgsn = two();
    const result = end(sgsn);
    expect([asked(result).map(({ ask }) => ask), reasons(result)]).toEqual([
      ["delete", "delete"],
      ["detach", "detach"],
    ]);
    expect([sgsn.ms.pdp, sgsn.ms.pdpContexts]).toEqual([undefined, undefined]);
  });

  it("ends them at a node whose sgsn.gn has been taken away, and tells the mobile when it sends", () => {
    const sgsn = two();
    sgsn.settings = { ...sgsn.settings, sm: undefined };
    expect(SGSN.current(sgsn.ms, sgsn.settings)).toMatchObject({ pdp: undefined, pdpContexts: undefined });
    const result = data(sgsn, 6);
    expect([reasons(result), told(result)]).toMatchObject([["network", "network"], [{ ti: 1, cause: 38 }]]);
    expect([told(says(sgsn, "1a 47")), told(data(sgsn, 6)), states(sgsn)]).toEqual([[], [], []]);
  });

  it("keeps them through an IMSI detach and a reset on Gs", () => {
    const sgsn = two();
    up(sgsn, { type: "DETACH-REQUEST", detachType: "imsi", switchOff: false });
    sgsn.reset("peer");
    sgsn.reset("own");
    expect(sgsn.ms.pdpContexts).toBe(2);
  });

  it.each([
    ["restart", { recovery: 8 }, ["ggsn-restart"], 0],
    ["failed path", { local: "127.0.0.1" }, ["path-failure"], 1],
    ["counter as it was", { recovery: 7 }, [], 0],
    ["failed path from another instance", { local: "127.0.0.3" }, [], 0],
    ["neighbour's restart", { recovery: 8, ggsn: "127.0.0.9" }, [], 0],
  ])("follows the GGSN's %s (TS 23.007)", (_, failure, expected, deletes) => {
    const sgsn = active();
    const result = sgsn.command({ name: "ggsn-failed", ggsn: GGSN, at: sgsn.now, ...failure });
    expect([reasons(result), asked(result).length, told(result).map(({ cause }) => cause)]).toEqual([
      expected,
      deletes,
      expected.map(() => 39),
    ]);
  });
});
