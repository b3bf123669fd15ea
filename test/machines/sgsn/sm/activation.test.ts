import { describe, expect, it } from "vitest";
import { SGSN } from "../../../../src/machines/sgsn/machine.js";
import { ATTACH, attached, complete, GPRS_ATTACH, onGb, SECOND, told, up } from "../gmm/rig.js";
import { imsi } from "../rig.js";
import {
  ADDRESS,
  ALLOWED,
  activateRequest,
  active,
  apnIe,
  asked,
  GGSN,
  ggsnAnswers,
  SLOW,
  says,
  sessionTimers,
  states,
  types,
  withGgsn,
} from "./rig.js";

describe("activation (TS 24.008 6.1.3.1)", () => {
  it("is accepted after the GGSN, with its address, its options and the QoS in place of 'subscribed'", () => {
    const sgsn = withGgsn();
    const asking = says(sgsn, activateRequest({ rest: `${apnIe("Internet")} 2704 80000d00` }));
    expect(told(asking)).toEqual([]);
    expect(asked(asking)).toMatchObject([
      { ask: "create", pdp: { apn: "internet", ggsn: GGSN, change: { qos: ALLOWED, pco: "80000d00" } } },
    ]);
    const answered = ggsnAnswers(sgsn, asking, { pco: "80000d04c6120001" });
    expect(told(answered)).toMatchObject([
      {
        type: "ACTIVATE-PDP-CONTEXT-ACCEPT",
        ti: 0,
        tiFlag: true,
        sapi: 3,
        qos: ALLOWED,
        address: ADDRESS,
        pco: "80000d04c6120001",
      },
    ]);
    expect(answered.events).toMatchObject([{ type: "pdp-activated", nsapi: 5, address: ADDRESS }]);
    expect([states(sgsn), sessionTimers(sgsn)]).toEqual([["5 PDP-ACTIVE"], []]);
    expect(JSON.stringify(sgsn.ms)).not.toContain("80000d");
    expect(SGSN.aliases(sgsn.ms)).toContain(`teid:${sgsn.ms.pdp[0].teid}`);
  });

  it("shows in MS information (TS 29.018 18.4.19)", () => {
    const state = (sgsn) =>
      sgsn.receive({ type: "MS-INFORMATION-REQUEST", imsi, requested: ["ptmsi"] }).sent[0].msState;
    const sgsn = active();
    expect(state(sgsn)).toBe("ready-with-pdp");
    says(sgsn, "0a 46 24");
    expect(state(sgsn)).toBe("ready");
  });

  it.each([
    ["the mobile asks for less", SLOW, ALLOWED, SLOW],
    ["the GGSN grants less", ALLOWED, SLOW, SLOW],
    ["a mobile of Release 98 asks", "000000", ALLOWED, "13921f"],
  ])("negotiates the lower QoS when %s", (_, qos, granted, agreed) => {
    expect(active(withGgsn(), { qos }, { qos: granted }).ms.pdp[0].qos).toBe(agreed);
  });

  it("passes on the GGSN's refusal, with its options", () => {
    const sgsn = withGgsn();
    const refused = ggsnAnswers(sgsn, says(sgsn, activateRequest()), { accepted: false, cause: 29, pco: "80" });
    expect(told(refused)).toMatchObject([{ type: "ACTIVATE-PDP-CONTEXT-REJECT", cause: 29, pco: "80" }]);
    expect([states(sgsn), sessionTimers(sgsn)]).toEqual([[], []]);
  });

  it.each([
    ["ipv4", 50],
    ["ipv6", 51],
    ["ipv4v6", undefined],
  ])("tells a mobile that asked for both versions why it gets %s", (type, cause) => {
    const sgsn = withGgsn();
    const [accept] = told(ggsnAnswers(sgsn, says(sgsn, activateRequest({ address: "018d" })), { address: { type } }));
    expect(accept.cause).toBe(cause);
  });

  it("rejects PPP with cause 28, and a secondary context with 32", () => {
    const sgsn = active();
    expect(told(says(sgsn, activateRequest({ first: "1a", nsapi: "06", address: "0001" })))).toMatchObject([
      { ti: 1, cause: 28 },
    ]);
    expect(told(says(sgsn, "1a 4d 06 03 03000000 0100"))).toMatchObject([
      { type: "ACTIVATE-SECONDARY-PDP-CONTEXT-REJECT", cause: 32 },
    ]);
    expect(states(sgsn)).toEqual(["5 PDP-ACTIVE"]);
  });

  it.each([
    ["a secondary context", "1a 4d 06 03 03000000 0100", 32],
    ["a request that is cut short", "1a 41 06", 96],
  ])("reports the reject of %s", (_, request, cause) => {
    expect(says(active(), request).events).toMatchObject([{ type: "pdp-rejected", cause }]);
  });

  it("asks the GGSN once for a repeated request", () => {
    const sgsn = withGgsn();
    says(sgsn, activateRequest());
    expect(says(sgsn, activateRequest()).effects).toEqual([{ kind: "reply", outcome: "done" }]);
  });

  it.each([
    ["NSAPI", { first: "1a" }],
    ["transaction", { nsapi: "06" }],
    ["APN and address", { first: "1a", nsapi: "06", address: "0121c6120002" }],
  ])("replaces the context that has the same %s, without a word to the mobile (6.1.3.1.5 c)", (_, request) => {
    const sgsn = active();
    const again = says(sgsn, activateRequest(request));
    expect([asked(again).map(({ ask }) => ask), told(again), sgsn.ms.pdp.length]).toEqual([
      ["delete", "create"],
      [],
      1,
    ]);
  });

  it("asks again if the instance that asked has died, and then rejects with 38", () => {
    const sgsn = withGgsn();
    says(sgsn, activateRequest());
    expect(asked(sgsn.elapse(36 * SECOND))).toMatchObject([{ ask: "create" }, { ask: "create" }]);
    up(sgsn);
    expect(told(sgsn.elapse(18 * SECOND))).toMatchObject([{ type: "ACTIVATE-PDP-CONTEXT-REJECT", cause: 38 }]);
  });

  it.each([
    ["a detach", (sgsn) => up(sgsn, { type: "DETACH-REQUEST", detachType: "gprs", switchOff: true })],
    ["a deactivation", (sgsn) => says(sgsn, "0a 46 24")],
    ["the loss of the record", (sgsn) => sgsn.command({ name: "forget" })],
  ])("deletes what the GGSN creates after %s", (_, end) => {
    const sgsn = withGgsn();
    const asking = says(sgsn, activateRequest());
    end(sgsn);
    const late = ggsnAnswers(sgsn, asking);
    expect([asked(late), told(late), states(sgsn)]).toMatchObject([
      [{ ask: "delete", pdp: { tunnel: { teidControl: 1 } } }],
      [],
      [],
    ]);
  });

  it("gives each context its own PFI, if the mobile and the BSS both have them (TS 48.018 8a.1)", () => {
    const pfis = (networkCapability, bss) => {
      const sgsn = withGgsn({}, onGb());
      up(sgsn, { ...GPRS_ATTACH, networkCapability });
      complete(sgsn, "ATTACH-COMPLETE");
      return [{}, { first: "1a", nsapi: "0f" }].map(
        (request) => told(ggsnAnswers(sgsn, says(sgsn, activateRequest(request), bss)))[0].pfi,
      );
    };
    expect(pfis("e5e0", true)).toEqual([8, 18]);
    for (const given of [
      ["e560", true],
      ["e5", true],
      ["e5e0", false],
    ])
      expect(pfis(...given)).toEqual([undefined, undefined]);
  });

  it("begins with no contexts after a new attach (4.7.3.1.6 f)", () => {
    const sgsn = active();
    expect(asked(up(sgsn, ATTACH, { tlli: "7b000002" }))).toMatchObject([{ ask: "delete" }]);
    expect([sgsn.ms.pdp, sgsn.ms.pdpContexts]).toEqual([undefined, undefined]);
  });

  it("is refused as before by a node without a GGSN", () => {
    const sgsn = attached();
    expect(told(says(sgsn, activateRequest()))).toEqual([{ type: "SM-REFUSAL", information: "8a4320" }]);
    expect(sgsn.command({ name: "deactivate" }).refused).toBe("state");
    expect(types(says(sgsn, "0a 55 51"))).toEqual([]);
  });
});
