import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import { expect, it, onTestFinished } from "vitest";
import { connect } from "../../src/admin/client/index.js";
import { validateConfig } from "../../src/node/config/validate.js";
import { startNode } from "../../src/node/node.js";
import { reload } from "../../src/node/reload.js";
import { CELL, freshImsi, joined, sgsnSettings, startInProcess, tcpLink, VLR, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";

const OTHER = { number: "99900000003", pointCode: "0.23.3" };
const ATTACH = { type: "imsi-attach", cell: CELL } as const;
const WAIT = { timeout: 15_000, interval: 20 };

async function started(settings) {
  const node = await startInProcess(settings);
  onTestFinished(() => node.stop());
  return { ...node, client: connect(node.api.url) };
}

it("an offload outlasts a restart, and leaves every subscriber at the other VLR with its NRI", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const [port, otherPort] = [await freePort(), await freePort()];
  const vlr = { nri: { bits: 8, values: [0x5a] } };
  const old = await started(await vlrSettings(port));
  const next = await started(
    await vlrSettings(otherPort, { number: OTHER.number, sigtran: { pointCode: OTHER.pointCode }, vlr }),
  );
  const links = [tcpLink("connect", port, "a"), tcpLink("connect", otherPort, "b")];
  const peers = [
    { ...VLR, links: ["a"], default: true },
    { ...OTHER, links: ["b"] },
  ];
  const settings = await sgsnSettings(port, { store: { url: redis.url }, sigtran: { links }, peers });
  const first = await started(settings);
  await joined(old, next, first);
  const imsis = Array.from({ length: 8 }, freshImsi);
  for (const imsi of imsis) await first.client.command(imsi, "location-update", ATTACH);
  expect(await first.client.offloadPeer(VLR.number, { rate: 20 })).toMatchObject({ initial: 8, remaining: 8 });
  expect(await first.client.metrics()).toContain(`gslink_offload_remaining{peer="${VLR.number}"} 8`);
  await first.stop();
  const stoppedAt = Date.now();

  const { client } = await started(settings);
  const left = new Set(imsis);
  for await (const { imsi, at } of client.events({ type: ["reattach-required"], after: "0-0" })) {
    if (at <= stoppedAt) continue;
    expect(await client.command(imsi, "location-update", ATTACH)).toMatchObject({
      peer: OTHER.number,
      newTmsi: expect.stringMatching(/^..5a/),
    });
    if (left.delete(imsi) && left.size === 0) break;
  }
  expect(await client.peerOffload(VLR.number)).toMatchObject({ rate: 20, initial: 8, remaining: 0 });
  expect(await next.api.list("associations?state=Gs-ASSOCIATED")).toHaveLength(8);
  await client.stopPeerOffload(VLR.number);
  expect(await client.peers()).toMatchObject([{ drained: true }, { drained: false }]);
});

it("a VLR takes its areas from the file, and its limits again at each reload", async () => {
  const port = await freePort();
  const settings = await vlrSettings(port, { vlr: { locationAreas: ["001-01-4660"] } });
  const log = pino({ level: "silent" });
  const node = await startNode(validateConfig(settings), log);
  const dir = mkdtempSync(join(tmpdir(), "gslink-limits-"));
  onTestFinished(() => node.stop().finally(() => rmSync(dir, { recursive: true })));
  const sgsn = await started(await sgsnSettings(port));
  await joined(sgsn);
  await expect.poll(() => node.engine.peers(), WAIT).toMatchObject([{ reset: "acknowledged" }]);
  const causes = async (cell = CELL) => {
    const update = () => sgsn.client.command(freshImsi(), "location-update", { ...ATTACH, cell });
    return new Set((await Promise.all(Array.from({ length: 20 }, update))).map(({ cause }) => cause));
  };
  const reloadWith = (changes) => {
    writeFileSync(join(dir, "vlr.yaml"), JSON.stringify({ ...settings, ...changes }));
    return reload(join(dir, "vlr.yaml"), node, log);
  };
  expect(await causes("001-01-7-1-1")).toEqual(new Set([12]));
  await reloadWith({ limits: { updates: 1 } });
  expect(await causes()).toEqual(new Set([undefined, 22]));
  expect(await connect(node.url).peers()).toMatchObject([{ limits: { updates: 1 } }]);
  await reloadWith({ limits: { updates: 1 }, peers: [{ ...settings.peers[0], limits: { updates: "none" } }] });
  expect(await causes()).toEqual(new Set([undefined]));
});
