import { describe, expect, it } from "vitest";
import { ACCEPT, AREA, OTHER_VLR, VLR } from "../rig.js";
import { ATTACH, attached, complete, edges, onGb, PERIODIC, ROUTING_AREA, standby, told, UPDATE, up } from "./rig.js";

const NON_BROADCAST = "001-01-65000-1";
/** The rig's P-TMSIs have NRI 0. */
const NRI = { bits: 4, values: [0], nullValue: 15, nonBroadcastArea: NON_BROADCAST };

describe("TS 23.236 4.3 a P-TMSI from before the NRI", () => {
  it.each([
    ["is replaced at a periodic update if it leads to another SGSN", [3], expect.any(String)],
    ["stays if it is ours", [0], undefined],
  ])("%s", (_name, values, ptmsi) => {
    const sgsn = attached();
    sgsn.settings = { ...sgsn.settings, nri: { bits: 4, values } };
    expect(told(up(sgsn, PERIODIC))).toMatchObject([{ type: "ROUTING-AREA-UPDATE-ACCEPT", ptmsi }]);
  });
});

describe("TS 23.236 4.5a.1 an SGSN that is being offloaded", () => {
  const SENT_AWAY = {
    ptmsi: expect.stringMatching(/^c0f/),
    routingArea: NON_BROADCAST,
    periodicUpdate: 4000,
    readyTimer: 0,
  };

  function offloaded(sgsn) {
    sgsn.settings = { ...sgsn.settings, nri: NRI };
    sgsn.node = { ...sgsn.node, orders: { [`offload ${sgsn.settings.number}`]: { stands: true, at: 1 } } };
    return sgsn;
  }

  it("gives the null NRI and its non-broadcast area at an attach and at an update", () => {
    expect(told(up(offloaded(attached()), PERIODIC))).toMatchObject([SENT_AWAY]);
    const sgsn = offloaded(onGb());
    up(sgsn, ATTACH);
    expect(told(sgsn.receive(ACCEPT))).toMatchObject([{ type: "ATTACH-ACCEPT", ...SENT_AWAY }]);
  });

  it("keeps a mobile that found no other SGSN, until its next update", () => {
    const sgsn = offloaded(attached());
    up(sgsn, PERIODIC);
    // Its completion, which bears the null NRI, may have been lost.
    up(sgsn, { ...UPDATE, oldRoutingArea: NON_BROADCAST }, { tlli: sgsn.ms.newPtmsi });
    const kept = { ptmsi: expect.stringMatching(/^c00/), routingArea: ROUTING_AREA, periodicUpdate: 54 * 60_000 };
    expect(told(sgsn.receive(ACCEPT))).toMatchObject([kept]);
    complete(sgsn, "ROUTING-AREA-UPDATE-COMPLETE");
    expect(told(up(sgsn, PERIODIC))).toMatchObject([SENT_AWAY]);
  });
});

describe("TS 23.236 4.5a.2 a mobile whose VLR is being offloaded", () => {
  const ASK = { name: "ask-to-move" } as const;

  function atDrainedVlr(sgsn) {
    const vlrs = [VLR, OTHER_VLR].map((number) => ({ number, locationAreas: [AREA] }));
    sgsn.settings = { ...sgsn.settings, vlrs };
    sgsn.node = { ...sgsn.node, peers: { [VLR]: { epoch: 0, drained: true } } };
    return sgsn;
  }

  it("is paged, detached for non-GPRS services alone, and attaches at another VLR", () => {
    const sgsn = atDrainedVlr(standby());
    expect(edges(sgsn.command(ASK), "paging")).toHaveLength(1);
    expect(told(up(sgsn))).toEqual([{ type: "DETACH-REQUEST", detachType: "imsi" }]);
    expect(up(sgsn, { type: "DETACH-ACCEPT" }).sent).toEqual([]);
    expect(sgsn.ms).toMatchObject({ gmm: "GMM-REGISTERED", state: "Gs-ASSOCIATED", peer: VLR });
    const { sent } = up(sgsn, { ...UPDATE, updateType: "combined-with-imsi-attach" });
    expect(sent).toMatchObject([{ to: OTHER_VLR, type: "LOCATION-UPDATE-REQUEST", updateType: "imsi-attach" }]);
    expect(told(sgsn.receive(ACCEPT, OTHER_VLR))).toMatchObject([{ combined: true }]);
    expect(sgsn.command(ASK)).toMatchObject({ reply: "done" });
  });

  it("is left alone during a call", () => {
    const sgsn = atDrainedVlr(attached());
    sgsn.command({ name: "update", mobile: { suspended: true } });
    expect(sgsn.command(ASK).effects).toEqual([{ kind: "reply", outcome: "done" }]);
  });
});

describe("an update past the VLR's rate limit", () => {
  it("attaches the mobile for GPRS only, with cause 22, and its next try succeeds", () => {
    const sgsn = onGb();
    sgsn.pastLimit = true;
    const refused = up(sgsn, ATTACH);
    expect(refused.sent).toEqual([]);
    expect(told(refused)).toMatchObject([{ type: "ATTACH-ACCEPT", combined: false, cause: 22 }]);
    complete(sgsn, "ATTACH-COMPLETE");
    sgsn.pastLimit = false;
    up(sgsn, { ...UPDATE, updateType: "combined-with-imsi-attach" });
    expect(told(sgsn.receive(ACCEPT))).toMatchObject([{ combined: true }]);
  });

  it("11.3: after the VLR's reset, has the mobile ask again", () => {
    const sgsn = attached();
    sgsn.reset("peer");
    sgsn.pastLimit = true;
    expect(told(up(sgsn, PERIODIC))).toMatchObject([{ cause: 22 }, { type: "DETACH-REQUEST", detachType: "imsi" }]);
    expect(sgsn.ms).toMatchObject({ state: "Gs-NULL", mark: "vlr-reset" });
  });
});
