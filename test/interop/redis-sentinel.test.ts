import { expect, test } from "vitest";
import { attach, joined } from "../support/node.js";
import { expectReset, expectUndisturbed, labForTest, readiness, vlrOn } from "./support/redis-nodes.js";
import { PRIMARY_NAME, type Server } from "./support/redis-topologies.js";

async function attachedOnSentinels() {
  const group = await labForTest().sentinelGroup();
  const nodes = group.sentinels.map(({ address }) => address);
  const { vlr, sgsn } = await vlrOn({ sentinel: { name: PRIMARY_NAME, nodes } });
  const subscriber = await attach(vlr.api, sgsn.api);
  await group.replica.caughtUpWith(group.primary);
  return { ...group, vlr, sgsn, subscriber };
}

const serves = ({ admin }: Server) => admin.client("LIST").then((list) => String(list).includes("name=gslink "));

test("a failover to a replica that is up to date loses nothing and resets nobody", async () => {
  const { primary, replica, sentinels, vlr, sgsn, subscriber } = await attachedOnSentinels();
  await Promise.all([primary.process.kill(), sentinels[0].process.kill()]);
  await readiness(vlr, 503);
  await readiness(vlr, 200);

  expect(await serves(replica)).toBe(true);
  await expectUndisturbed(vlr, sgsn, subscriber);
  await attach(vlr.api, sgsn.api);
});

test("a failover to a lagging replica starts the failure procedure (11.2)", async () => {
  const { primary, replica, vlr, sgsn, subscriber } = await attachedOnSentinels();
  // With a wrong password the replica cannot come back, but the Sentinels still see whose replica it is.
  await replica.admin.config("SET", "masteruser", "nobody", "masterauth", "wrong");
  await primary.admin.client("KILL", "TYPE", "replica");
  const lost = await attach(vlr.api, sgsn.api);
  await primary.process.kill();

  await expectReset(sgsn, lost);
  await joined(vlr, sgsn);
  expect((await vlr.api.request("GET", `/v1/associations/${lost.imsi}`)).status).toBe(404);
  expect(await vlr.api.association(subscriber.imsi)).toMatchObject({ state: "Gs-NULL" });
  await attach(vlr.api, sgsn.api);
});

test("a planned failover under traffic answers every update, and resets nobody", async () => {
  const { primary, replica, sentinels, vlr, sgsn, subscriber } = await attachedOnSentinels();
  const subscribers = [subscriber];
  await sentinels[0].admin.call("SENTINEL", "FAILOVER", PRIMARY_NAME);
  while (!(await serves(replica)) && subscribers.length < 2000) subscribers.push(await attach(vlr.api, sgsn.api));
  expect(await primary.admin.info("replication")).toContain("role:master");
  for (const each of subscribers) await expectUndisturbed(vlr, sgsn, each);
});

test("a primary that has lost its replica and most Sentinels acknowledges nothing", async () => {
  const { replica, sentinels, vlr, sgsn, subscriber } = await attachedOnSentinels();
  const others = [replica, sentinels[1], sentinels[2]].map((server) => server.process.pid);
  for (const pid of others) process.kill(pid, "SIGSTOP");
  const refused = await vlr.api.request("POST", `/v1/associations/${subscriber.imsi}/page?wait=false`, {});
  expect(refused.status).toBe(503);
  await readiness(vlr, 503);
  expect(vlr.output()).toContain("only 1 of 3 Sentinels vouch for it");

  for (const pid of others.slice(1)) process.kill(pid, "SIGCONT");
  await readiness(vlr, 200);
  await expectUndisturbed(vlr, sgsn, subscriber);
  expect(await vlr.api.list("alarms")).toContainEqual(expect.objectContaining({ name: "store-replica-lost" }));
});
