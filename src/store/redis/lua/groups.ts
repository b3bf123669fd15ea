/**
 * The index of a shard: a count for each group, and its members as sets of integers, which Redis packs into 8 bytes
 * each while a set has at most 512. So a large group spills into 100 buckets, by the two digits before the shard's.
 * A member is the IMSI with a 1 in front, since an integer cannot begin with 0.
 */

const SPILL = 256;

export const GROUPS = `
local sub = string.sub

-- Returns the key of the wrong type, if there is one, and has then changed nothing.
local function join(shard, group, imsi)
  local counts = shard .. 'counts'
  local count = try('HINCRBY', counts, group, '1')
  if type(count) == 'table' then return counts end
  local key = count > ${SPILL} and shard .. 'members:' .. group .. ':' .. sub(imsi, -4, -3) or shard .. 'members:' .. group
  local added = try('SADD', key, '1' .. imsi)
  if added == 1 then return end
  if count == 1 then call('HDEL', counts, group) else call('HINCRBY', counts, group, '-1') end
  return added ~= 0 and key or nil
end

-- The same. Otherwise its second result is the set that had the member, if one had.
local function leave(shard, group, imsi)
  local key, member, counts = shard .. 'members:' .. group, '1' .. imsi, shard .. 'counts'
  local removed = try('SREM', key, member)
  if removed == 0 then
    key = key .. ':' .. sub(imsi, -4, -3)
    removed = try('SREM', key, member)
  end
  if removed ~= 1 then return removed ~= 0 and key or nil end
  local count = try('HINCRBY', counts, group, '-1')
  if type(count) == 'table' then
    call('SADD', key, member)
    return counts
  end
  if count <= 0 then call('HDEL', counts, group) end
  return nil, key
end

-- The same, for both. Either group may be false.
local function move(shard, from, to, imsi)
  local wrong, left
  if from then wrong, left = leave(shard, from, imsi) end
  if wrong or not to then return wrong end
  wrong = join(shard, to, imsi)
  if wrong and left then
    call('SADD', left, '1' .. imsi)
    call('HINCRBY', shard .. 'counts', from, '1')
  end
  return wrong
end
`;

/** The members of the given groups, or of all, by bucket and then by IMSI. It reads no bucket past the page. */
export const MEMBERS = `
local after, limit, wanted = ARGV[3], tonumber(ARGV[4]), ARGV[5] ~= '' and cjson.decode(ARGV[5])
local sub, counts, buckets, spilled, found = string.sub, {}, {}, {}, {}
local stored = fetch('HGETALL', home .. 'counts')
for i = 1, #stored, 2 do counts[stored[i]] = tonumber(stored[i + 1]) end
if not wanted then
  wanted = {}
  for i = 1, #stored, 2 do wanted[#wanted + 1] = stored[i] end
end

local function take(key)
  local members = fetch('SMEMBERS', key)
  for _, member in ipairs(members) do
    local name = sub(member, -4, -3)
    buckets[name] = buckets[name] or {}
    table.insert(buckets[name], sub(member, 2))
  end
  return #members
end

for _, group in ipairs(wanted) do
  local key = home .. 'members:' .. group
  if counts[group] and take(key) < counts[group] then spilled[#spilled + 1] = key .. ':' end
end
local first = tonumber(sub(after, -4, -3)) or 0
for index = first, 99 do
  local name, last = format('%02d', index), index == first and after or ''
  for _, key in ipairs(spilled) do take(key .. name) end
  local imsis = buckets[name] or {}
  table.sort(imsis)
  for _, imsi in ipairs(imsis) do
    if imsi > last then found[#found + 1], last = imsi, imsi end
    if #found == limit then return found end
  end
end
return found
`;

/** The counts of the given shards, summed, as JSON. */
export const COUNTS = `
local sums = {}
for shard in string.gmatch(ARGV[3], '..') do
  local counts = fetch('HGETALL', base .. '{' .. shard .. '}:counts')
  for i = 1, #counts, 2 do sums[counts[i]] = (sums[counts[i]] or 0) + counts[i + 1] end
end
return cjson.encode(sums)
`;

export const DROP_GROUP = `
local key = home .. 'members:' .. ARGV[3]
local keys = { key }
for index = 0, 99 do keys[#keys + 1] = format('%s:%02d', key, index) end
call('HDEL', home .. 'counts', ARGV[3])
call('DEL', unpack(keys))
`;
