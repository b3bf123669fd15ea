import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { attach, startPair } from "../support/node.js";
import { startRedis } from "../support/redis.js";

it("Redis sends each event once for 64 readers", async () => {
  const server = await startRedis();
  const redis = new Redis(server.url);
  const { vlr, sgsn, stop } = await startPair({ vlr: { store: { url: server.url } } });
  onTestFinished(async () => {
    await stop();
    redis.disconnect();
    await server.stop();
  });
  const streams = await Promise.all(Array.from({ length: 64 }, () => vlr.api.events()));
  const counted = async (name) =>
    Number(new RegExp(`${name}:calls=(\\d+)`).exec(await redis.info("commandstats"))?.[1]);
  await redis.config("RESETSTAT");
  const began = performance.now();
  for (let count = 0; count < 5; count++) {
    const { imsi } = await attach(vlr.api, sgsn.api);
    await Promise.all(streams.map((stream) => stream.next("location-update-accepted", imsi)));
  }
  // One read for each commit, and one poll each 50 ms.
  expect(await counted("xrange")).toBeLessThanOrEqual((await counted("xadd")) + (performance.now() - began) / 50 + 2);
});
