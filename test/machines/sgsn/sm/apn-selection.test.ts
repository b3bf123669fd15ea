import { describe, expect, it } from "vitest";
import { HLR_OF_SGSN } from "../../../../src/adapters/hlr/sgsn.js";
import { selectApn } from "../../../../src/machines/sgsn/sm/apn-selection.js";
import { told } from "../gmm/rig.js";
import { ALLOWED, active, apnIe, asked, SLOW, states } from "./rig.js";

const apns = [
  { name: "internet", ggsn: "10.0.0.1", qos: ALLOWED },
  { name: "corp", ggsn: "10.0.0.2", qos: SLOW },
];
const SETTINGS = { apns, defaultApn: "internet" };
const WITH_ANY = { ...SETTINGS, apns: [{ name: "*", ggsn: "10.0.0.9", qos: ALLOWED }, ...apns] };
const [V4, V6, BOTH] = [{ type: "ipv4" }, { type: "ipv6" }, { type: "ipv4v6" }];
const STATIC = { type: "ipv4", ipv4: "192.0.2.7" };
const ANY = { id: 1, apn: "*" };
const CORP = { id: 2, apn: "corp", address: V4 };

describe("APN selection (TS 23.060 annex A)", () => {
  it.each([
    [
      "a name before the wildcard",
      { apn: "CORP.mnc001.mcc001.gprs" },
      undefined,
      { apn: "corp", ggsn: "10.0.0.2", selectionMode: 1, allowed: SLOW },
    ],
    ["the wildcard for any other", { apn: "other" }, [ANY], { apn: "other", ggsn: "10.0.0.9", selectionMode: 1 }],
    ["the default for none", {}, [ANY], { apn: "internet", ggsn: "10.0.0.1", selectionMode: 2 }],
    ["the subscribed one for none", {}, [ANY, CORP], { apn: "corp", selectionMode: 0 }],
    ["the subscribed version of two", { apn: "corp", address: BOTH }, [CORP], { address: V4 }],
    ["one version of two subscribed", { apn: "corp", address: V6 }, [{ ...CORP, address: BOTH }], { address: V6 }],
    ["the subscribed static address", { apn: "corp" }, [{ ...CORP, address: STATIC }], { address: STATIC }],
    ["the subscribed QoS, where that is lower", { apn: "internet" }, [{ ...ANY, qos: SLOW }], { allowed: SLOW }],
    ["the configured QoS, where that is", { apn: "corp" }, [{ ...ANY, qos: ALLOWED }], { allowed: SLOW }],
  ])("takes %s", (_, request, subscription, selected) => {
    expect(selectApn({ address: V4, ...request }, subscription, WITH_ANY)).toMatchObject(selected);
  });

  it.each([
    ["an APN without a GGSN", { apn: "other" }, [ANY], 27],
    ["the wildcard itself", { apn: "*" }, undefined, 27],
    ["a malformed APN", { apn: "" }, undefined, 27],
    ["an APN that is not subscribed", { apn: "internet" }, [CORP], 33],
    ["an empty subscription", {}, [], 33],
    ["a version that is not subscribed", { apn: "corp", address: V6 }, [CORP], 28],
    ["a static address that is not", { apn: "corp", address: STATIC }, [CORP, ANY], 28],
  ])("refuses %s", (_, request, subscription, cause) => {
    expect(selectApn({ address: V4, ...request }, subscription, SETTINGS)).toBe(cause);
  });
});

describe("the HLR's subscriber data (TS 23.060 6.11.1)", () => {
  const insert = (sgsn, pdpInfo, more = {}) =>
    sgsn.command(HLR_OF_SGSN.served({ procedure: "INSERT-SUBSCRIBER-DATA", pdpInfo, ...more }));
  const entry = (contextId, apn, more) => ({ contextId, apn: apnIe(apn).slice(4), ...more });

  it("is merged by context id, and leaves out what is not IP", () => {
    const sgsn = active();
    insert(sgsn, [entry(1, "*"), entry(2, "old")], { msisdn: "4917" });
    insert(sgsn, [entry(2, "Corp", { pdpType: "f121c0000207" }), entry(3, "ppp", { pdpType: "f001" })]);
    insert(sgsn, undefined);
    expect(sgsn.ms).toMatchObject({ msisdn: "4917", subscription: [ANY, { id: 2, apn: "corp", address: STATIC }] });
    expect(states(sgsn)).toEqual(["5 PDP-ACTIVE"]);
  });

  it("lowers the QoS of an active context", () => {
    expect(asked(insert(active(), [entry(1, "*", { qos: `02${SLOW}` })]))).toMatchObject([
      { ask: "update", pdp: { change: { qos: SLOW } } },
    ]);
  });

  it.each([
    ["replaced", (sgsn) => insert(sgsn, [entry(2, "corp")], { pdpInfoComplete: true })],
    ["deleted", (sgsn) => sgsn.command(HLR_OF_SGSN.served({ procedure: "DELETE-SUBSCRIBER-DATA" }))],
    [
      "deleted by its id",
      (sgsn) => sgsn.command(HLR_OF_SGSN.served({ procedure: "DELETE-SUBSCRIBER-DATA", pdpInfo: [{ contextId: 1 }] })),
    ],
  ])("ends a context whose subscription is %s", (_, change) => {
    const sgsn = active();
    insert(sgsn, [entry(1, "*")]);
    const result = change(sgsn);
    expect([told(result), asked(result)]).toMatchObject([
      [{ type: "DEACTIVATE-PDP-CONTEXT-REQUEST" }],
      [{ ask: "delete" }],
    ]);
  });
});
