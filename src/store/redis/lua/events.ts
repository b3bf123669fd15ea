/** The event stream, and in a Cluster the outboxes from which it is fed. */

/**
 * Ids count up from the stream's start, so that a reader can see a gap. An outbox packs many events into one entry,
 * which has the id of the last. False if the key refuses them: they are then a gap, and fail no commit.
 */
export const STREAM = `
local function stream(since, count, events, first, last, most)
  local key, id = home .. 'events', since .. '-%d'
  if tag ~= '00' then
    for from = first, last, 1000 do
      local to, fields = math.min(from + 999, last), {}
      for i = from, to do fields[2 * (i - from) + 1], fields[2 * (i - from) + 2] = 'event', events[i] end
      if failed(try('XADD', key, format(id, count + to - first + 1), unpack(fields))) then return false end
    end
  elseif first <= last then
    if failed(try('XADD', key, 'MAXLEN', '~', most, format(id, count + 1), 'event', events[first])) then return false end
    for i = first + 1, last do call('XADD', key, format(id, count + i - first + 1), 'event', events[i]) end
    if last > first then call('XTRIM', key, 'MAXLEN', '~', most) end
  end
  return true
end
`;

/** Appends the arguments from `first` to `last`, and returns the stream's head. */
export const APPENDING = `${STREAM}
local function append(first, last, most)
  local since, count = unpack(call('HMGET', meta, 'since', 'events'))
  if not since then return '0-0' end
  local head = format('%d', count + last - first + 1)
  call('HSET', meta, 'events', head)
  stream(since, tonumber(count), ARGV, first, last, most)
  return since .. '-' .. head
end
`;

export const APPEND = `${APPENDING}
evenIfFull()
return append(4, #ARGV, ARGV[3])
`;

export const READ_EVENTS = `
local since, count = unpack(call('HMGET', meta, 'since', 'events'))
local entries = tonumber(ARGV[4]) > 0 and call('XRANGE', home .. 'events', ARGV[3], '+', 'COUNT', ARGV[4]) or {}
return { since and since .. '-' .. count or '0-0', entries }
`;

/**
 * Appends the shards' events that no instance has relayed yet. A gap in theirs becomes one in ours. The list names
 * runs of events, which follow it as arguments: shard, since, the count before the first, and how many.
 */
export const RELAY = `${APPENDING}
local relayed, runs, most = home .. 'relayed', cjson.decode(ARGV[4]), ARGV[3]
local shards, positions, changes = {}, {}, {}
for i = 1, #runs, 4 do shards[#shards + 1] = runs[i] end
for i, position in ipairs(call('HMGET', relayed, unpack(shards))) do positions[shards[i]] = position or '0-0' end
evenIfFull()
local from, at = 5, 5
for i = 1, #runs, 4 do
  local shard, since, before, size = unpack(runs, i, i + 3)
  local lastSince, last = string.match(positions[shard], '(%d+)-(%d+)')
  last = since == lastSince and tonumber(last) or tonumber(since) > tonumber(lastSince) and 0 or math.huge
  if last ~= before then
    append(from, at - 1, most)
    if last < before then call('HINCRBY', meta, 'events', 1) end
    from = at + math.min(math.max(last - before, 0), size)
  end
  if before + size > last then
    positions[shard] = format('%s-%d', since, before + size)
    changes[#changes + 1], changes[#changes + 2] = shard, positions[shard]
  end
  at = at + size
end
if #changes > 0 then call('HSET', relayed, unpack(changes)) end
return append(from, at - 1, most)
`;
