import { expect, it, onTestFinished } from "vitest";
import { attach, joined, startPair } from "../support/node.js";

const FAR_CELL = "001-01-7-1-3";

it("what mobiles did while the route was down is recorded, and reaches the VLR afterwards", async () => {
  const { vlr, sgsn, stop } = await startPair({ both: { timers: { T9: "1s" }, retries: { N9: 10 } } });
  onTestFinished(stop);
  const [leaves, active, moves] = await Promise.all([1, 2, 3].map(async () => (await attach(vlr.api, sgsn.api)).imsi));
  const events = await vlr.api.events();
  await vlr.api.command(active, "alert");
  await sgsn.api.call("POST", "/v1/links/gs/block");
  for (const { api } of [vlr, sgsn]) await expect.poll(() => api.list("peers")).toMatchObject([{ reachable: false }]);

  const detach = await sgsn.api.command(leaves, "detach?wait=false", { type: "combined" });
  expect(detach.association).toMatchObject({ state: "Gs-NULL", mark: "imsi-detached-for-gprs-and-non-gprs" });
  expect((await sgsn.api.command(active, "activity")).association.ngaf).toBe(true);
  const noRoute = { status: 503, body: { reason: "route" } };
  const update = { type: "normal", cell: FAR_CELL };
  expect(await sgsn.api.request("POST", `/v1/associations/${moves}/location-update`, update)).toMatchObject(noRoute);
  expect(await sgsn.api.association(moves)).toMatchObject({ state: "Gs-NULL", cell: FAR_CELL });
  expect(await vlr.api.request("POST", `/v1/associations/${active}/page`, {})).toMatchObject(noRoute);

  await sgsn.api.call("POST", "/v1/links/gs/unblock");
  await joined(vlr, sgsn);
  expect(await events.next("detached", leaves)).toMatchObject({ detachType: "combined" });
  await events.next("ms-activity", active);
  events.close();
});
