/** What operators do to one Redis server, followed to what the SGSN and REST see. */
import { setTimeout as delay } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { FORMAT } from "../../src/store/redis/format.js";
import { detach, imsiAt, imsisFrom, update } from "../faults/sgsn.js";
import { keyOf } from "../faults/site.js";
import { gslinkWith, merge, startInProcess } from "../support/node.js";
import { siteWith } from "../support/site.js";

const [OLD, NEW] = ["001010000000189", "001010000000289"];

const alarmsAt = async ({ api }) => (await api.list("alarms")).map(({ name }) => name);
const statusOf = async ({ api }, method, path, body?) => (await api.request(method, path, body)).status;
const used = (site) => site.inRedis(async (redis) => Number(/used_memory:(\d+)/.exec(await redis.info("memory"))[1]));
const configure = (site, ...settings) => site.inRedis((redis) => redis.config("SET", ...settings));

describe("a full Redis", () => {
  test("rejects new subscribers alone, and goes on reading, updating, resetting and expiring", async () => {
    const site = await siteWith(OLD, { settings: { store: { retention: "1s" }, vlr: { implicitDetach: "1s" } } });
    const { sgsn, api } = site;
    await configure(site, "maxmemory", 1);
    sgsn.send(update(NEW));
    await expect.poll(() => sgsn.of("LOCATION-UPDATE-REJECT", NEW)).toMatchObject([{ cause: 22 }]);
    await expect.poll(() => alarmsAt(site)).toEqual(["store-full"]);
    expect(await statusOf(site, "GET", "/readyz")).toBe(200);

    await site.attach([OLD]);
    expect(await api.list("associations")).toMatchObject([{ imsi: OLD, state: "Gs-ASSOCIATED" }]);
    expect(sgsn.resets).toBe(0);
    sgsn.send(detach(OLD));
    await expect.poll(() => statusOf(site, "GET", `/v1/associations/${OLD}`)).toBe(404);
    expect(await api.call("POST", "/v1/reset", {})).toMatchObject({ outcome: "acknowledged" });

    await configure(site, "maxmemory", 0);
    await expect.poll(() => alarmsAt(site)).toEqual([]);
    await site.attach([NEW]);
  });

  test("is announced at 80%", async () => {
    const site = await siteWith(OLD);
    await site.inRedis((redis) => redis.setrange("ballast", 20_000_000, "x"));
    await configure(site, "maxmemory", Math.round((await used(site)) / 0.85));
    await expect.poll(() => alarmsAt(site)).toEqual(["store-filling"]);
    await site.attach([NEW]);
  });
});

test.each([
  ["allkeys-lru", 1],
  ["volatile-lru", 0],
])("evictions under %s bring %i reset", async (policy, resets) => {
  const site = await siteWith(OLD, { redisArgs: ["--maxmemory-policy", policy] });
  // Far larger than our keys together, so that evicting it ends the evictions.
  await site.inRedis(async (redis) => {
    await redis.set("cache", "x".repeat(5_000_000), "EX", 1000);
    await redis.restore("idle", 1_000_000, await redis.dumpBuffer("cache"), "IDLETIME", 100_000);
    await redis.del("cache");
    await redis.config("SET", "maxmemory-samples", 64, "maxmemory", (await used(site)) - 2_000_000);
    await expect.poll(() => redis.exists("idle")).toBe(0);
  });
  // Any check that began after the eviction has ended by the second sign of life.
  for (const _ of [1, 2]) {
    const signs = () => site.inRedis((redis) => redis.hvals("gs:vlr:{00}:instances"));
    await expect.poll(signs).not.toEqual(await signs());
  }
  await expect.poll(() => site.sgsn.resets).toBe(resets);
  await site.settled();
  expect((await alarmsAt(site)).sort()).toEqual(resets ? ["store-data-lost", "store-evicting"] : []);
  expect((await site.api.list("associations?state=Gs-ASSOCIATED")).length).toBe(1 - resets);
});

test("a key of the wrong type fails only those who need it, and leaves no half of a commit", async () => {
  const site = await siteWith(OLD);
  const { sgsn, api } = site;
  const [group] = await site.inRedis((redis) => redis.hkeys("gs:vlr:{89}:counts"));
  const victims = imsisFrom(10, 4);
  const keys = [victims[0], "timers", "counts", `members:${group}`].map((name, at) => `gs:vlr:{1${at}}:${name}`);
  for (const [at, key] of keys.entries()) {
    await site.inRedis((redis) => redis.set(key, "oops"));
    sgsn.send(update(victims[at]));
    await expect.poll(async () => (await api.get("/v1/status")).dropped["store-unavailable"]).toBe(at + 1);
    await site.attach([imsiAt(50 + at)]);
    expect(await site.inRedis((redis) => redis.keys(`gs:vlr:{1${at}}:*`))).toEqual([key]);
  }
  await site.inRedis((redis) => redis.set("gs:vlr:{00}:events", "oops"));
  await site.attach([NEW]);
  await expect.poll(() => alarmsAt(site)).toEqual(["store-key-wrong"]);
  const { status, body } = await api.request("GET", `/v1/associations/${victims[0]}`);
  expect([status, JSON.stringify(body)]).toEqual([503, expect.stringContaining(keys[0])]);

  await site.inRedis((redis) => redis.del(keys));
  await site.attach(victims);
  expect((await api.get("/v1/status")).associations["Gs-ASSOCIATED"]).toBe(10);
  expect(sgsn.resets).toBe(0);
});

test("a listing passes over a record of the wrong type, and names an index of the wrong type", async () => {
  const site = await siteWith(OLD);
  await site.attach([NEW]);
  await site.inRedis((redis) => redis.set(keyOf(OLD), "oops"));
  expect(await site.api.list("associations?state=Gs-ASSOCIATED")).toMatchObject([{ imsi: NEW }]);

  const [members] = await site.inRedis((redis) => redis.keys("gs:vlr:{89}:members:*"));
  for (const key of [members, "gs:vlr:{89}:counts"]) {
    await site.inRedis((redis) => redis.set(key, "oops"));
    const { status, body } = await site.api.request("GET", "/v1/associations");
    expect([status, JSON.stringify(body)]).toEqual([503, expect.stringContaining(`${key} holds a value`)]);
    expect(JSON.stringify(body)).toContain("POST /v1/reset");
  }
  await site.inRedis((redis) => redis.del(members, "gs:vlr:{89}:counts", keyOf(OLD)));
  await site.api.call("POST", "/v1/reset", {});
  await expect.poll(() => site.api.list("associations")).toMatchObject([{ imsi: NEW, state: "Gs-NULL" }]);
});

test.each([
  ["node", 1],
  ["meta", 1],
  ["receipts", 1],
  ["instances", 0],
  ["awaited", 0],
])("the alarm names a wrong %s key, and deleting it costs %i reset", async (name, resets) => {
  const site = await siteWith(OLD);
  const key = `gs:vlr:{00}:${name}`;
  await site.inRedis((redis) => redis.set(key, "oops"));
  const alarm = { name: "store-key-wrong", detail: expect.stringContaining(`${key} holds a value`) };
  await expect.poll(() => site.api.list("alarms")).toContainEqual(expect.objectContaining(alarm));
  await site.inRedis((redis) => redis.del(key));
  await expect.poll(() => site.sgsn.resets).toBe(resets);
  await site.settled();
  await site.attach([NEW]);
  expect(site.sgsn.resets).toBe(resets);
});

test.each([
  ["rev", "x"],
  ["updatedAt", "1e999"],
  ["timers", '{"T5":{"due":"soon"}}'],
])("a record whose %s is %s fails alone, even in a batch with others", async (field, value) => {
  const site = await siteWith(OLD);
  await site.inRedis((redis) => redis.hset(keyOf(OLD), field, value, "cell", "001-01-9-1-1"));
  await site.instances[0].stop();
  await site.revive(0, startInProcess);
  await site.settled();
  for (const round of [0, 1, 2]) {
    site.sgsn.send(update(OLD));
    await site.attach(imsisFrom(1000 * (round + 1), 20));
  }
  await expect.poll(() => alarmsAt(site)).toEqual(["internal-error"]);
  expect(site.instances[0].output()).not.toContain("store-unavailable");
});

test("after a loss that took a shard's index, its records are found again", async () => {
  const site = await siteWith(OLD);
  await site.inRedis(async (redis) => redis.del("gs:vlr:{89}:counts", "gs:vlr:{00}:meta"));
  await expect.poll(() => site.api.list("associations")).toMatchObject([{ imsi: OLD, state: "Gs-NULL" }]);
  expect(site.sgsn.resets).toBe(1);
});

test("a node's state that cannot be read is tried again, until it has been mended", async () => {
  const site = await siteWith(OLD);
  await site.instances[0].stop();
  const state = await site.inRedis((redis) => redis.hget("gs:vlr:{00}:node", "state"));
  await site.inRedis((redis) => redis.hset("gs:vlr:{00}:node", "state", "{"));
  await site.revive(0, startInProcess);
  expect(await statusOf(site, "GET", "/readyz")).toBe(503);
  await site.inRedis((redis) => redis.hset("gs:vlr:{00}:node", "state", state));
  await site.settled();
  expect(site.sgsn.resets).toBe(0);
});

test("an instance that died long before an orderly stop is not waited for after Redis's restart", async () => {
  const site = await siteWith(OLD);
  await site.inRedis((redis) => redis.hset("gs:vlr:{00}:instances", "dead", `${Date.now() - 60_000} unreplicated`));
  await site.instances[0].stop();
  await site.inRedis((redis) => redis.save());
  await site.redis.kill();
  await site.reviveRedis();
  await site.revive(0, startInProcess);
  await site.settled();
  expect([site.sgsn.resets, await site.inRedis((redis) => redis.exists("gs:vlr:{00}:awaited"))]).toEqual([0, 0]);
});

test("a record that was deleted by hand leaves the counts at the next reset", async () => {
  const site = await siteWith(OLD);
  await site.attach([NEW]);
  await site.inRedis((redis) => redis.del(keyOf(OLD)));
  await site.api.call("POST", "/v1/reset", {});
  await expect.poll(async () => (await site.api.get("/v1/status")).associations["Gs-NULL"]).toBe(1);
});

test("flushed scripts are loaded again, unnoticed", async () => {
  const site = await siteWith(OLD);
  await site.inRedis((redis) => redis.script("FLUSH"));
  await site.attach([NEW]);
  expect([await alarmsAt(site), site.instances[0].output()]).toEqual([[], expect.not.stringContaining("alarm raised")]);
});

test("another node on the same prefix is refused by both numbers, and writes nothing", async () => {
  const site = await siteWith(OLD);
  const other = merge(site.instances[0].settings, { number: "99900000007" });
  await site.instances[0].stop();
  const changes = () => site.inRedis(async (redis) => /rdb_changes\S+/.exec(await redis.info("persistence"))[0]);
  const before = await changes();
  const message = /gs:vlr:\* holds the data of node "99900000001", and this is node 99900000007/;
  await expect(startInProcess(other)).rejects.toThrow(message);
  const migration = gslinkWith("migrate", other);
  expect([(await migration.exited).code, migration.stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(await changes()).toBe(before);
});

test("another node that started while Redis was away stays refused when the keys are flushed", async () => {
  const site = await siteWith(OLD);
  const settings = merge(site.instances[0].settings, { number: "99900000007" });
  await site.instances[0].stop();
  await site.inRedis((redis) => redis.save());
  await site.redis.kill();
  const other = await startInProcess(settings);
  onTestFinished(() => other.stop());
  await site.reviveRedis();
  await expect.poll(() => other.output()).toContain("holds the data of node");
  await site.inRedis((redis) => redis.flushall());
  // It tries four times a second.
  await delay(1000);
  expect(await site.inRedis((redis) => redis.dbsize())).toBe(0);
});

test("a node that gets its flushed keys back from another announces the loss under its own number", async () => {
  const site = await siteWith(OLD);
  // What the other has left: a later beginning, which its state says that it has announced.
  await site.inRedis(async (redis) => {
    const since = String(Date.now() + 1);
    const state = { ...JSON.parse(await redis.hget("gs:vlr:{00}:node", "state")), incarnation: since };
    await redis
      .multi()
      .flushall()
      .hset("gs:vlr:{00}:node", { format: FORMAT, number: "99900000007", rev: 1, state: JSON.stringify(state) })
      .hset("gs:vlr:{00}:meta", { since, found: since, events: 0, batches: 0, epoch: state.epoch, tmsiKey: "00" })
      .exec();
  });
  await expect.poll(() => site.instances[0].output()).toContain("holds the data of node");
  await site.inRedis((redis) => redis.hdel("gs:vlr:{00}:node", "number"));
  await expect.poll(() => site.sgsn.resets).toBe(1);
});

test("a release that waits for an older instance to stop says so in its log, and then serves", async () => {
  const site = await siteWith(OLD);
  await site.instances[0].stop();
  const live = () => site.inRedis((redis) => redis.hset("gs:vlr:{00}:instances", "old", Date.now()));
  await site.inRedis((redis) => redis.hset("gs:vlr:{00}:node", "format", 2));
  await live();
  const alive = setInterval(live, 100);
  onTestFinished(() => clearInterval(alive));
  await site.revive(0, startInProcess);
  await expect.poll(() => site.instances[0].output()).toMatch(/"error".*an older gslink still runs/);
  clearInterval(alive);
  await site.settled();
});

test("a host whose clock is off sets its deadlines by Redis's, and says so", async () => {
  const site = await siteWith(OLD, { settings: { timers: { T5: "10s" } } });
  const real = Date.now;
  const ahead = vi.spyOn(Date, "now").mockImplementation(() => real() + 15_000);
  onTestFinished(() => ahead.mockRestore());
  await site.instances[0].stop();
  await site.revive(0, startInProcess);
  await site.settled();
  const before = real();
  const { association } = await site.api.command(OLD, "page?wait=false");
  const { T5 } = JSON.parse(await site.inRedis((redis) => redis.hget(keyOf(association.imsi), "timers")));
  expect(T5.due - 10_000).toBeGreaterThan(before - 1000);
  expect(T5.due - 10_000).toBeLessThan(real() + 1000);
  await expect
    .poll(() => site.api.list("alarms"))
    .toMatchObject([{ name: "clock-skew", detail: expect.stringContaining("15 s ahead of") }]);
  ahead.mockRestore();
  await expect.poll(() => alarmsAt(site)).toEqual([]);
});
