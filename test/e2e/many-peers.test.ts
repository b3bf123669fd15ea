import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { encode } from "../../src/protocols/bssap/codec.js";
import { imsiAt, updateRequest } from "../support/engine.js";
import { startInProcess, tcpLink, vlrSettings } from "../support/node.js";
import { ScriptedPeer } from "../support/peer.js";
import { startRedis } from "../support/redis.js";

const WAIT = { timeout: 30_000, interval: 20 };
const PEERS = Array.from({ length: 1024 }, (_, at) => ({ number: String(99_910_000_000 + at), pointCode: 1000 + at }));
/** TS 29.018 18.2. */
const TYPES = { accept: 0x0a, indication: 0x15, ack: 0x16 };

test("1,024 peers behind one link are reset, served and counted, in a few commits of the node's state", async () => {
  const redis = await startRedis();
  const admin = new Redis(redis.url);
  const received = [];
  const stp = await ScriptedPeer.listen({
    pointCode: 1,
    remotePointCode: 186,
    onPayload: ([type]) => received.push(type),
  });
  const sigtran = { links: [tcpLink("connect", stp.port)] };
  const node = await startInProcess(
    await vlrSettings(0, { store: { url: redis.url, timeout: "30s" }, sigtran, peers: PEERS, timers: { T11: "120s" } }),
  );
  onTestFinished(async () => {
    await node.stop();
    stp.close();
    admin.disconnect();
    await redis.stop();
  });
  const count = (type) => expect.poll(() => received.filter((each) => each === type).length, WAIT);
  await count(TYPES.indication).toBe(1024);

  PEERS.forEach(({ number, pointCode }, at) => {
    for (const message of [
      { type: "RESET-ACK", sgsnNumber: number },
      updateRequest(imsiAt(at), number),
      { type: "RESET-INDICATION", sgsnNumber: number },
      updateRequest(imsiAt(2000 + at), number),
    ]) {
      stp.send(encode(message), pointCode);
    }
  });
  await count(TYPES.accept).toBe(2048);
  await count(TYPES.ack).toBe(1024);
  expect(Number(await admin.hget("gs:vlr:{00}:node", "rev"))).toBeLessThan(32);
  expect((await node.api.get("/v1/status")).associations).toMatchObject({ "Gs-NULL": 1024, "Gs-ASSOCIATED": 1024 });
  expect((await node.api.list("peers")).filter(({ reset }) => reset === "acknowledged")).toHaveLength(1024);
  const metrics = await (await fetch(`${node.api.url}/metrics`)).text();
  expect(metrics.match(/^gslink_messages_total.*"received".*"LOCATION-UPDATE-REQUEST"} 2$/gm)).toHaveLength(1024);
});
