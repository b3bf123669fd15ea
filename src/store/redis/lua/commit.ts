/** The script that applies writes, and the form in which they travel to it. */
import type { Write } from "../../store.js";
import { STREAM } from "./events.js";
import { GROUPS } from "./groups.js";

/**
 * Applies a batch of writes, once: its number and its result stay as the lane's receipt. The result lists only the
 * writes that were not applied. LOST says that the partition lacks something that it acknowledged.
 *
 * A script does not roll back, so whatever can refuse a write comes before that write's first change.
 */
export const COMMIT = `${STREAM}${GROUPS}
local ARGV, unpack, receipts = ARGV, unpack, home .. 'receipts'
local since, lane, number, deadline, most, full = ARGV[3], ARGV[4], ARGV[5] + 0, ARGV[6] + 0, ARGV[7], ARGV[8] == 'full'
local storedSince, fence, batches, eventsBefore = unpack(call('HMGET', meta, 'since', 'epoch', 'batches', 'events'))
local last = tonumber(call('HGET', receipts, lane) or 0)
if storedSince ~= since or last < number - 1 then return redis.error_reply('LOST acknowledged writes are missing') end
if last >= number or clock() > deadline then return redis.error_reply('LATE a commit arrived after its deadline') end
fence, batches, eventsBefore = tonumber(fence), (batches or 0) + 1, tonumber(eventsBefore)

-- The first write tells whether Redis is full. It counts every event, which is right unless a write is refused.
local counted = { 'HSET', meta, 'batches', format('%d', batches), 'events', format('%d', eventsBefore + #ARGV - 9) }
local first = try(unpack(counted))
if failed(first) then
  if not string.find(first.err, 'OOM', 1, true) then return first end
  full = true
  evenIfFull()
  call(unpack(counted))
end

local function alias(shard, name)
  local colon = string.find(name, ':', 1, true)
  local value = sub(name, colon + 1)
  return shard .. sub(name, 1, colon) .. sub(value, -2), value
end

local sound = {}
local function isWrong(key, command, ...)
  sound[key] = sound[key] or not failed(try(command, key, ...))
  return not sound[key]
end

local NONE = {}
local function obstacle(shard, imsi, due, extra)
  if due and isWrong(shard .. 'timers', 'ZCARD') then return 'wrong', shard .. 'timers' end
  if not extra then return end
  if extra.owed and isWrong(shard .. 'owed', 'HGET', '') then return 'wrong', shard .. 'owed' end
  for _, name in ipairs(extra.link or NONE) do
    local key = alias(shard, name)
    if isWrong(key, 'HGET', '') then return 'wrong', key end
  end
  if not extra.claim then return end
  local key, field = alias(shard, extra.claim)
  local holder = try('HGET', key, field)
  if failed(holder) then return 'wrong', key end
  if holder and holder ~= imsi then return 'alias-taken' end
end

local function link(shard, name, imsi)
  local key, field = alias(shard, name)
  call('HSET', key, field, imsi)
end

local function applyExtra(shard, imsi, extra)
  for _, name in ipairs(extra.unlink or NONE) do
    local key, field = alias(shard, name)
    if try('HGET', key, field) == imsi then call('HDEL', key, field) end
  end
  for _, name in ipairs(extra.link or NONE) do link(shard, name, imsi) end
  if extra.claim then link(shard, extra.claim, imsi) end
  if extra.owed == '' then
    call('HDEL', shard .. 'owed', imsi)
  elseif extra.owed then
    call('HSET', shard .. 'owed', imsi, extra.owed)
  end
end

local flat, at, index = cjson.decode(ARGV[9]), 1, 0
local shards, refused, nextEvent, lastEvent = {}, {}, 10, 9
while flat[at] do
  local imsi, rev, updatedAt, epoch, from, to, due, extra, emitted, size = unpack(flat, at, at + 9)
  local digits = sub(imsi, -2)
  local shard = shards[digits]
  if not shard then
    shard = base .. '{' .. digits .. '}:'
    shards[digits] = shard
  end
  local key = shard .. imsi
  local seen = (rev > 0 or call('EXISTS', key) == 1) and try('HMGET', key, 'rev', 'updatedAt') or NONE
  local refusal, wrong
  if seen.err then
    refusal, wrong = 'wrong', key
  elseif epoch < fence then
    refusal = 'stale'
  elseif (seen[1] and tonumber(seen[1]) or 0) ~= rev or (seen[2] and tonumber(seen[2]) or 0) ~= updatedAt then
    refusal = 'conflict'
  elseif full and rev == 0 and size and size > 0 then
    refusal = 'full'
  elseif due or extra then
    refusal, wrong = obstacle(shard, imsi, due, extra)
  end
  if to and not refusal then
    wrong = join(shard, to, imsi)
    refusal = wrong and 'wrong'
  end
  index = index + 1
  if refusal then
    refused[#refused + 1] = refusal == 'conflict' and { index, refusal, unpack(call('HGETALL', key)) } or { index, refusal, wrong }
  else
    -- Writing the hash anew also returns it to Redis's packed encoding after a long value.
    if size and seen ~= NONE then call('DEL', key) end
    if size and size > 0 then call('HSET', key, unpack(flat, at + 10, at + 9 + size)) end
    if from then leave(shard, from, imsi) end
    if due == '0' then
      call('ZREM', shard .. 'timers', imsi)
    elseif due then
      call('ZADD', shard .. 'timers', due, imsi)
    end
    if extra then applyExtra(shard, imsi, extra) end
    for i = nextEvent, nextEvent + emitted - 1 do
      lastEvent = lastEvent + 1
      ARGV[lastEvent] = ARGV[i]
    end
  end
  at, nextEvent = at + 10 + (size or 0), nextEvent + emitted
end
local result, head = #refused > 0 and cjson.encode(refused) or '[]', eventsBefore + lastEvent - 9
if lastEvent < #ARGV then call('HSET', meta, 'events', format('%d', head)) end
local streamed = stream(since, eventsBefore, ARGV, 10, lastEvent, most)
call('HSET', receipts, lane, ARGV[5], lane .. ':result', result)
return { result, head, batches, streamed }
`;

/**
 * Adds the writes to the script's arguments: one flat JSON list, then each event. A table for each write, or events
 * escaped inside the JSON, would be the larger part of Redis's work.
 */
export function withWrites(args: (string | number)[], writes: readonly Write[]): (string | number)[] {
  const flat: unknown[] = [];
  const at = args.push("") - 1;
  for (const write of writes) {
    const { imsi, rev, updatedAt, epoch, leave = false, join = false, due, claim, link, unlink, owed, fields } = write;
    const extra = claim || link || unlink || owed !== undefined ? { claim, link, unlink, owed } : false;
    flat.push(imsi, rev, updatedAt, epoch, leave, join, due !== undefined && String(due), extra);
    flat.push(write.events.length, fields?.length ?? false);
    if (fields) for (const field of fields) flat.push(field);
    for (const event of write.events) args.push(event);
  }
  args[at] = JSON.stringify(flat);
  return args;
}
