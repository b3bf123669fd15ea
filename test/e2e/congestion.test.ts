/** What a user sees of SCON, SSA and SSP. */
import { expect, it, onTestFinished } from "vitest";
import { freshImsi, sgsnSettings, startInProcess } from "../support/node.js";
import { hex, m3ua, ScriptedPeer, tlv, uint } from "../support/peer.js";
import { startRedis } from "../support/redis.js";

const VLR = 186;
const RESET_ACK = "16 02 07 91 99 09 00 00 00 f1";

async function behindGateway(changes = {}) {
  const peer = await ScriptedPeer.listen({ pointCode: VLR, remotePointCode: 185 });
  onTestFinished(() => peer.close());
  const sgsn = await startInProcess(await sgsnSettings(peer.port, changes));
  onTestFinished(sgsn.stop);
  await expect.poll(() => sgsn.api.list("peers")).toMatchObject([{ reachable: true }]);
  return { peer, ...sgsn };
}

it("congestion holds back a new update with cause 22, then an answer, and never a detach or a reset", async () => {
  const { peer, api } = await behindGateway();
  await peer.nextPayload();
  peer.send(RESET_ACK);
  const congest = async (level) => {
    peer.write(m3ua("SCON", tlv(0x12, uint(VLR)), tlv(0x205, uint(level))));
    await peer.sync();
  };
  const update = (imsi) => api.command(imsi, "location-update", { type: "imsi-attach", cell: "001-01-1-1-1" });
  const imsi = freshImsi();
  const attaching = update(imsi);
  const imsiElement = (await peer.nextPayload()).subarray(1, 11);
  peer.send(hex("0a", imsiElement, "04 05 00f110 0001"));
  expect((await attaching).outcome).toBe("accepted");

  await congest(1);
  expect(await update(freshImsi())).toMatchObject({ outcome: "rejected", cause: 22 });
  peer.send(hex("0d", imsiElement));
  expect(await peer.nextPayload()).toEqual(hex("0e", imsiElement));
  expect(await api.list("alarms")).toMatchObject([
    { name: "peer-congested", detail: expect.stringContaining("level 1") },
  ]);

  await congest(3);
  peer.send(hex("0d", imsiElement));
  await expect.poll(async () => (await api.list("alarms")).at(-1).detail).toBe("congestion held back our ALERT-ACK");
  const { body: metrics } = await api.request("GET", "/metrics");
  expect(metrics).toMatch(/^gslink_peer_congestion\{peer="99900000001"\} 3$/m);
  expect(metrics).toMatch(/^gslink_route_congestion\{point_code="0.23.2",link="gs"\} 3$/m);
  expect(metrics).toMatch(/^gslink_messages_dropped_total\{reason="congestion"\} 2$/m);
  await api.command(imsi, "detach?wait=false", { type: "imsi" });
  await expect.poll(() => peer.payloads.map(([type]) => type)).toContain(0x13);
  peer.send("15 02 07 91 99 09 00 00 00 f1");
  await expect.poll(() => peer.payloads.map(([type]) => type)).toContain(0x16);

  await congest(0);
  expect(await api.list("peers")).toMatchObject([{ congestion: 0 }]);
  expect((await api.list("alarms")).map(({ name }) => name)).not.toContain("peer-congested");
});

it("each instance announces the subsystem, and only the last to stop withdraws it", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const changes = { store: { url: redis.url }, sigtran: { announce: true } };
  const instances = [await behindGateway(changes), await behindGateway(changes)];
  for (const { api } of instances)
    await expect.poll(async () => (await api.request("GET", "/metrics")).body).toMatch(/^gslink_instances 2$/m);
  for (const { stop } of instances) await stop();
  const management = ({ peer }) =>
    peer.payloads.filter(({ length }) => length === 5).map((data) => data.toString("hex"));
  expect(instances.map(management)).toEqual([["0162b90000"], ["0162b90000", "0262b90000"]]);
});
