import type { Redis } from "ioredis";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Client } from "../../src/store/redis/client.js";
import { Keys } from "../../src/store/redis/keys.js";
import { attach, gslinkWith, merge, type Settings, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { expectReset, labForTest, nodeForTest, vlrOn } from "./support/redis-nodes.js";
import { CREDENTIALS, PRIMARY_NAME, RedisLab, SENTINEL_CREDENTIALS, type Server } from "./support/redis-topologies.js";

const TOPOLOGIES: Record<string, (lab: RedisLab) => Promise<Settings>> = {
  "one server": async (lab) => ({ url: `rediss://${(await lab.server()).address}` }),
  Sentinels: async (lab) => {
    const nodes = (await lab.sentinelGroup()).sentinels.map(({ address }) => address);
    return { sentinel: { name: PRIMARY_NAME, nodes, ...SENTINEL_CREDENTIALS } };
  },
  "a Cluster": async (lab) => ({ cluster: { nodes: (await lab.cluster()).map(({ address }) => address) } }),
};

test.each(Object.keys(TOPOLOGIES))("%s: mutual TLS and the documented ACL rules are enough", async (name) => {
  const lab = labForTest(true);
  const store = { ...(await TOPOLOGIES[name](lab)), ...CREDENTIALS, tls: lab.tls, retention: "1s" };
  const migration = gslinkWith("migrate", await vlrSettings(await freePort(), { store }));
  expect([await migration.exited, migration.stderr]).toEqual([{ code: 0, signal: null }, ""]);

  const { vlr, sgsn } = await vlrOn(store, { timers: { T5: "2s" }, vlr: { implicitDetach: "1s" } });
  const events = await vlr.api.events("0-0");
  const [kept, deleted] = [await attach(vlr.api, sgsn.api), await attach(vlr.api, sgsn.api)];
  expect(await vlr.api.command(kept.imsi, "page")).toMatchObject({ outcome: "timeout" });
  await events.next("page-timeout", kept.imsi);
  await vlr.api.call("DELETE", `/v1/associations/${deleted.imsi}`);
  expect(await vlr.api.list("associations")).toMatchObject([{ imsi: kept.imsi }]);
  await vlr.api.call("POST", "/v1/reset", {});
  await expectReset(sgsn, kept);
  await expect.poll(() => vlr.api.list("associations")).toEqual([]);

  const clients = await Promise.all(lab.servers.map(({ admin }) => admin.client("LIST")));
  expect(clients.join()).toContain("user=gslink ");
  if (name === "Sentinels") expect(clients.join()).toMatch(/sub=1 .*user=gslink-watch /);
  await vlr.stop();
  const refusals = await Promise.all(lab.servers.map(({ admin }) => admin.call("ACL", "LOG")));
  expect(refusals.flat().filter((entry) => !/config\|get|client\|setinfo/.test(String(entry)))).toEqual([]);
  expect(vlr.output()).not.toContain("s3cret");
});

describe("one server", () => {
  const lab = new RedisLab(true);
  let server: Server;
  beforeAll(async () => {
    server = await lab.server();
  });
  afterAll(() => lab.stop());

  const good = () => ({ url: `rediss://${server.address}`, ...CREDENTIALS, tls: lab.tls });
  const start = async (changes) => nodeForTest(await vlrSettings(await freePort(), { store: merge(good(), changes) }));

  test("the URL's host is the name to verify, unless another is given", async () => {
    const vlr = await start({ url: `rediss://localhost:${server.port}`, tls: { serverName: undefined } });
    expect(await vlr.api.list("associations")).toEqual([]);
  });

  test("a TLS socket that reports several errors does not end the process", async () => {
    const client = new Client(good(), new Keys("gs", "vlr"));
    onTestFinished(() => client.close());
    await client.connect();
    const { stream } = client.redis as Redis;
    for (const alert of ["first", "second"]) expect(() => stream.emit("error", new Error(alert))).not.toThrow();
  });

  test.each([
    ["another authority", () => ({ ca: lab.certify("stranger").cert }), /self-signed|unable to verify/],
    ["Node's own authorities", () => true, /self-signed|unable to verify/],
    ["another name", () => ({ serverName: "other.test" }), /does not match/],
    ["no client certificate", () => ({ cert: undefined, key: undefined }), /certificate required/],
  ])("with %s the store stays unavailable, and the log says why", async (_, tls, cause) => {
    const vlr = await start({ tls: tls() });
    await expect.poll(() => vlr.output()).toMatch(cause);
    expect((await vlr.api.request("GET", "/v1/associations")).status).toBe(503);
  });

  test.each([
    ["no file", () => ({ ca: `${lab.dir}/missing` }), /store.tls.ca: .*missing cannot be read \(ENOENT\)/],
    ["a key as ca", () => ({ ca: lab.tls.key }), /store.tls.ca: .* holds no certificate/],
    ["a certificate as key", () => ({ key: lab.tls.cert }), /store.tls.key: .* holds no unencrypted private key/],
    ["another's key", () => ({ key: lab.certify("other").key }), /store.tls.key is not the key of store.tls.cert/],
  ])("a wrong file stops the start: %s", async (_, tls, message) => {
    await expect(start({ tls: tls() })).rejects.toThrow(message);
  });
});
