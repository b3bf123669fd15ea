/** The settings of each topology, and a Redis that will not have us. test/interop/redis-*.test.ts has the real ones. */
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { validateConfig } from "../../src/node/config/validate.js";
import { warningsAbout } from "../../src/node/config/warnings.js";
import { startInProcess, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";

const url = "redis://127.0.0.1:6379";
const nodes = "127.0.0.1:7000";
const config = async (store) => validateConfig(await vlrSettings(2905, { store }));

test("a URL alone is enough", async () => {
  const defaults = { prefix: "gs", maxEvents: 100_000, timeout: 2000, replicas: "auto", retention: 604_800_000 };
  expect((await config({ url })).store).toEqual({ url, ...defaults });
});

test.each([{ sentinel: { name: "gs", nodes } }, { cluster: { nodes } }])(
  "%j is not taken for memory",
  async (store) => {
    expect(warningsAbout(await config(store)).join()).not.toContain("memory");
  },
);

test.each([
  [true, {}],
  ["true", {}],
  [null, {}],
  ["false", undefined],
  [{ ca: "ca.pem" }, { ca: "ca.pem" }],
])("tls: %j", async (tls, expected) => {
  expect((await config({ url, tls })).store.tls).toEqual(expected);
});

test.each([
  [{ url, cluster: { nodes } }, "store.cluster cannot stand beside store.url"],
  [{ sentinel: { nodes } }, "store.sentinel.name is required"],
  [{ cluster: null }, "store.cluster.nodes is required"],
  [{ cluster: { nodes: [url] } }, "must be host:port"],
  [{ password: "x" }, "store.password needs one of"],
  [{ url: "redis://a:b@127.0.0.1", password: "x" }, "cannot stand beside credentials in store.url"],
  [{ url, username: "gslink" }, "store.password is required with a username"],
  [{ sentinel: { name: "gs", nodes, username: "a" } }, "store.sentinel.password is required"],
  [{ url, tls: { cert: "a.pem" } }, "store.tls.key is required"],
  [{ url, tls: { key: "a.pem" } }, "store.tls.cert is required"],
  [{ url, timeout: "10ms" }, "store.timeout must be a duration from 100ms to 1m"],
  [{ retention: "366d" }, "store.retention must be a duration from 1s to 365d"],
])("%j is refused", async (store, message) => {
  await expect(config(store)).rejects.toThrow(message);
});

/** Starts a node that must come up unready, and say why without the password. */
async function expectRefused(store, cause: RegExp) {
  const node = await startInProcess(await vlrSettings(await freePort(), { store, log: { level: "trace" } }));
  onTestFinished(async () => void (await node.stop()));
  await expect.poll(() => node.output()).toMatch(cause);
  const paths = ["/readyz", "/v1/associations", "/v1/status", "/v1/alarms", "/metrics"];
  const answers = await Promise.all(paths.map((path) => node.api.request("GET", path)));
  expect(answers[1].status).toBe(503);
  expect(node.output() + JSON.stringify(answers)).not.toContain("s3cret");
}

async function serverWith(...args: string[]) {
  const server = await startRedis({ args });
  onTestFinished(() => server.stop());
  return server;
}

const password = "wrong-s3cret";
const STORES = {
  url: (nodes) => ({ url: `redis://:${password}@${nodes}` }),
  sentinel: (nodes) => ({ sentinel: { name: "gs", nodes, password } }),
  cluster: (nodes) => ({ cluster: { nodes }, password }),
};

for (const [name, storeAt] of Object.entries(STORES)) {
  test(`${name}: nothing listens`, async () => {
    await expectRefused(storeAt(`127.0.0.1:${await freePort()}`), /ECONNREFUSED|Connection is closed/);
  });

  test(`${name}: a wrong password`, async () => {
    const { port } = await serverWith("--requirepass", "right");
    await expectRefused(storeAt(`127.0.0.1:${port}`), /WRONGPASS/);
  });

  test(`${name}: a server that quotes the password back`, async () => {
    const { port } = await serverWith("--rename-command", "AUTH", "LOGIN");
    await expectRefused(storeAt(`127.0.0.1:${port}`), /unknown command/);
  });
}

test("a database that cannot be selected is not replaced by database 0", async () => {
  const { url } = await serverWith("--databases", "2");
  await expectRefused({ url: `${url}/5` }, /DB index is out of range/);
  const admin = new Redis(url);
  onTestFinished(() => admin.disconnect());
  expect(await admin.dbsize()).toBe(0);
});
