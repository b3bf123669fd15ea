import { setTimeout as delay } from "node:timers/promises";
import type { Migration, MigrationTarget } from "./migration.js";

const SHARDS = Array.from({ length: 100 }, (_, index) => String(index).padStart(2, "0"));
/** Three of an instance's signs of life. */
const SILENCE = 750;
const PATIENCE = 8;

/**
 * Moves up to 1,000 members of one sorted set, and says whether anything was left to do. Each run is whole in itself,
 * so the step may stop anywhere. It writes as format 3 did at first, whatever later formats do.
 */
const MOVE = `
local call, shard = redis.call, ARGV[1]
local group = call('SMEMBERS', KEYS[1])[1]
if not group then return 0 end
local index = shard .. 'index:' .. group
local imsis = call('ZRANGE', index, 0, 999)
if #imsis == 0 then return call('SREM', KEYS[1], group) end
local count = tonumber(call('HGET', shard .. 'counts', group) or 0)
-- After a deletion, a full Redis lets the script write. The new index is far smaller than the old.
call('ZREM', index, '')
for _, imsi in ipairs(imsis) do
  local key = shard .. 'members:' .. group .. (count >= 256 and ':' .. string.sub(imsi, -4, -3) or '')
  count = count + call('SADD', key, '1' .. imsi)
end
call('HSET', shard .. 'counts', group, count)
return call('ZREM', index, unpack(imsis))
`;

const REWRITE = `
if redis.call('HGET', KEYS[1], 'state') ~= ARGV[1] then return end
redis.call('HDEL', KEYS[1], 'state')
redis.call('HSET', KEYS[1], 'state', ARGV[2])
`;

/** An older instance that went on writing would keep the old index. Its signs of life are bare numbers. */
async function olderInstance({ redis, base }: MigrationTarget): Promise<string | undefined> {
  const signs = async (): Promise<string> =>
    String((await redis.hvals(`${base}{00}:instances`)).filter((sign) => /^\d+$/.test(sign)).sort());
  for (let [round, before] = [0, await signs()]; before !== ""; round++) {
    if (round === PATIENCE) return `an older gslink still runs on ${base}*: stop it before the migration`;
    await delay(SILENCE);
    const now = await signs();
    before = now === before ? "" : now;
  }
  return undefined;
}

/** A Cluster's incarnation was the sum of its shards' `since`. As their list, it can be compared while some are away. */
async function listIncarnation({ redis, base }: MigrationTarget): Promise<void> {
  const node = `${base}{00}:node`;
  const json = await redis.hget(node, "state");
  if (json === null || !redis.isCluster) return;
  const state = JSON.parse(json);
  const sinces = await Promise.all(SHARDS.map((shard) => redis.hget(`${base}{${shard}}:meta`, "since")));
  if (String(sinces.reduce((sum, since) => sum + BigInt(since ?? 0), 0n)) !== state.incarnation) return;
  await redis.eval(REWRITE, 1, node, json, JSON.stringify({ ...state, incarnation: sinces.join(" ") }));
}

export const packedIndex: Migration = {
  version: 3,
  description: "counts and packed sets in place of the sorted index; no association is rewritten",
  objection: olderInstance,
  async up(target, { checkpoint = "", save }): Promise<void> {
    const { redis, base } = target;
    for (const shard of SHARDS.filter((name) => name > checkpoint)) {
      const keys = `${base}{${shard}}:`;
      let moved = false;
      while (await redis.eval(MOVE, 2, `${keys}groups`, `${keys}none`, keys)) moved = true;
      if (moved) await save(shard);
    }
    await listIncarnation(target);
  },
};
