/**
 * The Lua scripts. Each gets one key, which routes it, and then `base` and the tag of its partition. A partition is
 * what one script may touch: every shard on a single server, one shard in a Cluster.
 */
import { COMMIT } from "./lua/commit.js";
import { PRELUDE } from "./lua/prelude.js";
import { LEAVE, PROBE } from "./lua/presence.js";
import { TURN } from "./turn.js";

/** Takes due timers from the given shards, pushing each back to the end of its lease. */
const DUE = `
local now, limit, lease = ARGV[3], tonumber(ARGV[4]), ARGV[5]
local found = {}
for shard in string.gmatch(ARGV[6], '..') do
  local key = base .. '{' .. shard .. '}:timers'
  for _, imsi in ipairs(call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, limit - #found)) do
    call('ZADD', key, lease, imsi)
    found[#found + 1] = imsi
  end
  if #found >= limit then return { 0, found } end
end
return { earliest(ARGV[6]), found }
`;

/** The groups of the given shards, as shard, name and count in turn. */
const GROUPS = `
local found = {}
for shard in string.gmatch(ARGV[3], '..') do
  local keys = base .. '{' .. shard .. '}:'
  for _, name in ipairs(call('SMEMBERS', keys .. 'groups')) do
    found[#found + 1] = { shard, name, call('ZCARD', keys .. 'index:' .. name) }
  end
end
return found
`;

const DROP_GROUP = `
if call('EXISTS', home .. 'index:' .. ARGV[3]) == 0 then call('SREM', home .. 'groups', ARGV[3]) end
`;

/** Returns the count of batches, this one included, or 0 for a conflict. */
const COMMIT_NODE = `
local node = home .. 'node'
if call('HGET', meta, 'since') ~= ARGV[3] then return redis.error_reply('LOST acknowledged writes are missing') end
if (call('HGET', node, 'rev') or '0') ~= ARGV[4] then return 0 end
call('HSET', node, 'rev', ARGV[4] + 1, 'state', ARGV[5])
raiseEpoch(ARGV[6])
append(cjson.decode(ARGV[7]), ARGV[8])
return call('HINCRBY', meta, 'batches', 1)
`;

const FENCE = "raiseEpoch(ARGV[3])";

const APPEND = "return append(cjson.decode(ARGV[3]), ARGV[4])";

const READ_EVENTS = `
return { append({}), tonumber(ARGV[4]) > 0 and call('XRANGE', home .. 'events', ARGV[3], '+', 'COUNT', ARGV[4]) or {} }
`;

/** In a Cluster: drops the shard's events before the given id, which have been relayed, and reads on from it. */
const READ_OUTBOX = `
call('XTRIM', home .. 'events', 'MINID', ARGV[3])
${READ_EVENTS}`;

/** In a Cluster: appends the shards' events that no instance has relayed yet. A gap in theirs becomes one in ours. */
const RELAY = `
local relayed, events = home .. 'relayed', {}
for _, outbox in ipairs(cjson.decode(ARGV[3])) do
  local shard, rows = outbox[1], outbox[2]
  local position = call('HGET', relayed, shard) or '0-0'
  local lastSince, lastCount = string.match(position, '(%d+)-(%d+)')
  lastSince, lastCount = tonumber(lastSince), tonumber(lastCount)
  for _, row in ipairs(rows) do
    local since, count = string.match(row[1], '(%d+)-(%d+)')
    since, count = tonumber(since), tonumber(count)
    if since > lastSince then lastSince, lastCount = since, 0 end
    if since == lastSince and count > lastCount then
      if count > lastCount + 1 then
        append(events, ARGV[4])
        events = {}
        call('HINCRBY', meta, 'events', 1)
      end
      events[#events + 1], lastCount, position = row[2][2], count, row[1]
    end
  end
  call('HSET', relayed, shard, position)
end
return append(events, ARGV[4])
`;

const BODIES = {
  COMMIT,
  PROBE,
  LEAVE,
  DUE,
  GROUPS,
  DROP_GROUP,
  COMMIT_NODE,
  FENCE,
  APPEND,
  READ_EVENTS,
  READ_OUTBOX,
  RELAY,
  TURN,
};

export type ScriptName = keyof typeof BODIES;

export const SCRIPTS: readonly (readonly [ScriptName, string])[] = Object.entries(BODIES).map(([name, body]) => [
  name as ScriptName,
  PRELUDE + body,
]);
