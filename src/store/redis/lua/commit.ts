/** The script that applies writes, and the form in which they travel to it. */
import type { Write } from "../../store.js";
import { STREAM } from "./events.js";
import { GROUPS } from "./groups.js";

/** A mask has a letter for each value that follows it: how many places that is past the one before. */
const STEPS = "abcdefghijklmnopqrstuvwxyz";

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

local masks = {}
local function changed(mask)
  local places = { string.byte(mask, 1, -1) }
  for i = 1, #places do places[i] = (places[i - 1] or 0) + places[i] - ${STEPS.charCodeAt(0) - 1} end
  masks[mask] = places
  return places
end

local flat, at, index, row = cjson.decode(ARGV[9]), 1, 0, {}
local shards, refused, nextEvent, lastEvent, tonumber = {}, {}, 10, 9, tonumber
while flat[at] do
  local places = masks[flat[at]] or changed(flat[at])
  for i = 1, #places do row[places[i]] = flat[at + i] end
  local imsi, rev, updatedAt, epoch, from, to, due, extra, emitted, size = unpack(row, 1, 10)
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
    if size and size > 0 then call('HSET', key, unpack(row, 11, 10 + size)) end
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
  at, nextEvent = at + 1 + #places, nextEvent + emitted
end
local result, head = #refused > 0 and cjson.encode(refused) or '[]', eventsBefore + lastEvent - 9
if lastEvent < #ARGV then call('HSET', meta, 'events', format('%d', head)) end
local streamed = stream(since, eventsBefore, ARGV, 10, lastEvent, most)
call('HSET', receipts, lane, ARGV[5], lane .. ':result', result)
return { result, head, batches, streamed }
`;

/**
 * Adds the writes to the script's arguments: one flat JSON list, then each event. Decoding is much of Redis's work,
 * and the writes of a storm are much alike. So each is a mask and the values in which it differs from the one before.
 */
export function withWrites(args: (string | number)[], writes: readonly Write[]): (string | number)[] {
  const flat: unknown[] = [];
  const row: unknown[] = [];
  const at = args.push("") - 1;
  let mask = "";
  let [place, step] = [0, 0];
  const put = (value: unknown): void => {
    if (row[place] === value && step < STEPS.length - 1) step++;
    else {
      row[place] = value;
      flat.push(value);
      mask += STEPS[step];
      step = 0;
    }
    place++;
  };
  for (const write of writes) {
    const { leave = false, join = false, due, claim, link, unlink, owed, fields, events } = write;
    const maskAt = flat.push("") - 1;
    mask = "";
    place = 0;
    step = 0;
    put(write.imsi);
    put(write.rev);
    put(write.updatedAt);
    put(write.epoch);
    put(leave);
    put(join);
    put(due !== undefined && String(due));
    put(claim || link || unlink || owed !== undefined ? { claim, link, unlink, owed } : false);
    put(events.length);
    put(fields?.length ?? false);
    if (fields) for (const field of fields) put(field);
    flat[maskAt] = mask;
    for (const event of events) args.push(event);
  }
  args[at] = JSON.stringify(flat);
  return args;
}
