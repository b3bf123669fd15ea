/** One instance discovers a loss. What another acknowledges meanwhile is covered by its reset, or by a further one. */
import { execFileSync } from "node:child_process";
import { pino } from "pino";
import { describe, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.js";
import { discoveredAt } from "../../src/store/redis/discovery.js";
import { imsiAt, update } from "../faults/sgsn.js";
import { keyOf } from "../faults/site.js";
import { merge, startInProcess } from "../support/node.js";
import { startRedis } from "../support/redis.js";
import { RedisProxy } from "../support/redis-proxy.js";
import { siteWith } from "../support/site.js";
import { IMSI, write } from "./contract.js";

describe("the moment of a discovery", () => {
  const previous = { server: "a", offset: 1_000_000, sent: 5000, received: 5001 };
  const present = { server: "a", sent: 5250, received: 5251 };

  test.each([
    ["a steady clock", 1_005_100, 0, 5100],
    ["a step forward after it", 1_005_100, 15_000, 5100],
    ["a step forward before it", 1_020_100, 15_000, 5100],
    ["a step back after it", 1_005_100, -15_000, 5100],
    ["a step back before it", 990_100, -15_000, 5100],
  ])("with %s", (_, time, step, moment) => {
    expect(discoveredAt(time, { ...present, offset: previous.offset + step }, previous)).toBe(moment);
  });

  test("at another server may be before our latest probe of the old one", () => {
    expect(discoveredAt(1_001_000, { ...present, server: "b", offset: 1_000_000 }, previous)).toBe(1000);
  });
});

test("an answer of Redis that is read after another instance's reset is not acknowledged, and costs no second", async () => {
  const site = await siteWith(imsiAt(1), { instances: 2 });
  const proxy = await RedisProxy.start();
  const late = imsiAt(2);
  await site.instances[0].stop();
  const store = { url: await proxy.via(site.redis), timeout: "10s" };
  site.instances[0] = await startInProcess(merge(site.instances[0].settings, { store }));
  await site.settled();

  proxy.hold = { marker: late, what: "replies" };
  site.sgsn.send(update(late), 0);
  await expect.poll(() => site.inRedis((redis) => redis.exists(keyOf(late)))).toBe(1);
  await site.inRedis((redis) => redis.flushall());
  await expect.poll(() => site.sgsn.resets).toBe(1);
  proxy.release();

  await expect.poll(() => site.api.get("/v1/status")).toMatchObject({ dropped: { "store-unavailable": 1 } });
  await site.settled();
  await site.attach([imsiAt(3)], 0);
  expect([site.sgsn.of("LOCATION-UPDATE-ACCEPT", late), site.sgsn.resets]).toEqual([[], 1]);
});

test("an instance that is frozen just before its acknowledgement leaves declares a further loss", async () => {
  const server = await startRedis();
  const settings = { url: server.url, prefix: "gs", role: "vlr", number: "1", maxEvents: 100 };
  const store = openStore(settings, pino({ level: "silent" }));
  onTestFinished(() => store.close().then(() => server.stop()));
  let attachments = 0;
  await store.open({ available: () => attachments++, unavailable() {} });
  const cli = (...words) => execFileSync("redis-cli", ["-p", server.port, ...words].map(String), { encoding: "utf8" });
  const meta = "gs:vlr:{00}:meta";

  await store.commit(write(IMSI, 0));
  const found = Date.now();
  cli("HSET", meta, "since", found, "found", found);
  cli("BLPOP", "nothing", 0.4);

  await expect.poll(() => attachments).toBe(2);
  expect(Number(cli("HGET", meta, "since"))).toBeGreaterThan(found);
});
