/** The index with many peers, and its migration from sorted sets. */
import { Redis } from "ioredis";
import { pino } from "pino";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.js";
import { migrate } from "../../src/store/redis/format.js";
import { SHARD_NAMES } from "../../src/store/store.js";
import { startEngine } from "../support/engine.js";
import { startRedis } from "../support/redis.js";
import { commandsRun } from "../support/redis-commands.js";
import { write } from "./contract.js";

let server;
let redis;
beforeAll(async () => {
  server = await startRedis();
  redis = new Redis(server.url);
});
beforeEach(() => redis.flushall());
afterAll(async () => {
  redis.disconnect();
  await server.stop();
});

const storeOn = () =>
  openStore({ url: server.url, prefix: "gs", role: "vlr", number: "1", maxEvents: 100 }, pino({ level: "silent" }));

test("with 256 peers in every shard, a count and a page of one take few commands", async () => {
  const { engine, store } = await startEngine({ store: storeOn() });
  const { epoch } = engine.status();
  const records = SHARD_NAMES.flatMap((shard) =>
    Array.from({ length: 256 }, (_, peer) => {
      const fields = ["state", "Gs-ASSOCIATED", "peer", `${peer}`, "epoch", `${epoch}`, "rev", "1"];
      return write(`00101${10_000_000 + peer}${shard}`, 0, { epoch, fields, join: `Gs-ASSOCIATED:${peer}:${epoch}` });
    }),
  );
  await Promise.all(records.map((record) => store.commit(record)));
  const costs = async (call) => {
    const before = await commandsRun(redis);
    return [await call(), (await commandsRun(redis)) - before];
  };
  const few = expect.toSatisfy((commands) => commands < 1000);
  const scrapes = () => Promise.all(Array.from({ length: 32 }, () => engine.counts()));
  expect(await costs(scrapes)).toEqual([Array(32).fill({ "Gs-ASSOCIATED": 25_600 }), few]);
  for (const filter of [{}, { state: "Gs-ASSOCIATED" }, { peer: "200" }]) {
    expect(await costs(async () => (await engine.list({ ...filter, limit: 1 })).items.length)).toEqual([1, few]);
  }
  expect(await costs(() => engine.list({ state: "Gs-NULL", limit: 1 }))).toEqual([
    { items: [], nextCursor: null },
    few,
  ]);
});

test("a migration that is cut off at any command goes on, even in a full Redis, and loses no member", async () => {
  const sizes = { "00": 3, 41: 2500, 99: 300 };
  const imsisIn = (shard) => Array.from({ length: sizes[shard] }, (_, at) => `00101${10_000_000 + at}${shard}`);
  await redis.hset("gs:vlr:{00}:node", "format", 1, "rev", 0);
  for (const shard in sizes) {
    await redis.sadd(`gs:vlr:{${shard}}:groups`, "A:1:1", "empty:1:1");
    await redis.zadd(`gs:vlr:{${shard}}:index:A:1:1`, ...imsisIn(shard).flatMap((imsi) => [0, imsi]));
  }
  await redis.config("SET", "maxmemory", 1);
  onTestFinished(() => redis.config("SET", "maxmemory", 0));
  let attempts = 0;
  for (let done = false; !done; ) {
    let allowed = ++attempts;
    const cutOff = Object.create(redis);
    cutOff.eval = (...args) => (allowed-- > 0 ? redis.eval(...args) : Promise.reject(new Error("cut off")));
    done = await migrate({ redis: cutOff, base: "gs:vlr:" }).then(
      () => true,
      (error) => void expect(error.message).toBe("cut off"),
    );
  }
  expect(attempts).toBeGreaterThan(10);
  expect([...(await redis.keys("*:index:*")), ...(await redis.keys("*:groups"))]).toEqual([]);

  const store = storeOn();
  onTestFinished(() => store.close());
  await store.open({ available() {}, unavailable() {} });
  expect(await store.groups()).toEqual(new Map([["A:1:1", 2803]]));
  for (const shard in sizes) expect((await store.members(shard, undefined, "", 5000)).sort()).toEqual(imsisIn(shard));
});
