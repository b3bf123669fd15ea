import { Redis } from "ioredis";
import { pino } from "pino";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.js";
import { ForeignData } from "../../src/store/store.js";
import { startRedis } from "../support/redis.js";
import { IMSI, storeContract, write } from "./contract.js";

const log = pino({ level: "silent" });
const observer = { available() {}, unavailable() {} };
let server;
let redis;
let prefixes = 0;

beforeAll(async () => {
  server = await startRedis();
  redis = new Redis(server.url);
});
afterAll(async () => {
  redis.disconnect();
  await server.stop();
});

const onRedis = (prefix, maxEvents = 100) =>
  openStore({ url: server.url, prefix, role: "vlr", number: "1", maxEvents }, log);

storeContract("in memory", (maxEvents) => openStore({ prefix: "gs", role: "vlr", number: "1", maxEvents }, log));
storeContract("on Redis", (maxEvents) => onRedis(`p${prefixes++}`, maxEvents));

test("a record is a readable hash under the documented key, in format 4", async () => {
  const store = onRedis("gs");
  onTestFinished(() => store.close());
  await store.open(observer);
  await store.commit(write(IMSI, 0));
  expect(await redis.hget("gs:vlr:{89}:001010123456789", "state")).toBe("Gs-ASSOCIATED");
  expect(await redis.hget("gs:vlr:{00}:node", "format")).toBe("4");
});

test("a newer format is refused untouched", async () => {
  await redis.hset("new:vlr:{00}:node", "format", 999);
  await expect(onRedis("new").open(observer)).rejects.toThrow(ForeignData);
  expect(await redis.keys("new:*")).toEqual(["new:vlr:{00}:node"]);
});

test.each(["members:A:1:0", "members:B:1:0", "counts"])(
  "a move that meets a wrong %s changes nothing",
  async (name) => {
    const prefix = `p${prefixes++}`;
    const store = onRedis(prefix);
    onTestFinished(() => store.close());
    await store.open(observer);
    await store.commit(write(IMSI, 0, { join: "A:1:0" }));
    const key = `${prefix}:vlr:{89}:${name}`;
    const real = await redis.dumpBuffer(key);
    await redis.set(key, "oops");
    await expect(store.commit(write(IMSI, 1, { leave: "A:1:0", join: "B:1:0" }))).rejects.toThrow(key);
    await (real ? redis.restore(key, 0, real, "REPLACE") : redis.del(key));
    expect([await store.groups(), await store.members("89", ["A:1:0"], "", 5), await store.read(IMSI)]).toEqual([
      new Map([["A:1:0", 1]]),
      [IMSI],
      expect.objectContaining({ rev: "1" }),
    ]);
  },
);

test("a record that is not a hash fails alone", async () => {
  const store = onRedis("broken");
  onTestFinished(() => store.close());
  await store.open(observer);
  await redis.set(`broken:vlr:{89}:${IMSI}`, "oops");
  const [broken, other] = await Promise.allSettled([
    store.commit(write(IMSI, 0)),
    store.commit(write("001010000000001", 0)),
  ]);
  expect(broken).toMatchObject({
    reason: { message: expect.stringContaining(`broken:vlr:{89}:${IMSI} holds a value`) },
  });
  expect(other).toMatchObject({ value: { result: "ok" } });
});
