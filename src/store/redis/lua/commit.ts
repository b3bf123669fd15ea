/** The script that applies writes, and the form in which they travel to it. */
import type { Write } from "../../store.js";

/**
 * Applies a batch of writes, once: its number and its result stay as the lane's receipt. The result lists only the
 * writes that were not applied. LOST says that the partition lacks something that it acknowledged.
 */
export const COMMIT = `
local since, lane, number, most = ARGV[3], ARGV[4], tonumber(ARGV[5]), ARGV[6]
local storedSince, fence, batches = unpack(call('HMGET', meta, 'since', 'epoch', 'batches'))
local last, result = unpack(call('HMGET', receipts, lane, lane .. ':result'))
last = tonumber(last or 0)
if storedSince ~= since or last < number - 1 then return redis.error_reply('LOST acknowledged writes are missing') end
if last >= number then return { result, append({}, most), tonumber(batches or 0) } end
-- Redis checks its memory limit at a script's first write alone, so that must be one which it can refuse.
batches = call('HINCRBY', meta, 'batches', 1)
fence = tonumber(fence)
local sub, pcall, unpack, ARGV = string.sub, redis.pcall, unpack, ARGV

local function alias(shard, name)
  local colon = string.find(name, ':', 1, true)
  local value = sub(name, colon + 1)
  return shard .. sub(name, 1, colon) .. sub(value, -2), value
end

local function isTaken(shard, name, imsi)
  return (call('HGET', alias(shard, name)) or imsi) ~= imsi
end

local function link(shard, name, imsi)
  local key, field = alias(shard, name)
  call('HSET', key, field, imsi)
end

local flat, at, index = cjson.decode(ARGV[7]), 1, 0
local shards, refused, events, eventCount, nextEvent = {}, {}, {}, 0, 8
while flat[at] do
  local imsi, rev, updatedAt, epoch, leave, join, due, extra, emitted, size = unpack(flat, at, at + 9)
  local digits = sub(imsi, -2)
  local shard = shards[digits]
  if not shard then
    shard = base .. '{' .. digits .. '}:'
    shards[digits] = shard
  end
  local key = shard .. imsi
  local seen = pcall('HMGET', key, 'rev', 'updatedAt')
  index = index + 1
  if seen.err then
    refused[#refused + 1] = { index, 'broken' }
  elseif epoch < fence then
    refused[#refused + 1] = { index, 'stale' }
  elseif (seen[1] and tonumber(seen[1]) or 0) ~= rev or (seen[2] and tonumber(seen[2]) or 0) ~= updatedAt then
    refused[#refused + 1] = { index, 'conflict', unpack(call('HGETALL', key)) }
  elseif extra and extra.claim and isTaken(shard, extra.claim, imsi) then
    refused[#refused + 1] = { index, 'alias-taken' }
  else
    -- Writing the hash anew also returns it to Redis's packed encoding after a long value.
    if size and seen[1] then call('DEL', key) end
    if size and size > 0 then call('HSET', key, unpack(flat, at + 10, at + 9 + size)) end
    if leave then call('ZREM', shard .. 'index:' .. leave, imsi) end
    if join then call('ZADD', shard .. 'index:' .. join, '0', imsi) end
    if due == '0' then
      call('ZREM', shard .. 'timers', imsi)
    elseif due then
      call('ZADD', shard .. 'timers', due, imsi)
    end
    if extra then
      if extra.register then call('SADD', shard .. 'groups', join) end
      for _, name in ipairs(extra.unlink or {}) do
        if not isTaken(shard, name, imsi) then call('HDEL', alias(shard, name)) end
      end
      for _, name in ipairs(extra.link or {}) do link(shard, name, imsi) end
      if extra.claim then link(shard, extra.claim, imsi) end
      if extra.owed == '' then
        call('HDEL', shard .. 'owed', imsi)
      elseif extra.owed then
        call('HSET', shard .. 'owed', imsi, extra.owed)
      end
    end
    for i = nextEvent, nextEvent + emitted - 1 do
      eventCount = eventCount + 1
      events[eventCount] = ARGV[i]
    end
  end
  at, nextEvent = at + 10 + (size or 0), nextEvent + emitted
end
result = #refused > 0 and cjson.encode(refused) or '[]'
call('HSET', receipts, lane, ARGV[5], lane .. ':result', result)
return { result, append(events, most), batches }
`;

/**
 * The script's arguments: one flat JSON list, then each event. A table for each write, or events escaped inside the
 * JSON, would be the larger part of Redis's work. `isNew` tells whether the write's group is still to be listed.
 */
export function commitArguments(writes: readonly Write[], isNew: (write: Write) => boolean): string[] {
  const flat: unknown[] = [];
  const args = [""];
  for (const write of writes) {
    const {
      imsi,
      rev,
      updatedAt,
      epoch,
      leave = false,
      join = false,
      due,
      claim,
      link,
      unlink,
      owed,
      fields,
      events,
    } = write;
    const register = isNew(write) || undefined;
    const extra =
      register || claim || link || unlink || owed !== undefined ? { register, claim, link, unlink, owed } : false;
    flat.push(imsi, rev, updatedAt, epoch, leave, join, due !== undefined && String(due), extra);
    flat.push(events.length, fields?.length ?? false);
    if (fields) for (const field of fields) flat.push(field);
    for (const event of events) args.push(event);
  }
  args[0] = JSON.stringify(flat);
  return args;
}
