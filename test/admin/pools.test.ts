import { describe, expect, it } from "vitest";
import { CELL, imsiAt, OTHER_PEER, PEER } from "../support/engine.js";
import { IMSI, startRig } from "./rig.js";

describe("a reset of one peer", () => {
  const RESET = `/v1/peers/${PEER}/reset`;
  const indications = (rig, from) =>
    rig.sent.slice(from).flatMap(({ type, peer }) => (type === "RESET-INDICATION" ? peer : []));

  it("11.2: ends that SGSN's associations alone, and tells it alone, each time", async () => {
    const rig = await startRig();
    await rig.attach([imsiAt(2)], OTHER_PEER);
    for (const _round of [1, 2]) {
      const from = rig.sent.length;
      const resetting = rig.api.call("POST", RESET);
      await expect.poll(() => indications(rig, from)).toEqual([PEER]);
      rig.deliver({ type: "RESET-ACK", sgsnNumber: PEER });
      expect(await resetting).toMatchObject({ outcome: "acknowledged", peers: [{ number: PEER }] });
      expect(await rig.api.association(IMSI)).toMatchObject({ mark: "vlr-reset", confirmedByRadioContact: false });
      expect(await rig.api.association(imsiAt(2))).toMatchObject({ state: "Gs-ASSOCIATED", rev: 1 });
      await rig.attach([IMSI]);
    }
  });

  it("11.2.3: waits for a route, is repeated N11 times, and is then reported", async () => {
    const rig = await startRig();
    const from = rig.sent.length;
    rig.route(PEER, false);
    expect(await rig.api.call("POST", RESET)).toMatchObject({ outcome: "pending" });
    rig.route(PEER);
    for (const count of [1, 2, 3]) {
      await expect.poll(() => indications(rig, from)).toEqual(Array(count).fill(PEER));
      rig.clock.now += 4000;
    }
    await expect.poll(() => rig.alarms()).toContain("reset-unanswered");
    expect(await rig.api.list("peers")).toMatchObject([{ reset: "unanswered" }, { reset: "acknowledged" }]);
  });

  it("12.2.1: sets 'SGSN-Reset' towards that VLR alone", async () => {
    const rig = await startRig("sgsn");
    rig.clock.now += 3_600_000;
    await rig.api.call("PATCH", `/v1/associations/${IMSI}`, { cell: CELL });
    expect((await rig.api.request("POST", `${RESET}?wait=false`)).status).toBe(202);
    for (const peer of [PEER, OTHER_PEER]) rig.deliver({ type: "PAGING-REQUEST", imsi: IMSI, vlrNumber: peer }, peer);
    await expect.poll(() => rig.sentOf("PAGING-REJECT")).toMatchObject([{ peer: OTHER_PEER }]);
  });

  it("is 404 for a number that is no peer's, and resets nobody", async () => {
    const rig = await startRig();
    expect(await rig.api.request("POST", "/v1/peers/555/reset")).toMatchObject({ status: 404 });
    expect(await rig.api.association(IMSI)).toMatchObject({ state: "Gs-ASSOCIATED" });
  });
});

describe("a TMSI that the MSC gave on A", () => {
  const GIVEN = { event: "tmsi-reallocation", tmsi: "0BADCAFE" };
  const holders = async ({ api }) => (await api.list("associations?tmsi=0badcafe")).map(({ imsi }) => imsi);

  it("is found and paged with, and leaves whoever had it before, in any shard", async () => {
    const rig = await startRig();
    await rig.attach([imsiAt(2), imsiAt(102)]);
    for (const imsi of [IMSI, imsiAt(2), imsiAt(102), imsiAt(102)]) {
      await rig.api.command(imsi, "a-interface", GIVEN);
      expect(await holders(rig)).toEqual([imsi]);
    }
    for (const imsi of [IMSI, imsiAt(2), imsiAt(102)]) await rig.api.command(imsi, "page?wait=false");
    expect(rig.sentOf("PAGING-REQUEST").map(({ tmsi }) => tmsi)).toEqual([undefined, undefined, "0badcafe"]);
    await expect(rig.api.command(imsiAt(9), "a-interface", GIVEN)).rejects.toThrow("404");
    expect(await holders(rig)).toEqual([imsiAt(102)]);
  });

  it("must be given, and must be no P-TMSI", async () => {
    const { api } = await startRig();
    const give = (tmsi) => api.command(IMSI, "a-interface", { ...GIVEN, tmsi });
    await expect(give(undefined)).rejects.toThrow("tmsi: is required with tmsi-reallocation");
    await expect(give("C0000001")).rejects.toThrow("mark a P-TMSI");
    await expect(give("xyz")).rejects.toThrow("8 hexadecimal digits");
  });
});
