/** The script that applies writes, and the form in which they travel to it. */
import type { Write } from "../../store.js";
import { STREAM } from "./events.js";
import { GROUPS } from "./groups.js";

/** A mask has a letter for each value that follows it: how many places that is past the one before. */
const STEPS = "abcdefghijklmnopqrstuvwxyz";

/** The writes of one lane of one partition. */
export interface Batch {
  readonly tag: string;
  readonly since: string;
  readonly lane: string;
  readonly number: number;
  readonly writes: readonly Write[];
}

/** For each batch: why none of it was applied, or what became of it. `result` lists the writes that were refused. */
export type BatchAnswer = string | [result: string, events: number, batches: number, streamed: boolean];

/**
 * Applies each batch once: its number and its result stay as the lane's receipt. LOST says that the partition lacks
 * something that it acknowledged. A script does not roll back, so whatever can refuse a write comes before that
 * write's first change.
 */
export const COMMIT = `${STREAM}${GROUPS}
local ARGV, unpack, tonumber, most, full = ARGV, unpack, tonumber, ARGV[4], ARGV[5] == 'full'
if clock() > tonumber(ARGV[3]) then return redis.error_reply('LATE a commit arrived after its deadline') end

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

local flat, at, row, shards, nextEvent = cjson.decode(ARGV[6]), 1, {}, {}, 7

local function nextRow()
  local places = masks[flat[at]] or changed(flat[at])
  for i = 1, #places do row[places[i]] = flat[at + i] end
  at = at + 1 + #places
end

-- Returns why the write in the row was not applied, if it was not.
local function apply(fence)
  local imsi, rev, updatedAt, epoch, from, to, due, extra, _, size = unpack(row, 1, 10)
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
  if (from or to) and not refusal then
    wrong = move(shard, from, to, imsi)
    refusal = wrong and 'wrong'
  end
  if refusal == 'conflict' then return { 0, refusal, unpack(call('HGETALL', key)) } end
  if refusal then return { 0, refusal, wrong } end
  -- Writing the hash anew also returns it to Redis's packed encoding after a long value.
  if size and seen ~= NONE then call('DEL', key) end
  if size and size > 0 then call('HSET', key, unpack(row, 11, 10 + size)) end
  if due == '0' then
    call('ZREM', shard .. 'timers', imsi)
  elseif due then
    call('ZADD', shard .. 'timers', due, imsi)
  end
  if extra then applyExtra(shard, imsi, extra) end
end

-- Returns why none of the batch can be applied; or else counts it, and gives the partition's state.
local function admit(since, lane, number, emitted)
  if #KEYS == 0 and failed(try('EXISTS', meta, home .. 'none')) then return 'TRYAGAIN the slot is not all here' end
  local stored, last = try('HMGET', meta, 'since', 'epoch', 'batches', 'events'), try('HGET', home .. 'receipts', lane)
  local wrong = stored.err or failed(last)
  if wrong then return wrong end
  last = tonumber(last or 0)
  if stored[1] ~= since or last < number - 1 then return 'LOST acknowledged writes are missing' end
  if last >= number then return 'LATE a commit arrived after it was voided' end
  local batches, events = (stored[3] or 0) + 1, tonumber(stored[4])
  -- The script's first write tells whether Redis is full. It counts every event, as is right unless a write is refused.
  local counted = { 'HSET', meta, 'batches', format('%d', batches), 'events', format('%d', events + emitted) }
  wrong = failed(try(unpack(counted)))
  if wrong and not string.find(wrong, 'OOM', 1, true) then return wrong end
  if wrong then
    full = true
    evenIfFull()
    call(unpack(counted))
  end
  return nil, tonumber(stored[2]), batches, events
end

local answers = {}
while flat[at] do
  local since, lane, number, writes, emitted = unpack(flat, at + 1, at + 5)
  tag, at = flat[at], at + 6
  home = base .. '{' .. tag .. '}:'
  meta = home .. 'meta'
  local denial, fence, batches, events = admit(since, lane, tonumber(number), emitted)
  local refused, first, last = {}, nextEvent, nextEvent - 1
  for index = 1, writes do
    nextRow()
    local refusal = denial or apply(fence)
    if not refusal then
      for i = nextEvent, nextEvent + row[9] - 1 do last, ARGV[last + 1] = last + 1, ARGV[i] end
    elseif not denial then
      refusal[1], refused[#refused + 1] = index, refusal
    end
    nextEvent = nextEvent + row[9]
  end
  if not denial then
    local result, head = #refused > 0 and cjson.encode(refused) or '[]', events + last - first + 1
    if last < nextEvent - 1 then call('HSET', meta, 'events', format('%d', head)) end
    answers[#answers + 1] = { result, head, batches, stream(since, events, ARGV, first, last, most) }
    call('HSET', home .. 'receipts', lane, number, lane .. ':result', result)
  else
    answers[#answers + 1] = denial
  end
end
return cjson.encode(answers)
`;

/**
 * Adds the batches to the script's arguments: one flat JSON list, then each event. Decoding is much of Redis's work,
 * and the writes of a storm are much alike. So each write is a mask and the values in which it differs from the one before.
 */
export function withBatches(args: (string | number)[], batches: readonly Batch[]): (string | number)[] {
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
  const add = (write: Write): void => {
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
  };
  for (const { tag, since, lane, number, writes } of batches) {
    const [eventsAt, before] = [flat.push(tag, since, lane, String(number), writes.length, 0) - 1, args.length];
    for (const write of writes) add(write);
    flat[eventsAt] = args.length - before;
  }
  args[at] = JSON.stringify(flat);
  return args;
}
