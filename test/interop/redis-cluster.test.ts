import { pino } from "pino";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.js";
import { Site } from "../faults/site.js";
import { storeContract, write } from "../store/contract.js";
import { attach, CELL, joined, sgsnSettings, tcpLink, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { expectReset, expectUndisturbed, labForTest, nodeForTest, readiness, vlrOn } from "./support/redis-nodes.js";
import { RedisLab, type Server } from "./support/redis-topologies.js";

const lab = new RedisLab();
let nodes: Server[];
let prefixes = 0;

beforeAll(async () => {
  nodes = await lab.cluster(["appendonly yes", "cluster-require-full-coverage no"]);
});
afterAll(() => lab.stop());

const onCluster = (seed = nodes[0]) => ({ cluster: { nodes: [seed.address] }, prefix: `p${prefixes++}` });
const IMSIS = Array.from({ length: 100 }, (_, shard) => `0010155555555${String(shard).padStart(2, "0")}`);
const attachAll = (vlr, sgsn) => Promise.all(IMSIS.map((imsi) => attach(vlr.api, sgsn.api, CELL, imsi)));

async function holderOf(tag: string, among: Server[]): Promise<Server> {
  const answers = await Promise.allSettled(among.map(({ admin }) => admin.exists(tag)));
  return among[answers.findIndex(({ status }) => status === "fulfilled")];
}

/** Shard 00 has the state of the whole Gs node. */
const holderOfHome = (among: Server[]) => holderOf("{00}", among);

async function awayFromHome(among: Server[]): Promise<Server> {
  const home = await holderOfHome(among);
  return among.find((node) => node !== home);
}

storeContract("on a Cluster", (maxEvents) => {
  const cluster = { nodes: [{ host: "127.0.0.1", port: nodes[0].port }] };
  return openStore({ ...onCluster(), cluster, role: "vlr", number: "1", maxEvents }, pino({ level: "silent" }));
});

test("subscribers spread over every node, and are listed, timed, reported and reset as one set", async () => {
  const store = onCluster();
  const { vlr, sgsn } = await vlrOn(store, { timers: { T5: "2s" } });
  const events = await vlr.api.events("0-0");
  const subscribers = await attachAll(vlr, sgsn);
  expect(new Set(subscribers.map(({ tmsi }) => tmsi)).size).toBe(100);
  for (const { admin } of nodes) expect((await admin.keys(`${store.prefix}:*:00101*`)).length).toBeGreaterThan(20);

  const listed = [];
  for (let cursor = ""; cursor !== undefined; ) {
    const page = await vlr.api.get(`/v1/associations?state=Gs-ASSOCIATED&limit=30${cursor}`);
    listed.push(...page.items.map(({ imsi }) => imsi));
    cursor = page.nextCursor ? `&cursor=${encodeURIComponent(page.nextCursor)}` : undefined;
  }
  expect(listed.sort()).toEqual(IMSIS);

  const pages = await Promise.all(IMSIS.map((imsi) => vlr.api.command(imsi, "page")));
  expect(pages.map(({ outcome }) => outcome)).toEqual(IMSIS.map(() => "timeout"));
  for (const imsi of IMSIS) await events.next("page-timeout", imsi);
  const counts = events.seen.map(({ id }) => Number(id.split("-")[1]));
  expect(counts).toEqual(counts.map((_, index) => index + 1));
  const stories = IMSIS.map((imsi) => events.seen.flatMap((event) => (event.imsi === imsi ? event.type : [])).join());
  expect([...new Set(stories)]).toEqual([expect.stringMatching(/^location-update.*page-timeout$/)]);

  await vlr.api.call("POST", "/v1/reset", {});
  await expectReset(sgsn, subscribers[57]);
  expect((await vlr.api.get("/v1/associations?state=Gs-ASSOCIATED")).items).toEqual([]);
});

test("a Cluster's incarnation in the form of format 1 is migrated, and resets nobody", async () => {
  const store = onCluster();
  const { vlr, sgsn } = await vlrOn(store);
  const subscriber = await attach(vlr.api, sgsn.api);
  await vlr.stop();
  const [{ admin }, key] = [await holderOfHome(nodes), `${store.prefix}:vlr:{00}:node`];
  const state = JSON.parse(await admin.hget(key, "state"));
  const sum = state.incarnation.split(" ").reduce((total, since) => total + BigInt(since), 0n);
  await admin.hset(key, "format", 1, "state", JSON.stringify({ ...state, incarnation: `${sum}` }));

  const again = await nodeForTest(vlr.settings);
  await joined(again, sgsn);
  await expectUndisturbed(again, sgsn, subscriber);
});

test("two instances serve one node, and a timer fires once", async () => {
  const both = { store: onCluster(), timers: { T5: "2s" } };
  const ports = [await freePort(), await freePort()];
  const one = await nodeForTest(await vlrSettings(ports[0], both));
  const two = await nodeForTest(await vlrSettings(ports[1], both));
  const links = ports.map((port) => tcpLink("connect", port, `to-${port}`));
  const sgsn = await nodeForTest(await sgsnSettings(0, { sigtran: { links } }));
  await joined(one, two, sgsn);
  const events = await two.api.events("0-0");

  const subscribers = await attachAll(one, sgsn);
  expect(new Set(subscribers.map(({ tmsi }) => tmsi)).size).toBe(100);
  for (const vlr of [one, two]) await Promise.all(subscribers.map((each) => expectUndisturbed(vlr, sgsn, each)));
  await Promise.all(IMSIS.map((imsi, index) => [one, two][index % 2].api.command(imsi, "page")));
  for (const imsi of IMSIS) await events.next("page-timeout", imsi);
  expect(events.seen.filter(({ type }) => type === "page-timeout")).toHaveLength(100);
});

const alarmsAt = async ({ api }) => (await api.list("alarms")).map(({ name }) => name);
const imsisOn = async ({ admin }: Server, { prefix }) =>
  (await admin.keys(`${prefix}:*:00101*`)).map((key) => key.split(":").at(-1));

const OUTAGES = {
  killed: [(victim) => victim.process.kill(), (victim) => victim.restart()],
  frozen: [
    ({ process: { pid } }) => process.kill(pid, "SIGSTOP"),
    ({ process: { pid } }) => process.kill(pid, "SIGCONT"),
  ],
};

test.each([
  ["killed", "without"],
  ["killed", "with"],
  ["frozen", "with"],
])("a %s primary %s shard 00 affects only its own subscribers, and resets nobody", async (how, holding) => {
  const victim = holding === "with" ? await holderOfHome(nodes) : await awayFromHome(nodes);
  const store = { ...onCluster(victim), timeout: "1s" };
  const { vlr, sgsn } = await vlrOn(store, { timers: { T5: "2s" } });
  const events = await vlr.api.events();
  const subscribers = await attachAll(vlr, sgsn);
  const own = await imsisOn(victim, store);
  const others = subscribers.filter(({ imsi }) => !own.includes(imsi));
  const [fail, mend] = OUTAGES[how];

  await fail(victim);
  try {
    await expect.poll(() => alarmsAt(vlr)).toContain("store-degraded");
    await readiness(vlr, 200);
    expect((await vlr.api.request("GET", `/v1/associations/${own[0]}`)).status).toBe(503);
    await Promise.all(others.map((each) => expectUndisturbed(vlr, sgsn, each)));
    expect(await vlr.api.association(others[0].imsi)).toMatchObject({ state: "Gs-ASSOCIATED" });
    expect(await vlr.api.command(others[0].imsi, "page")).toMatchObject({ outcome: "timeout" });
  } finally {
    await mend(victim);
  }
  await expect.poll(() => alarmsAt(vlr)).not.toContain("store-degraded");
  await Promise.all(subscribers.map((each) => expectUndisturbed(vlr, sgsn, each)));
  await events.next("page-timeout", others[0].imsi);
  expect(events.seen.map(({ type }) => type)).not.toContain("events-missed");
});

async function otherThanHolderOf(tag: string): Promise<Server> {
  const holder = await holderOf(tag, nodes);
  return nodes.find((node) => node !== holder);
}

/** Begins to move the tag's slot, with that one key. Gives the rest of the move. */
async function halfMove(tag: string, key: string): Promise<() => Promise<void>> {
  const [from, to] = [await holderOf(tag, nodes), await otherThanHolderOf(tag)];
  const slot = await from.admin.cluster("KEYSLOT", tag);
  const [fromId, toId] = await Promise.all([from, to].map(({ admin }) => admin.cluster("MYID")));
  const move = (keys) => from.admin.call("MIGRATE", "127.0.0.1", to.port, "", 0, 5000, "KEYS", ...keys);
  await to.admin.call("CLUSTER", "SETSLOT", slot, "IMPORTING", fromId);
  await from.admin.call("CLUSTER", "SETSLOT", slot, "MIGRATING", toId);
  await move([key]);
  return async () => {
    await move(await from.admin.cluster("GETKEYSINSLOT", slot, 10_000));
    for (const { admin } of new Set([to, from, ...nodes])) await admin.call("CLUSTER", "SETSLOT", slot, "NODE", toId);
  };
}

test("a slot that is half moved takes no commit, and its subscribers are whole afterwards", async () => {
  const store = { ...onCluster(), timeout: "1s" };
  const { vlr, sgsn } = await vlrOn(store);
  const [first, second, other] = await Promise.all(
    ["001010000000189", "001010000000289", "001010000000190"].map((imsi) => attach(vlr.api, sgsn.api, CELL, imsi)),
  );
  const to = await otherThanHolderOf("{89}");
  // What the new server has evicted in its past is no loss of ours.
  await to.admin.set(`${(await to.admin.keys(`${store.prefix}:*:meta`))[0]}:cache`, "x", "EX", 100);
  await to.admin.config("SET", "maxmemory-policy", "volatile-lru", "maxmemory", 1);
  await expect.poll(() => to.admin.info("stats")).toContain("evicted_keys:1");
  const noted = async () => (await to.admin.keys(`${store.prefix}:*:meta`)).map((key) => to.admin.hget(key, "evicted"));
  await expect.poll(async () => [...new Set(await Promise.all(await noted()))]).toEqual(["1"]);
  await to.admin.config("SET", "maxmemory-policy", "noeviction", "maxmemory", 0);
  const finish = await halfMove("{89}", `${store.prefix}:vlr:{89}:${first.imsi}`);

  for (const { imsi } of [first, second]) {
    expect((await vlr.api.request("POST", `/v1/associations/${imsi}/alert`, {})).status).toBe(503);
  }
  await expectUndisturbed(vlr, sgsn, other);
  // The alarm lags behind the refusals, and only its end says that the shard is back.
  await expect.poll(() => alarmsAt(vlr)).toContain("store-degraded");
  await finish();
  await expect.poll(() => alarmsAt(vlr)).not.toContain("store-degraded");
  for (const each of [first, second]) await expectUndisturbed(vlr, sgsn, each);
});

test("of batches that share a script, only that of a half-moved slot is held back", async () => {
  const { prefix } = onCluster();
  const cluster = { nodes: [{ host: "127.0.0.1", port: nodes[0].port }] };
  const settings = { prefix, cluster, role: "vlr", number: "1", maxEvents: 100 };
  const store = openStore(settings, pino({ level: "silent" }));
  onTestFinished(() => store.close());
  await store.open({ available() {}, unavailable() {} });
  await Promise.all(IMSIS.map((imsi) => store.commit(write(imsi, 0))));
  const finish = await halfMove("{88}", `${prefix}:vlr:{88}:${IMSIS[88]}`);
  const commits = IMSIS.map((imsi) => store.commit(write(imsi, 1)));
  commits[88].catch(() => undefined);
  expect(await Promise.all(commits.toSpliced(88, 1))).toEqual(Array(99).fill({ result: "ok" }));
  await finish();
  // It is applied only if a probe had found the slot moving, and held it back until now.
  const { result } = await commits[88].catch(() => ({ result: "void" }));
  await expect
    .poll(() => store.read(IMSIS[88]).catch(() => ({})))
    .toHaveProperty("rev", { ok: "2", void: "1" }[result]);
});

test("a Cluster node that restarts empty starts the failure procedure (11.2), as the warning said", async () => {
  const bare = await labForTest().cluster();
  const victim = await awayFromHome(bare);
  const { vlr, sgsn } = await vlrOn(onCluster(bare[0]));
  for (const { address } of bare) {
    await expect.poll(() => vlr.output()).toContain(`"server":"${address}","msg":"Redis has no persistence`);
  }
  const subscribers = await attachAll(vlr, sgsn);
  await victim.process.kill();
  await victim.restart();
  await expectReset(sgsn, subscribers[0]);
  await joined(vlr, sgsn);
  expect((await vlr.api.get("/v1/associations?state=Gs-ASSOCIATED")).items).toEqual([]);
  await attachAll(vlr, sgsn);
});

test("one restart that loses the writes of two instances, in different shards, brings one reset", async () => {
  const own = await labForTest().cluster();
  const store = { ...onCluster(own[0]), url: undefined };
  const site = await Site.start({ instances: 2, settings: { store } });
  onTestFinished(() => site.stop());
  const victim = await awayFromHome(own);
  await site.attach(IMSIS);
  const [one, other] = await imsisOn(victim, store);
  const [first, second] = site.instances;
  await victim.admin.save();
  await site.attach([one], 0);
  void first.process.kill("SIGSTOP");
  await site.attach([other], 1);
  // Frozen in the very turn in which it sent the accept, it could not tell whether that left before the reset.
  for (const _ of [1, 2]) await second.api.get("/healthz");
  void second.process.kill("SIGSTOP");
  await victim.process.kill();
  await victim.restart();
  site.sgsn.resets = 0;

  void first.process.kill("SIGCONT");
  await expect.poll(() => site.sgsn.resets).toBe(1);
  void second.process.kill("SIGCONT");
  await expect.poll(() => second.output()).toContain("store-unavailable");
  await site.settled();
  await site.attach([other], 1);
  expect(site.sgsn.resets).toBe(1);
});

test("a loss that was found is announced, even if its shard is away again by then", async () => {
  const own = await labForTest().cluster(["appendonly yes", "appendfsync always", "cluster-require-full-coverage no"]);
  const [home, victim] = [await holderOfHome(own), await awayFromHome(own)];
  const { vlr, sgsn } = await vlrOn(onCluster(own[0]));
  const subscribers = await attachAll(vlr, sgsn);
  await home.process.kill();
  await victim.admin.flushall();
  await readiness(vlr, 503);
  await victim.process.kill();
  await home.restart();
  await expectReset(sgsn, subscribers[0]);
});

test("a Cluster's own failover to an up-to-date replica resets nobody", async () => {
  const own = labForTest();
  const settings = ["cluster-node-timeout 2000", "repl-diskless-sync-delay 0"];
  const primaries = await own.cluster(settings);
  const victim = await awayFromHome(primaries);
  const replica = await own.clusterReplica(victim, settings);
  const { vlr, sgsn } = await vlrOn(onCluster(victim));
  const subscribers = await attachAll(vlr, sgsn);
  await victim.process.kill();
  await expect.poll(() => alarmsAt(vlr)).toContain("store-degraded");
  await expect.poll(() => replica.admin.info("replication")).toContain("role:master");
  await expect.poll(async () => (await vlr.api.request("GET", "/v1/associations")).status).toBe(200);
  await expect.poll(() => alarmsAt(vlr)).not.toContain("store-degraded");
  await Promise.all(subscribers.map((each) => expectUndisturbed(vlr, sgsn, each)));
});
