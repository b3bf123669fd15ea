import { type Client, connect } from "gslink/client";
import { startNode } from "gslink/node";
import { expect, onTestFinished, test } from "vitest";

async function myMsc(vlr: Client) {
  for await (const { imsi, updateId } of vlr.events({ type: ["location-update-requested"] }))
    if (imsi) await vlr.command(imsi, "location-update-decision", { updateId, accept: imsi.startsWith("00101") });
}

async function start(role: "vlr" | "sgsn", own: string, peer: string, link: { listen?: string; connect?: string }) {
  const sigtran = { pointCode: own, links: [{ name: "gs", transport: "tcp", ...link }] } as const;
  const gs = { role, number: own, sigtran, peers: [{ number: peer, pointCode: peer }] };
  const node = await startNode({ ...gs, admin: { listen: "127.0.0.1:0" }, vlr: { authorize: "api" } });
  const api = connect(node.url);
  onTestFinished(() => node.stop().then(() => api.close()));
  return { ...node, api };
}

test("my MSC admits only its own subscribers, and its paging reaches the mobile's SGSN", async () => {
  const vlr = await start("vlr", "9991", "9992", { listen: "127.0.0.1:0" });
  const sgsn = await start("sgsn", "9992", "9991", { connect: vlr.address("gs") });
  await Promise.all([vlr.ready(), sgsn.ready()]);
  myMsc(vlr.api).catch(console.error); // The logic under test. It runs until its node stops.
  const [imsi, attach] = ["001010123456789", { type: "imsi-attach", cell: "001-01-1-1-1" }] as const;
  expect(await sgsn.api.command("999990123456789", "location-update", attach)).toMatchObject({ outcome: "rejected" });
  expect(await sgsn.api.command(imsi, "location-update", attach)).toMatchObject({ outcome: "accepted" });
  await vlr.api.command(imsi, "page", {}, { wait: false });
  expect((await sgsn.api.events({ type: ["paging"], after: "0-0" }).next()).value).toMatchObject({ imsi });
}, 20_000);
