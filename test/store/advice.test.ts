import { Redis } from "ioredis";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.js";
import { startRedis } from "../support/redis.js";

async function warned(args: string[]) {
  const server = await startRedis({ args });
  const warnings = [];
  const log = pino({ level: "warn" }, { write: (line) => warnings.push(JSON.parse(line)) });
  const store = openStore({ url: server.url, prefix: "gs", role: "vlr", number: "1", maxEvents: 100 }, log);
  onTestFinished(() => store.close().then(server.stop));
  // The advice asks first, and opening takes more round trips on the same connection.
  await store.open({ available() {}, unavailable() {} });
  return { server, warnings };
}

const DURABLE = ["--appendonly", "yes"];
const without = (command) => ["--user", "default", "on", "nopass", "~*", "+@all", `-${command}`];

test.each([
  ["a log and no eviction", DURABLE, []],
  ["an eviction policy", [...DURABLE, "--maxmemory-policy", "allkeys-lru"], ["eviction policy allkeys-lru"]],
  ["no persistence", [], ["no persistence: "]],
  ["snapshots alone", ["--save", "60", "1"], ["no persistence beyond any snapshots"]],
  ["CONFIG denied", ["--maxmemory-policy", "volatile-ttl", ...without("config")], ["volatile-ttl", "no persistence"]],
  ["INFO denied", without("info"), ["refuses INFO"]],
])("a Redis with %s", async (_, args, expected) => {
  const { server, warnings } = await warned(args);
  expect(warnings).toMatchObject(
    expected.map((words) => ({ server: `127.0.0.1:${server.port}`, msg: expect.stringContaining(words) })),
  );
});

test("a new connection brings only new warnings", async () => {
  const { server, warnings } = await warned(["--maxmemory-policy", "allkeys-lru", ...DURABLE]);
  const admin = new Redis(server.url);
  onTestFinished(() => admin.disconnect());
  await admin.config("SET", "appendonly", "no");
  await admin.client("KILL", "TYPE", "normal");
  await expect.poll(() => warnings.at(-1).msg).toContain("no persistence");
  expect(warnings).toHaveLength(2);
});
