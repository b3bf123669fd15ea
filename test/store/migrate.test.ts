import { Redis } from "ioredis";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { MIGRATIONS } from "../../migrations/index.js";
import type { Migration } from "../../migrations/migration.js";
import { migrate } from "../../src/store/redis/format.js";
import { SHARD_NAMES } from "../../src/store/store.js";
import { gslinkWith, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";

const NODE = "gs:vlr:{00}:node";
const CURRENT = MIGRATIONS.length;
const NEXT = CURRENT + 1;
let server;
let redis;
let target;

beforeAll(async () => {
  server = await startRedis();
  redis = new Redis(server.url);
  target = { redis, base: "gs:vlr:" };
});
beforeEach(() => redis.flushall());
afterAll(async () => {
  redis.disconnect();
  await server.stop();
});

const writes = async () => /rdb_changes_since_last_save:(\d+)/.exec(await redis.info("persistence"))[1];

async function run(store = { url: server.url }, ...flags: string[]) {
  const gslink = gslinkWith("migrate", await vlrSettings(2905, { store }), ...flags);
  return { code: (await gslink.exited).code, output: gslink.stdout + gslink.stderr };
}

test("a dry run writes nothing, a run sets the format, and a second run writes nothing", async () => {
  expect(await run(undefined, "--dry-run")).toEqual({
    code: 0,
    output: expect.stringContaining("would apply format 1"),
  });
  expect(await redis.dbsize()).toBe(0);
  expect(await run()).toEqual({ code: 0, output: expect.stringContaining(`now has format ${CURRENT}`) });
  expect(await redis.hgetall(NODE)).toEqual({ format: `${CURRENT}`, rev: "0" });
  const before = await writes();
  expect(await run()).toEqual({ code: 0, output: expect.stringContaining("nothing to migrate") });
  expect(await writes()).toBe(before);
}, 90_000);

test.each([`${NEXT}`, "one"])("format %s is refused untouched", async (format) => {
  await redis.hset(NODE, "format", format);
  const before = await writes();
  expect(await run()).toEqual({ code: 1, output: expect.stringContaining(`has format "${format}"`) });
  expect(await writes()).toBe(before);
});

test("a Redis that is down is an error", async () => {
  const url = `redis://:s3cret@127.0.0.1:${await freePort()}`;
  const output = expect.stringMatching(/^gslink: cannot reach Redis: connect ECONNREFUSED [\d.:]+\n$/);
  expect(await run({ url })).toEqual({ code: 1, output });
});

/** This release's migrations, and one more that marks each shard. */
function nextRelease(afterShard: (shard: string) => unknown): Migration[] {
  const up: Migration["up"] = async ({ redis, base }, { checkpoint = "", save }) => {
    for (const shard of SHARD_NAMES.filter((name) => name > checkpoint)) {
      await redis.set(`${base}{${shard}}:mark`, 1);
      await afterShard(shard);
      await save(shard);
    }
  };
  return [...MIGRATIONS, { version: NEXT, description: "marks", up }];
}

test("a migration interrupted half way goes on from its checkpoint, and shuts older releases out", async () => {
  const failing = nextRelease((shard) => shard === "50" && Promise.reject(new Error("interrupted")));
  await expect(migrate(target, failing)).rejects.toThrow("interrupted");
  expect(await redis.hget(NODE, "format")).toBe(`${CURRENT}`);
  await expect(migrate(target)).rejects.toThrow(`is part of the way to format "${NEXT}"`);

  const visited = [];
  const whole = nextRelease((shard) => visited.push(shard));
  expect(await migrate(target, whole)).toMatchObject([{ version: NEXT }]);
  expect(visited).toEqual(SHARD_NAMES.slice(50));
  expect(await redis.keys("*:mark")).toHaveLength(100);
  expect(await redis.hgetall(NODE)).toEqual({ format: `${NEXT}`, rev: "0" });
});

test("a run that another overtakes does not take the format back", async () => {
  const newer = [...nextRelease(() => {}), { version: NEXT + 1, description: "nothing", up: async () => {} }];
  const overtaken = nextRelease((shard) => shard === "10" && migrate(target, newer));
  await migrate(target, overtaken);
  expect(await redis.hgetall(NODE)).toEqual({ format: `${NEXT + 1}`, rev: "0" });
});

test("nothing is written while an older instance runs, which any step would put out of service", async () => {
  await redis.hset(NODE, "format", "1");
  const live = async () =>
    (await redis.hget(NODE, "format")) === "1" && redis.hset("gs:vlr:{00}:instances", "old", Date.now());
  await live();
  const alive = setInterval(live, 50);
  const results = await Promise.all([run(), run(undefined, "--dry-run")]).finally(() => clearInterval(alive));
  const refused = { code: 1, output: expect.stringContaining("an older gslink still runs on gs:vlr:*") };
  expect(results).toEqual([refused, refused]);
  expect(await redis.hgetall(NODE)).toEqual({ format: "1" });
  expect(await migrate(target)).toHaveLength(CURRENT - 1);
}, 90_000);
