import { setTimeout as delay } from "node:timers/promises";
import { Redis } from "ioredis";
import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { MAX_MAIL } from "../../src/store/coordination.js";
import { openStore } from "../../src/store/open.js";
import { startRedis } from "../support/redis.js";

let redis;
let prefixes = 0;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

async function open(kind) {
  const url = kind === "redis" ? redis.url : undefined;
  const settings = { url, prefix: `turn${prefixes++}`, role: "vlr", number: "9991", maxEvents: 10 };
  const store = openStore(settings, pino({ level: "silent" }));
  await store.open({ available() {}, unavailable() {} });
  onTestFinished(() => store.close());
  return (instance, rest = {}) => store.turn({ instance, read: {}, post: [], taken: [], ...rest });
}

const parcel = (key, body = "text", to = "a") => ({ to, key, age: 500, body });
const memberOf = ({ members }, name) => members.find(({ instance }) => instance === name);

describe.each(["memory", "redis"])("a turn in %s", (kind) => {
  it("gives each version of a notice until it has been read, and shows its writer that it was", async () => {
    const turn = await open(kind);
    expect((await turn("b")).unknown).toBe(true);
    await turn("a", { notice: { version: 1, text: "one" } });
    await delay(2);
    const result = await turn("b");
    expect(result.unknown).toBe(false);
    expect(memberOf(result, "a")).toMatchObject({ version: 1, text: "one" });
    expect(memberOf(result, "b").seenAt).toBeGreaterThan(memberOf(result, "a").noticeAt);
    expect(memberOf(await turn("b", { read: { a: 1 } }), "a").text).toBeUndefined();
    await turn("a", { leaving: true });
    expect(memberOf(await turn("b"), "a")).toBeUndefined();
  });

  it("brings a parcel until it is taken, and once though it was posted twice", async () => {
    const turn = await open(kind);
    await turn("a");
    for (const _ of [1, 2]) await turn("b", { post: [parcel("b:1", "two words")] });
    for (const _ of [1, 2]) expect((await turn("a")).mail).toMatchObject([{ key: "b:1", body: "two words" }]);
    expect((await turn("a")).mail[0].age).toBeGreaterThanOrEqual(500);
    expect((await turn("a", { taken: ["b:1"] })).mail).toEqual([]);
  });

  it("refuses a parcel for nobody, and one past the limit", async () => {
    const turn = await open(kind);
    await turn("a");
    const post = [parcel("b:1", "x", "c"), parcel("b:2"), parcel("b:3", "x".repeat(MAX_MAIL))];
    expect((await turn("b", { post })).refused).toEqual(["b:1", "b:3"]);
  });
});

it("a full Redis still carries signs of life and mail", async () => {
  const turn = await open("redis");
  const admin = new Redis(redis.url);
  onTestFinished(() => admin.disconnect());
  await admin.config("SET", "maxmemory", "1");
  await turn("a", { notice: { version: 1, text: "one" } });
  await turn("b", { post: [parcel("b:1")] });
  expect((await turn("a")).mail).toHaveLength(1);
});
