/** The scripts by which instances show that they are alive, and notice that Redis has lost data. */
import { REPLICA_HOLD } from "../settings.js";
import { RAISE_EPOCH } from "./prelude.js";
import { EARLIEST } from "./timers.js";

/** An instance whose latest sign of life is this much older than another's had stopped by then. */
const ALIVE_MS = 1500;
/** How long the instances that were alive have to check a Redis that has restarted or failed over. */
const VOUCH_MS = 5000;
/** A slot that was away for longer may have been through more than a move. */
const MOVE_MS = 60_000;
/** While Redis goes on evicting, one reset covers the evictions of this long. */
export const EVICTION_PAUSE_MS = 10_000;

/** What an instance knows of a partition, and of the server that holds it. */
export interface Probe {
  readonly instance: string;
  /** The home partition is left untouched unless its node has this format and number. */
  readonly format: string;
  readonly number: string;
  readonly since: string;
  /** A `since` that hides a loss which its reset has not announced. */
  readonly tainted: string;
  /** A reset is to follow in any case. A loss that another instance has yet to find here must not bring a second. */
  readonly resetting: boolean;
  readonly batches: number;
  readonly epoch: number;
  readonly tmsiKey: string;
  /** For each lane: its name, its latest acknowledged batch, and whether the next is in doubt. */
  readonly lanes: readonly (readonly [string, number, boolean])[];
  readonly shards: string;
  /** In a Cluster, the events before this id have been relayed or given up. */
  readonly trim: string | false;
  /** This is the first probe on its connection. */
  readonly first: boolean;
  /** The instance acknowledges only what every replica has, and Sentinels or a Cluster decide who is promoted. */
  readonly replicated: boolean;
  readonly clustered: boolean;
  readonly server: {
    readonly id: string;
    readonly history: string;
    readonly promotedFrom: string;
    /** For at least this long it has neither restarted nor been promoted. */
    readonly primaryFor: number;
    readonly evicted: number;
    readonly evictsOurs: boolean;
    readonly mayEvict: boolean;
    readonly durable: boolean;
  };
}

export interface ProbeAnswer {
  readonly now: number;
  /** The node has another format or number, or none. Nothing else is given. */
  readonly foreign?: true;
  readonly since: string;
  /** The time at which that was set, if it was not in this probe. */
  readonly found?: number;
  readonly events: string;
  readonly epoch: string;
  readonly tmsiKey: string;
  readonly batches: string;
  readonly others: number;
  readonly earliest: number;
  readonly wrong: string | false;
  /** By lane, what became of the batch in doubt: its result, or `void`. */
  readonly results: Readonly<Record<string, string>>;
}

/** A script that met a refusal half way would leave half a commit, so these are asked about beforehand. */
const COMMANDS = `
if probe.first and redis.acl_check_cmd then
  local needed = 'DEL,EXISTS,HGETALL,SMEMBERS,ZCARD,HDEL f,HMGET f,SADD m,SREM m,ZREM m,HSET f v,HINCRBY f 1,ZADD 0 m,XADD * f v,XTRIM MAXLEN 1'
  for line in string.gmatch(needed, '[^,]+') do
    local words = {}
    for word in string.gmatch(line, '%S+') do words[#words + 1] = word end
    if not redis.acl_check_cmd(words[1], home .. 'counts', unpack(words, 2)) then
      return redis.error_reply('NOPERM our user may not run ' .. words[1] .. ' on ' .. base .. '*')
    end
  end
end
`;

/**
 * Only the instance that was acknowledged a write knows of it. So when another server process has taken over, each
 * instance that was alive must check its own writes, unless the change cannot have lost any.
 */
const TAKEOVER = `
local function awaitInstances()
  local latest = tonumber(stored.left or 0)
  for _, beat in pairs(beats) do latest = math.max(latest, beat.at) end
  local gap, failedOver = now - latest, server.promotedFrom == stored.history
  local restartedWhole = server.promotedFrom == '' and server.durable and stored.durable == 'true'
  local moved = probe.clustered and not failedOver and gap < math.min(server.primaryFor, ${MOVE_MS})
  if restartedWhole or moved then return end
  for name, beat in pairs(beats) do
    -- An instance goes on without a replica only after it has waited this long.
    local replicated = beat.replicated and failedOver and gap >= 0 and now - beat.at < ${REPLICA_HOLD}
    if beat.at >= latest - ${ALIVE_MS} and not replicated then call('HSET', awaited, name, whole(now + ${VOUCH_MS})) end
  end
end

local takenOver = stored.server and stored.server ~= server.id
if takenOver then awaitInstances() end
if stored.server ~= server.id or stored.history ~= server.history or stored.durable ~= tostring(server.durable) then
  call('HSET', meta, 'server', server.id, 'history', server.history, 'durable', tostring(server.durable))
end
`;

/** Redis does not say which keys it has evicted, so any that could be ours count as a loss. */
const EVICTIONS = `
if takenOver or tonumber(stored.evicted) ~= server.evicted then
  -- Another instance may have had a later count than ours.
  local stats = try('INFO', 'stats')
  local count = type(stats) == 'string' and tonumber(string.match(stats, 'evicted_keys:(%d+)')) or 0
  local risen = count > 0 and stored.evicted and (takenOver and server.mayEvict or not takenOver and count ~= tonumber(stored.evicted))
  if risen and server.evictsOurs then stored.evicting = 'true' end
  call('HSET', meta, 'evicted', whole(count), 'evicting', stored.evicting or 'false')
end
if stored.evicting == 'true' and math.abs(now - (stored.evictedAt or 0)) >= ${EVICTION_PAUSE_MS} then lost = true end
`;

/**
 * Checks that the partition still holds all that it acknowledged. If not, and if no other instance has noticed first,
 * it gets a new `since`. It also tells what became of each batch in doubt, and voids one that has not arrived.
 */
export const PROBE = `${EARLIEST}${RAISE_EPOCH}
local probe, now = cjson.decode(ARGV[3]), clock()
local server, known = probe.server, tonumber(probe.since)
local instances, awaited, receipts = home .. 'instances', home .. 'awaited', home .. 'receipts'
local function whole(number) return format('%d', number) end
local function read(key)
  local answer, fields = fetch('HGETALL', key), {}
  for i = 1, #answer, 2 do fields[answer[i]] = answer[i + 1] end
  return fields
end
if tag == '00' then
  local node = fetch('HMGET', home .. 'node', 'format', 'number')
  if node[1] ~= probe.format or node[2] ~= probe.number then return cjson.encode({ now = now, foreign = true }) end
end
${COMMANDS}
local stored, beats = read(meta), read(instances)
evenIfFull()
call('HSET', instances, probe.instance, whole(now) .. (probe.replicated and ' replicated' or ' unreplicated'))
local others = 0
for name, beat in pairs(beats) do
  local at, how = string.match(beat, '^(%d*)(.*)')
  at = tonumber(at) or 0
  if at > now + ${ALIVE_MS} and name ~= probe.instance and stored.server == server.id then
    -- The clock has stepped back, and the instance would pass for alive until it has caught up.
    at = now
    call('HSET', instances, name, whole(now) .. how)
  end
  beats[name] = { at = at, replicated = how == ' replicated' }
  if name ~= probe.instance and at >= now - ${VOUCH_MS} then others = others + 1 end
end
${TAKEOVER}
local since, results = tonumber(stored.since or 0), {}
local lost = since == 0 or since < known or stored.since == probe.tainted
${EVICTIONS}
if since == known then
  if tonumber(stored.batches or 0) < probe.batches then lost = true end
  for _, lane in ipairs(probe.lanes) do
    local name, acknowledged, inDoubt = unpack(lane)
    local last, result = unpack(fetch('HMGET', receipts, name, name .. ':result'))
    last = tonumber(last or 0)
    if last < acknowledged then lost = true end
    if inDoubt and last == acknowledged then
      result = 'void'
      call('HSET', receipts, name, whole(last + 1), name .. ':result', result)
    end
    if inDoubt then results[name] = result end
  end
  raiseEpoch(whole(probe.epoch))
end
for name, deadline in pairs(read(awaited)) do
  if name == probe.instance then
    call('HDEL', awaited, name)
  elseif probe.resetting or tonumber(deadline) < now then
    lost = true
  end
end
if lost then
  call('HSET', meta, 'since', whole(math.max(now, known + 1, since + 1)), 'found', whole(now), 'events', '0', 'batches', '0')
  if stored.evicting == 'true' then call('HSET', meta, 'evicting', 'false', 'evictedAt', whole(now)) end
  call('HSETNX', meta, 'epoch', '0')
  call('HSETNX', meta, 'tmsiKey', probe.tmsiKey)
  call('DEL', receipts, awaited)
end
if probe.trim then try('XTRIM', home .. 'events', 'MINID', probe.trim) end

local answer = { now = now, others = others, results = results, found = not lost and tonumber(stored.found or since) or nil }
answer.earliest, answer.wrong = earliest(probe.shards)
answer.since, answer.events, answer.epoch, answer.tmsiKey, answer.batches =
  unpack(call('HMGET', meta, 'since', 'events', 'epoch', 'tmsiKey', 'batches'))
return cjson.encode(answer)
`;

/** Removes the traces of an instance that stops, and of any that has been silent for the given time. */
export const LEAVE = `
local instances, receipts = call('HGETALL', home .. 'instances'), home .. 'receipts'
local now, gone = clock(), {}
local oldest = now - tonumber(ARGV[4])
evenIfFull()
-- Its last sign of life still shows that those before it had stopped.
if ARGV[3] ~= '' then call('HSET', meta, 'left', format('%d', now)) end
for i = 1, #instances, 2 do
  if instances[i] == ARGV[3] or (tonumber(string.match(instances[i + 1], '^%d+')) or 0) < oldest then
    gone[instances[i]] = true
    call('HDEL', home .. 'instances', instances[i])
  end
end
for _, field in ipairs(call('HKEYS', receipts)) do
  if gone[string.match(field, '^[^:]*')] then call('HDEL', receipts, field) end
end
`;
