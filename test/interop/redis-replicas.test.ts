import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { imsiAt, update } from "../faults/sgsn.js";
import { keyOf, Site } from "../faults/site.js";
import { merge, startInProcess } from "../support/node.js";
import { startRedis } from "../support/redis.js";
import { RedisProxy } from "../support/redis-proxy.js";

const alarmsAt = async ({ api }) => (await api.list("alarms")).map(({ name }) => name);
const accepts = (site, imsi) => site.sgsn.of("LOCATION-UPDATE-ACCEPT", imsi).length;

/** The instances are started again once the replica is there, with these settings of the store. */
async function replicated(store = {}, instances = 1, redisArgs: string[] = []) {
  const site = await Site.start({
    start: startInProcess,
    instances,
    redisArgs: ["--repl-diskless-sync-delay", "0", ...redisArgs],
  });
  const replica = await startRedis({ args: ["--replicaof", "127.0.0.1", `${site.redis.port}`] });
  const admin = new Redis(replica.url).on("error", () => {});
  onTestFinished(async () => {
    admin.disconnect();
    await Promise.all([site.stop(), replica.stop()]);
  });
  await expect.poll(() => site.inRedis((redis) => redis.info("replication"))).toMatch(/state=online,offset=[1-9]/);
  const proxies = await Promise.all(site.instances.map(() => RedisProxy.start()));
  for (const [index, instance] of site.instances.entries()) {
    await instance.stop();
    const changes = { store: { ...store, url: await proxies[index].via(site.redis) } };
    site.instances[index] = await startInProcess(merge(instance.settings, changes));
  }
  await site.settled();
  site.sgsn.resets = 0;
  return { site, replica, admin, proxies };
}

test("an update waits for a frozen replica, then goes on without it under an alarm, until it is back", async () => {
  const { site, replica, admin } = await replicated();
  await site.attach([imsiAt(1)]);
  expect(await admin.exists(keyOf(imsiAt(1)))).toBe(1);

  process.kill(replica.pid, "SIGSTOP");
  site.sgsn.send(update(imsiAt(2)));
  await expect.poll(() => site.inRedis((redis) => redis.exists(keyOf(imsiAt(2))))).toBe(1);
  await site.sgsn.links[0].sync();
  expect(accepts(site, imsiAt(2))).toBe(0);
  await expect.poll(() => accepts(site, imsiAt(2))).toBe(1);
  await expect.poll(() => alarmsAt(site)).toEqual(["store-replica-lost"]);

  process.kill(replica.pid, "SIGCONT");
  await expect.poll(() => alarmsAt(site)).toEqual([]);
  expect([site.sgsn.resets, site.instances[0].output()]).toEqual([0, expect.not.stringContaining("store-unavailable")]);
});

test("with replicas: 1, nothing is acknowledged without one", async () => {
  const { site, replica } = await replicated({ replicas: 1 });
  process.kill(replica.pid, "SIGSTOP");
  site.sgsn.send(update(imsiAt(1)));
  await expect.poll(() => site.instances[0].output()).toContain("0 of 1 replicas confirm our writes");
  expect((await site.api.request("GET", "/readyz")).status).toBe(503);
  expect(accepts(site, imsiAt(1))).toBe(0);

  process.kill(replica.pid, "SIGCONT");
  await expect.poll(() => accepts(site, imsiAt(1))).toBe(1);
  expect(site.sgsn.resets).toBe(0);
});

test("what a deposed primary took after another instance's reset brings a further one", async () => {
  const { site, replica, admin, proxies } = await replicated({ replicas: 0 }, 2);
  const follow = (proxy) => proxy.via(replica).then(() => proxy.cut());
  await admin.replicaof("NO", "ONE");
  await site.attach([imsiAt(1)], 1);
  await follow(proxies[1]);
  await expect.poll(() => site.sgsn.resets).toBe(1);

  await site.attach([imsiAt(2)], 0);
  await follow(proxies[0]);
  await expect.poll(() => site.sgsn.resets).toBe(2);
  const { epoch } = await site.api.get("/v1/status");
  await expect.poll(() => site.instances[1].api.get("/v1/status")).toMatchObject({ epoch });
  await site.settled();
  await site.attach([imsiAt(3)], 0);
  await site.attach([imsiAt(4)], 1);
  expect(site.sgsn.resets).toBe(2);
});

/** The rule that the manual of release 9c40b0e gave. It lacks WAIT. */
const RELEASED_RULE = `on >s3cret ~gs:* -@all +info +time +eval +evalsha +del +exists +hget +hmget +hgetall +hkeys +hvals
  +hset +hsetnx +hincrby +hdel +sadd +srem +smembers +zadd +zrem +zcard +zrange +zrangebyscore +zrangebylex +xadd
  +xtrim +xrange +client|setname +cluster|slots`;

test("the released ACL rule still serves, and an alarm asks for WAIT", async () => {
  const user = ["--user", "gslink", ...RELEASED_RULE.split(/\s+/)];
  const { site } = await replicated({ username: "gslink", password: "s3cret" }, 1, user);
  await site.attach([imsiAt(1)]);
  await site.api.call("POST", "/v1/reset", {});
  await expect.poll(() => site.inRedis((redis) => redis.hget(keyOf(imsiAt(1)), "state"))).toBe("Gs-NULL");
  expect(await site.api.list("associations")).toHaveLength(1);
  expect(await site.inRedis((redis) => redis.hvals("gs:vlr:{00}:instances"))).toEqual([
    expect.stringMatching(/ unreplicated$/),
  ]);
  expect(await site.api.list("alarms")).toMatchObject([{ detail: expect.stringContaining("allow our user +wait") }]);
});
