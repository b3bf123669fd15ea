import { afterAll, beforeAll, expect, it } from "vitest";
import { connect } from "../../src/admin/client/index.js";
import { CELL, freshImsi, startPair } from "../support/node.js";

let pair;
beforeAll(async () => {
  pair = await startPair();
});
afterAll(() => pair?.stop());

it("attaches at the SGSN, pages from the VLR, and sees the paging", async () => {
  const [vlr, sgsn, imsi] = [connect(pair.vlr.api.url), connect(pair.sgsn.api.url), freshImsi()];
  const { outcome } = await sgsn.command(imsi, "location-update", { type: "imsi-attach", cell: CELL });
  expect(outcome).toBe("accepted");
  expect((await vlr.association(imsi)).state).toBe("Gs-ASSOCIATED");
  const pagings = sgsn.events({ type: ["paging"] });
  const paged = vlr.command(imsi, "page");
  for await (const event of pagings) {
    expect(event).toMatchObject({ type: "paging", imsi });
    break;
  }
  await vlr.command(imsi, "a-interface", { event: "paging-response" });
  expect((await paged).outcome).toBe("answered");
});
