/** The scripts by which instances show that they are alive, and notice that Redis has lost data. */

/** An instance whose latest sign of life is this much older than another's had stopped by then. */
const ALIVE_MS = 1500;
/** How long the instances that were alive have to check a Redis that has restarted or failed over. */
const VOUCH_MS = 5000;

/**
 * Checks that the partition still holds all that it acknowledged. If not, and if no other instance has noticed first,
 * it gets a new `since`. Only the instance that was acknowledged a write knows of it, so when another server process
 * has taken over, each instance that was alive must make this check. One that never does may have lost writes.
 */
export const PROBE = `
local instance, known, tmsiKey, acknowledged = ARGV[3], tonumber(ARGV[4]), ARGV[5], cjson.decode(ARGV[6])
local seenBatches, durable, shards = tonumber(ARGV[7]), ARGV[8], ARGV[9]
local instances, awaited = home .. 'instances', home .. 'awaited'
local format = call('HGET', home .. 'node', 'format')
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local beats = call('HGETALL', instances)
-- The first write is one that a full or read-only Redis refuses.
call('HSET', instances, instance, string.format('%d', now))

local function info(section, field)
  local text = redis.pcall('INFO', section)
  return type(text) == 'string' and string.match(text, field .. ':(%x+)') or ''
end

local since, batches, lastServer, wasDurable = unpack(call('HMGET', meta, 'since', 'batches', 'server', 'durable'))
since = tonumber(since or 0)
local server = info('server', 'run_id')
if lastServer and server ~= lastServer then
  local promoted = string.find(info('replication', 'master_replid2'), '[^0]')
  if promoted or durable ~= 'true' or wasDurable ~= 'true' then
    local latest = 0
    for i = 2, #beats, 2 do latest = math.max(latest, tonumber(beats[i])) end
    for i = 2, #beats, 2 do
      if tonumber(beats[i]) >= latest - ${ALIVE_MS} then
        call('HSET', awaited, beats[i - 1], string.format('%d', now + ${VOUCH_MS}))
      end
    end
  end
end
if server ~= lastServer or durable ~= wasDurable then call('HSET', meta, 'server', server, 'durable', durable) end

local lost = since == 0 or since < known
if since == known then
  if tonumber(batches or 0) < seenBatches or (tag == '00' and not format) then lost = true end
  for lane, number in pairs(acknowledged) do
    if tonumber(call('HGET', receipts, lane) or 0) < number then lost = true end
  end
end
call('HDEL', awaited, instance)
for _, deadline in ipairs(call('HVALS', awaited)) do
  if tonumber(deadline) < now then lost = true end
end
if lost then
  since = math.max(now, known + 1, since + 1)
  call('HSET', meta, 'since', string.format('%d', since), 'events', '0', 'batches', '0')
  call('HSETNX', meta, 'epoch', '0')
  call('HSETNX', meta, 'tmsiKey', tmsiKey)
  call('DEL', receipts, awaited)
end

local others = 0
for i = 2, #beats, 2 do
  if beats[i - 1] ~= instance and tonumber(beats[i]) >= now - ${VOUCH_MS} then others = others + 1 end
end
local stored = call('HMGET', meta, 'since', 'events', 'epoch', 'tmsiKey', 'batches')
return { others, earliest(shards), format, unpack(stored) }
`;

/** Removes the traces of an instance that stops, and of any that has been silent for the given time. */
export const LEAVE = `
local instances = call('HGETALL', home .. 'instances')
local oldest = call('TIME')[1] * 1000 - tonumber(ARGV[4])
local gone = {}
for i = 1, #instances, 2 do
  if instances[i] == ARGV[3] or tonumber(instances[i + 1]) < oldest then
    gone[instances[i]] = true
    call('HDEL', home .. 'instances', instances[i])
  end
end
for _, field in ipairs(call('HKEYS', receipts)) do
  if gone[string.match(field, '^[^:]*')] then call('HDEL', receipts, field) end
end
`;
