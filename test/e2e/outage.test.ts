import { describe, expect, it, onTestFinished } from "vitest";
import { imsiAt, imsisFrom, RESET_INDICATION, update } from "../faults/sgsn.js";
import { appendOnly, keyOf } from "../faults/site.js";
import { attach, joined, startChild, startInProcess, startPair } from "../support/node.js";
import { startRedis } from "../support/redis.js";
import { RedisProxy } from "../support/redis-proxy.js";
import { siteWith } from "../support/site.js";

const [OLD, RECENT, NEW] = imsisFrom(0, 3);

const statusOf = async ({ api }, method, path, body?) => (await api.request(method, path, body)).status;

describe("while Redis is away", { timeout: 60_000 }, () => {
  it.each([
    ["down", (site) => site.redis.kill(), (site) => site.reviveRedis()],
    ["frozen", (site) => process.kill(site.redis.pid, "SIGSTOP"), (site) => process.kill(site.redis.pid, "SIGCONT")],
  ])("%s: nothing is acknowledged or queued, REST says 503, and service returns unreset", async (_, fail, mend) => {
    const site = await siteWith(OLD, { redisArgs: appendOnly("always"), settings: { timers: { T7: "30s" } } });
    const { sgsn, api } = site;
    const waiting = statusOf(site, "POST", `/v1/associations/${OLD}/alert`, {});
    await expect.poll(() => sgsn.of("ALERT-REQUEST")).toHaveLength(1);
    const heard = sgsn.received.length;

    await fail(site);
    sgsn.send(update(RECENT));
    expect(await statusOf(site, "POST", `/v1/associations/${OLD}/page`, {})).toBe(503);
    expect(await waiting).toBe(503);
    expect(await statusOf(site, "GET", "/readyz")).toBe(503);
    expect(await statusOf(site, "GET", `/v1/associations/${OLD}`)).toBe(503);
    expect(await statusOf(site, "POST", "/v1/reset", {})).toBe(503);
    expect(await statusOf(site, "GET", "/healthz")).toBe(200);
    expect(await api.list("alarms")).toContainEqual(expect.objectContaining({ name: "store-unavailable" }));

    for (const imsi of imsisFrom(100, 5000)) sgsn.send(update(imsi));
    await expect.poll(async () => (await api.get("/v1/status")).dropped["store-unavailable"]).toBeGreaterThan(4999);
    expect(sgsn.received.slice(heard)).toEqual([]);

    await mend(site);
    await site.settled();
    sgsn.send(update(NEW));
    await expect.poll(() => sgsn.of("LOCATION-UPDATE-ACCEPT", NEW)).toHaveLength(1);
    const stored = await site.associations();
    stored.delete(RECENT); // It was under way, so it may have been committed or not.
    expect([...stored.values()]).toMatchObject([OLD, NEW].map((imsi) => ({ imsi, state: "Gs-ASSOCIATED" })));
    expect(sgsn.resets).toBe(0);
    expect((await api.list("alarms")).map(({ name }) => name)).not.toContain("store-unavailable");
  });

  it("a peer's resets are kept as one, and acknowledged once that is stored (12.3)", async () => {
    const site = await siteWith(OLD, { redisArgs: appendOnly("always") });
    await site.redis.kill();
    await expect.poll(() => statusOf(site, "GET", "/readyz")).toBe(503);
    for (let count = 0; count < 3; count++) site.sgsn.send(RESET_INDICATION);
    await site.sgsn.links[0].sync();
    expect(site.sgsn.of("RESET-ACK")).toEqual([]);

    await site.reviveRedis();
    await site.settled();
    await site.attach([NEW]);
    expect(site.sgsn.of("RESET-ACK")).toHaveLength(1);
    expect((await site.api.association(OLD)).state).toBe("Gs-NULL");
  });

  it("a commit whose answer was lost is applied once, and acknowledged once", async () => {
    const proxy = await RedisProxy.start();
    const site = await siteWith(OLD, { via: proxy.via });
    proxy.hold = { marker: RECENT, what: "replies" };
    const record = () => site.inRedis((redis) => redis.hgetall(keyOf(RECENT)));
    site.sgsn.send(update(RECENT));
    await expect.poll(record).toHaveProperty("state");
    const applied = await record();
    expect(site.sgsn.of("LOCATION-UPDATE-ACCEPT", RECENT)).toEqual([]);

    proxy.cut();
    await expect.poll(() => site.sgsn.of("LOCATION-UPDATE-ACCEPT", RECENT)).toHaveLength(1);
    await site.settled();
    await site.attach([NEW]);
    const history = await site.api.events("0-0");
    await history.next("location-update-accepted", NEW);
    expect(history.seen.filter(({ imsi, type }) => imsi === RECENT && type.endsWith("accepted"))).toHaveLength(1);
    expect(site.sgsn.of("LOCATION-UPDATE-ACCEPT", RECENT)).toMatchObject([{ tmsi: applied.newTmsi }]);
    expect(await record()).toEqual(applied);
    expect(site.sgsn.resets).toBe(0);
  });
});

describe("when Redis has lost data", { timeout: 60_000 }, () => {
  const flush = (site) => site.inRedis((redis) => redis.flushall());
  const rollBack = (site) => site.redis.kill().then(() => site.reviveRedis());
  const unseen = (lose) => async (site) => {
    await site.kill();
    await lose(site);
    await site.revive(0, startInProcess);
  };
  const whileStopped = async (site) => {
    await site.instances[0].stop();
    await rollBack(site);
    await site.revive(0, startInProcess);
  };

  it.each([
    ["flushed", flush, startInProcess],
    ["restarted from an older snapshot", rollBack, startInProcess],
    ["flushed while the node was dead", unseen(flush), startChild],
    ["restarted from an older snapshot while the node was dead", unseen(rollBack), startChild],
    ["restarted from an older snapshot after the node had stopped in order", whileStopped, startInProcess],
  ])("%s: the VLR resets its peer (11.2)", async (_, lose, start) => {
    const site = await siteWith(OLD, { start });
    await site.inRedis((redis) => redis.save());
    await site.attach([RECENT]);
    await lose(site);

    await expect.poll(() => site.sgsn.resets).toBeGreaterThan(0);
    await site.settled();
    await site.attach([imsiAt(9)]);
    const associated = [...(await site.associations()).values()].filter(({ state }) => state === "Gs-ASSOCIATED");
    expect(associated).toMatchObject([{ imsi: imsiAt(9) }]);
  });

  it("an SGSN resets its VLR (12.2)", async () => {
    const redis = await startRedis();
    const { vlr, sgsn, stop } = await startPair({ sgsn: { store: { url: redis.url } } });
    onTestFinished(() => stop().then(redis.stop));
    const { imsi } = await attach(vlr.api, sgsn.api);
    await redis.kill();
    const empty = await startRedis({ port: redis.port });
    onTestFinished(() => empty.stop());

    await expect.poll(() => vlr.api.association(imsi)).toMatchObject({ state: "Gs-NULL", mark: "sgsn-reset" });
    await joined(vlr, sgsn);
    expect(await sgsn.api.list("alarms")).toContainEqual(expect.objectContaining({ name: "store-data-lost" }));
  });
});

it("with appendfsync always, Redis and the node can die together and reset nobody", { timeout: 60_000 }, async () => {
  const site = await siteWith(OLD, { start: startChild, redisArgs: appendOnly("always") });
  await Promise.all([site.kill(), site.redis.kill()]);
  await site.reviveRedis();
  await site.revive(0, startInProcess);
  await site.settled();
  expect((await site.api.association(OLD)).state).toBe("Gs-ASSOCIATED");
  expect(site.sgsn.resets).toBe(0);
});
