/** An instance's turn among the others, as one script on the home shard. */
import { MAX_MAIL, MEMBER_RETENTION, SIGN_INTERVAL, type Turn, type TurnResult } from "../coordination.js";

export const TURN = `
local turn = cjson.decode(ARGV[3])
local me, members = turn.instance, home .. 'members'
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local function inbox(instance) return home .. 'mail:' .. instance end

-- A full Redis lets a script write on once it has deleted. What is written here is bounded, and a link depends on it.
local function put(key, field, value)
  call('HDEL', key, field)
  call('HSET', key, field, value)
end

local function remove(instance)
  call('HDEL', members, instance, instance .. ':notice')
  call('DEL', inbox(instance))
end

local rows, unseen = {}, 0
for _, field in ipairs(call('HKEYS', members)) do
  if not string.find(field, ':', 1, true) then
    local seenAt, noticeAt, version = string.match(call('HGET', members, field), '^(%d+) (%d+) (%d+)$')
    if seenAt and math.abs(now - seenAt) <= ${MEMBER_RETENTION} then
      rows[field] = { field, tonumber(seenAt), tonumber(noticeAt), tonumber(version) }
      if field ~= me and tonumber(noticeAt) < now then unseen = math.max(unseen, tonumber(noticeAt)) end
    else
      remove(field)
    end
  end
end

local unknown = not rows[me]
local own = rows[me] or { me, 0, now, 0 }
rows[me] = own
if turn.version then
  put(members, me .. ':notice', ARGV[4])
  own[3], own[4] = now, turn.version
end
-- A sign of life that is later than a notice tells its writer that it has been read.
if turn.version or own[2] <= unseen or math.abs(now - own[2]) >= ${SIGN_INTERVAL} then
  own[2] = now
  put(members, me, string.format('%d %d %d', now, own[3], own[4]))
end

local refused = {}
for index, parcel in ipairs(turn.post) do
  local to, key, age = unpack(parcel)
  local body = ARGV[4 + index]
  local size = rows[to] and (tonumber(call('HGET', inbox(to), 'size')) or 0) + #body
  if size and size <= ${MAX_MAIL} then
    put(inbox(to), key, string.format('%d ', now - age) .. body)
    call('HSET', inbox(to), 'size', size)
  else
    refused[#refused + 1] = key
  end
end

local mail, size = {}, 0
if turn.leaving then
  remove(me)
  rows[me] = nil
end
for _, key in ipairs(turn.taken) do call('HDEL', inbox(me), key) end
local waiting = call('HGETALL', inbox(me))
for i = 1, #waiting, 2 do
  if waiting[i] ~= 'size' then
    mail[#mail + 1] = { waiting[i], waiting[i + 1] }
    size = size + #waiting[i + 1]
  end
end
if size > 0 then put(inbox(me), 'size', size) elseif #waiting > 0 then call('DEL', inbox(me)) end

local listed = {}
for instance, row in pairs(rows) do
  if turn.read[instance] ~= row[4] then row[5] = call('HGET', members, instance .. ':notice') end
  listed[#listed + 1] = row
end
return { now, unknown and 1 or 0, listed, mail, refused }
`;

type Answer = [
  now: number,
  unknown: number,
  members: [instance: string, seenAt: number, noticeAt: number, version: number, text?: string | null][],
  mail: [key: string, stamped: string][],
  refused: string[],
];

/** `run` runs the script with these arguments. Texts travel beside the JSON, which spares Redis unescaping them. */
export async function takeTurn(turn: Turn, run: (args: string[]) => Promise<Answer>): Promise<TurnResult> {
  const { notice, post, ...rest } = turn;
  const head = { ...rest, version: notice?.version, post: post.map(({ to, key, age }) => [to, key, Math.round(age)]) };
  const args = [JSON.stringify(head), notice?.text ?? "", ...post.map(({ body }) => body)];
  const [now, unknown, members, mail, refused] = await run(args);
  return {
    now,
    unknown: unknown === 1,
    members: members.map(([instance, seenAt, noticeAt, version, text]) => {
      return { instance, seenAt, noticeAt, version, text: text ?? undefined };
    }),
    mail: mail.map(([key, stamped]) => {
      const space = stamped.indexOf(" ");
      return { key, age: now - Number(stamped.slice(0, space)), body: stamped.slice(space + 1) };
    }),
    refused,
  };
}
