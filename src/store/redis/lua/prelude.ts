/** What every script begins with. */
export const PRELUDE = `
local call, try, format = redis.call, redis.pcall, string.format
local base, tag = ARGV[1], ARGV[2]
local home = base .. '{' .. tag .. '}:'
local meta = home .. 'meta'

local function failed(answer)
  return type(answer) == 'table' and answer.err
end

-- Like call, but its error names a key of the wrong type.
local function fetch(command, key, ...)
  local answer = try(command, key, ...)
  local reason = failed(answer)
  if reason then error({ err = string.find(reason, 'WRONGTYPE', 1, true) and 'WRONGTYPE ' .. key or reason }) end
  return answer
end

-- Redis checks its memory limit at a script's first write alone, and never refuses a deletion.
local function evenIfFull()
  call('HDEL', meta, '')
end

local function clock()
  local time = call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end
`;

export const RAISE_EPOCH = `
local function raiseEpoch(epoch)
  if tonumber(epoch) > tonumber(call('HGET', meta, 'epoch') or 0) then call('HSET', meta, 'epoch', epoch) end
end
`;
