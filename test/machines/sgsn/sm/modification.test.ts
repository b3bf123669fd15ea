import { describe, expect, it } from "vitest";
import { SECOND, told } from "../gmm/rig.js";
import {
  ALLOWED,
  activateRequest,
  active,
  asked,
  ggsnAnswers,
  lv,
  SLOW,
  says,
  sessionTimers,
  states,
  TUNNEL,
  types,
  withGgsn,
} from "./rig.js";

const BY_MOBILE = `0a 4a 30${lv(SLOW)}`;
const ACCEPT = "0a 49";

function offered(sgsn = active()) {
  return [sgsn, ggsnAnswers(sgsn, sgsn.command({ name: "modify", nsapi: 5, qos: SLOW }))];
}

describe("by the mobile (TS 24.008 6.1.3.3.2)", () => {
  it("is accepted once the GGSN has agreed", () => {
    const sgsn = active();
    const asking = says(sgsn, `0a 4a 3205 30${lv(SLOW)}`);
    expect([told(asking), asked(says(sgsn, BY_MOBILE)), sgsn.ms.pdpContexts]).toEqual([[], [], 1]);
    expect(told(ggsnAnswers(sgsn, asking))).toMatchObject([{ type: "MODIFY-PDP-CONTEXT-ACCEPT", qos: SLOW, sapi: 5 }]);
    expect(sgsn.ms.pdp).toMatchObject([{ state: "PDP-ACTIVE", qos: SLOW, sapi: 5 }]);
  });

  it("gets no more than is configured", () => {
    const sgsn = active(withGgsn({ apns: [{ name: "*", ggsn: "127.0.0.2", qos: SLOW }] }));
    expect(asked(says(sgsn, `0a 4a 30${lv(ALLOWED)}`))[0].pdp.change.qos).toBe(SLOW);
  });

  it("is rejected with the GGSN's cause, and the context stays", () => {
    const sgsn = active();
    const refused = ggsnAnswers(sgsn, says(sgsn, BY_MOBILE), { accepted: false, cause: 26 });
    expect(told(refused)).toMatchObject([{ type: "MODIFY-PDP-CONTEXT-REJECT", cause: 26 }]);
    expect(sgsn.ms.pdp).toMatchObject([{ state: "PDP-ACTIVE", qos: ALLOWED }]);
  });

  it("ends a context that the GGSN does not have", () => {
    const sgsn = active();
    const gone = ggsnAnswers(sgsn, says(sgsn, BY_MOBILE), { accepted: false, cause: 30, gone: true });
    expect([told(gone), asked(gone)]).toMatchObject([[{ type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause: 39 }], []]);
  });

  it("is not lost to one of ours that the mobile does not hear of", () => {
    const sgsn = active();
    const asking = says(sgsn, BY_MOBILE);
    expect(asked(sgsn.command({ name: "move-tunnel", teid: sgsn.ms.pdp[0].teid, local: "127.0.0.3" }))).toEqual([]);
    expect(types(ggsnAnswers(sgsn, asking))).toEqual(["MODIFY-ACCEPT"]);
  });
});

describe("by the network (6.1.3.3.1)", () => {
  it("holds once the mobile has accepted, and wins over a request that crosses it (6.1.3.3.4 b)", () => {
    const [sgsn, offer] = offered();
    expect(told(offer)).toMatchObject([{ type: "MODIFY-PDP-CONTEXT-REQUEST", qos: SLOW, sapi: 3 }]);
    expect([says(sgsn, BY_MOBILE).effects.length, sgsn.ms.pdp[0].qos]).toEqual([1, ALLOWED]);
    expect(says(sgsn, ACCEPT).events).toMatchObject([{ type: "pdp-modified", qos: SLOW, by: "network" }]);
    expect([states(sgsn), sessionTimers(sgsn), told(says(sgsn, ACCEPT))]).toEqual([["5 PDP-ACTIVE"], [], []]);
  });

  it.each([
    ["is silent five times", (sgsn) => sgsn.elapse(40 * SECOND), 4],
    ["rejects it", (sgsn) => says(sgsn, "0a 4c 25"), 0],
  ])("sets the GGSN back when the mobile %s", (_, fail, repeats) => {
    const [sgsn] = offered();
    const failed = fail(sgsn);
    expect([types(failed), asked(failed)[0].pdp.change.qos]).toEqual([Array(repeats).fill("MODIFY-REQUEST"), ALLOWED]);
    expect(told(ggsnAnswers(sgsn, failed))).toEqual([]);
    expect(sgsn.ms.pdp).toMatchObject([{ state: "PDP-ACTIVE", qos: ALLOWED }]);
  });

  it("ignores the answer to an update that a later one has replaced, even in the same millisecond", () => {
    const sgsn = active();
    const first = sgsn.command({ name: "modify", nsapi: 5, qos: SLOW });
    const second = sgsn.command({ name: "modify", nsapi: 5, qos: ALLOWED });
    expect(told(ggsnAnswers(sgsn, first, { qos: SLOW }))).toEqual([]);
    ggsnAnswers(sgsn, second);
    expect(sgsn.ms.pdp).toMatchObject([{ state: "PDP-ACTIVE", qos: ALLOWED }]);
  });

  it("takes back an offer that the mobile may have accepted", () => {
    const [sgsn] = offered();
    const back = ggsnAnswers(sgsn, sgsn.command({ name: "modify", nsapi: 5, qos: ALLOWED }));
    expect(told(back)).toMatchObject([{ type: "MODIFY-PDP-CONTEXT-REQUEST", qos: ALLOWED }]);
  });

  it("passes on the GGSN's QoS, address and options (TS 23.060 9.2.3.2)", () => {
    const sgsn = active();
    const change = { qos: SLOW, address: { type: "ipv4", ipv4: "198.18.0.9" }, pco: "80" };
    const result = sgsn.command({ name: "ggsn-update", teid: sgsn.ms.pdp[0].teid, ...change });
    expect([told(result), asked(result)]).toMatchObject([[{ type: "MODIFY-PDP-CONTEXT-REQUEST", ...change }], []]);
    expect(types(says(sgsn, "0a 4c 25"))).toEqual(["DEACTIVATE-REQUEST"]);
  });

  it.each([
    ["the GGSN's next update", (sgsn, teid) => sgsn.command({ name: "ggsn-update", teid, qos: SLOW })],
    [
      "a modification that the GGSN refuses",
      (sgsn) =>
        ggsnAnswers(sgsn, sgsn.command({ name: "modify", nsapi: 5, qos: SLOW }), { accepted: false, cause: 26 }),
    ],
  ])("still offers a new address after %s", (_, overtake) => {
    const sgsn = active();
    const [{ teid }] = sgsn.ms.pdp;
    const address = { type: "ipv4", ipv4: "198.18.0.9" };
    sgsn.command({ name: "ggsn-update", teid, address });
    expect(told(overtake(sgsn, teid))).toMatchObject([{ type: "MODIFY-PDP-CONTEXT-REQUEST", address }]);
  });

  it("takes the address that the mobile has for no change", () => {
    const sgsn = active();
    const [{ teid, address }] = sgsn.ms.pdp;
    expect(told(sgsn.command({ name: "ggsn-update", teid, address: { ...address } }))).toEqual([]);
  });

  it("holds a context to a subscription that has changed while the GGSN was asked (TS 23.060 6.11.1)", () => {
    const sgsn = withGgsn();
    const asking = says(sgsn, activateRequest());
    sgsn.command({ name: "subscriber-data-deleted" });
    expect(asked(ggsnAnswers(sgsn, asking))).toMatchObject([{ ask: "delete" }]);
    expect(states(sgsn)).toEqual(["5 PDP-INACTIVE-PENDING"]);
  });

  it("and lowers the QoS that a modification under way would have raised", () => {
    const sgsn = active(withGgsn(), { qos: SLOW });
    sgsn.command({ name: "modify", nsapi: 5, qos: ALLOWED });
    const lowered = sgsn.command({ name: "subscriber-data", contexts: [{ id: 1, apn: "*", qos: SLOW }] });
    expect(asked(lowered)).toMatchObject([{ pdp: { change: { qos: SLOW } } }]);
  });

  it("moves the tunnel without a word to the mobile", () => {
    const sgsn = active();
    const asking = sgsn.command({ name: "move-tunnel", teid: sgsn.ms.pdp[0].teid, local: "127.0.0.3" });
    expect(told(ggsnAnswers(sgsn, asking, { tunnel: { ...TUNNEL, local: "127.0.0.3" } }))).toEqual([]);
    expect(sgsn.ms.pdp).toMatchObject([{ state: "PDP-ACTIVE", tunnel: { local: "127.0.0.3" } }]);
  });

  it("lets the BSS lower the QoS, and never raise it (TS 48.018 8a.2)", () => {
    const sgsn = active();
    sgsn.ms = { ...sgsn.ms, pdp: [{ ...sgsn.ms.pdp[0], pfi: 8 }] };
    ggsnAnswers(sgsn, sgsn.command({ name: "flow-restricted", pfi: 8, abqp: SLOW }));
    says(sgsn, ACCEPT);
    expect([asked(sgsn.command({ name: "flow-restricted", pfi: 8, abqp: ALLOWED })), sgsn.ms.pdp[0].qos]).toEqual([
      [],
      SLOW,
    ]);
    expect(sgsn.command({ name: "flow-restricted", pfi: 9, abqp: SLOW }).refused).toBe("unknown");
  });
});
