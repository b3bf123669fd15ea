import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/admin/client/index.js";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { CELL, sgsnSettings, startInProcess, tcpLink, VLR } from "../support/node.js";
import { nameOf, ScriptedPeer } from "../support/peer.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";

const WAIT = { timeout: 10_000, interval: 20 };

async function site() {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  async function instance({ link = "gs", ...changes } = {}) {
    const stp = await ScriptedPeer.listen({ pointCode: 186, remotePointCode: 185 });
    const sigtran = { links: [tcpLink("connect", stp.port, link)] };
    const node = await startInProcess(await sgsnSettings(0, { store: { url: redis.url }, sigtran, ...changes }));
    onTestFinished(() => node.stop().finally(() => stp.close()));
    return { ...node, stp, client: connect(node.api.url) };
  }
  return { redis, instance };
}

test("a block and a drain reach every instance, and outlast a flush and a restart", async () => {
  const { redis, instance } = await site();
  const [a, b] = [await instance(), await instance()];
  await Promise.all([a.stp.next("ASPAC"), b.stp.next("ASPAC")]);
  await a.client.block("gs");
  await a.client.drain(VLR.number);
  await b.stp.next("ASPIA");
  await expect.poll(() => b.client.orders(), WAIT).toHaveLength(2);
  await a.stop();

  const admin = new Redis(redis.url);
  await admin.flushall().finally(() => admin.disconnect());
  await expect.poll(() => b.client.alarms(), WAIT).toContainEqual(expect.objectContaining({ name: "store-data-lost" }));
  await b.stop();

  const c = await instance();
  await c.stp.next("ASPUP");
  await c.stp.sync();
  expect(c.stp.inbox.map(nameOf)).not.toContain("ASPAC");
  expect(await c.client.peers()).toMatchObject([{ drained: true }]);
  await c.client.unblock("gs");
  await c.stp.next("ASPAC");
});

test("a link is blocked while the store is down", async () => {
  const { redis, instance } = await site();
  const { stp, client } = await instance();
  await stp.next("ASPAC");
  await redis.kill();
  expect(await client.block("gs")).toMatchObject({ blocked: true });
  await stp.next("ASPIA");
  expect(await client.orders()).toMatchObject([{ kind: "link", subject: "gs", stored: false }]);
});

test("the block of a link that is gone is listed, and can be lifted", async () => {
  const { instance } = await site();
  const before = await instance({ link: "old" });
  await before.client.block("old");
  await before.stop();
  const { client } = await instance();
  expect(await client.orders()).toMatchObject([{ kind: "link", subject: "old", stored: true }]);
  await client.liftOrder("link", "old");
  await expect(client.liftOrder("link", "old")).rejects.toMatchObject({ status: 404 });
  await (await instance({ link: "old" })).stp.next("ASPAC");
});

test("a blocked NS-VC is still blocked when its BSS returns after our restart (TS 08.16 7.2)", async () => {
  const { instance } = await site();
  const port = await freePort();
  const gb = { sgsn: { gb: { listen: `127.0.0.1:${port}` } } };
  const startBss = () => {
    const bss = new Bss(new NsEnd({ host: "127.0.0.1", port }, 7), [CELL]);
    onTestFinished(() => bss.ns.stop());
    return bss.start(AbortSignal.timeout(10_000));
  };
  const first = await instance(gb);
  await startBss();
  await first.api.call("POST", "/v1/gb/nses/7/nsvcs/7/block");
  await first.stop();

  const { client, api } = await instance(gb);
  const { id } = await client.startTrace({ peer: "gb" });
  startBss().catch(() => undefined);
  await expect.poll(async () => (await client.trace(id)).messages.map(({ type }) => type), WAIT).toContain("NS-BLOCK");
  expect(await client.nses()).toMatchObject([{ available: false }]);
  await api.call("POST", "/v1/gb/nses/7/nsvcs/7/unblock");
  expect(await client.orders()).toEqual([]);
  await expect
    .poll(async () => (await client.trace(id)).messages, WAIT)
    .toContainEqual(expect.objectContaining({ direction: "out", type: "NS-UNBLOCK" }));
});
