/** The node's own row. */
import { APPENDING } from "./events.js";
import { RAISE_EPOCH } from "./prelude.js";

/** The state travels only if its rev is above the given one. */
export const READ_NODE = `
local node = home .. 'node'
local rev = tonumber(call('HGET', node, 'rev') or 0)
return { rev, rev > tonumber(ARGV[3]) and call('HGET', node, 'state') }
`;

/** Returns the count of batches, this one included, or 0 for a conflict. The events follow the other arguments. */
export const COMMIT_NODE = `${APPENDING}${RAISE_EPOCH}
local node, since, deadline, rev, state, epoch, most = home .. 'node', unpack(ARGV, 3, 8)
if call('HGET', meta, 'since') ~= since then return redis.error_reply('LOST acknowledged writes are missing') end
if clock() > tonumber(deadline) then return redis.error_reply('LATE a commit arrived after its deadline') end
if (call('HGET', node, 'rev') or '0') ~= rev then return 0 end
evenIfFull()
call('HSET', node, 'rev', rev + 1, 'state', state)
raiseEpoch(epoch)
append(9, #ARGV, most)
return call('HINCRBY', meta, 'batches', 1)
`;

export const FENCE = `${RAISE_EPOCH}
evenIfFull()
raiseEpoch(ARGV[3])
`;

/** Gives the keys to the first node number that asks, and returns whose they are. */
export const CLAIM = `
evenIfFull()
call('HSETNX', home .. 'node', 'number', ARGV[3])
return call('HGET', home .. 'node', 'number')
`;

/** From Redis 7.2 on, WAIT covers only what the connection has written. After this, that is all that it has read. */
export const TOUCH = `
evenIfFull()
call('HINCRBY', meta, 'touches', 1)
`;
