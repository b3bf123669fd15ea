/** The index of timers. A key of the wrong type holds up only its own shard. */

export const EARLIEST = `
-- When the first timer of these shards is due, or -1; and a key of the wrong type, if any.
local function earliest(shards)
  local first, wrong = -1, false
  for shard in string.gmatch(shards, '..') do
    local key = base .. '{' .. shard .. '}:timers'
    local found = try('ZRANGE', key, '0', '0', 'WITHSCORES')
    local due = tonumber(found[2])
    if found.err then wrong = key elseif due and (first < 0 or due < first) then first = due end
  end
  return first, wrong
end
`;

/** Takes due timers from the given shards, pushing each back to the end of its lease. */
export const DUE = `${EARLIEST}
local now, limit, lease = ARGV[3], tonumber(ARGV[4]), ARGV[5]
local found = {}
evenIfFull()
for shard in string.gmatch(ARGV[6], '..') do
  local key = base .. '{' .. shard .. '}:timers'
  for _, imsi in ipairs(try('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, limit - #found)) do
    call('ZADD', key, lease, imsi)
    found[#found + 1] = imsi
  end
  if #found >= limit then return { 0, found } end
end
return { (earliest(ARGV[6])), found }
`;
