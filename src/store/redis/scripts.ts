/**
 * The Lua scripts. Each gets `base` and the tag of a shard, and may touch that shard's partition: every shard on a
 * single server, the one shard in a Cluster. COMMIT alone may take several partitions of one server.
 */
import { createHash } from "node:crypto";
import { COMMIT } from "./lua/commit.js";
import { APPEND, READ_EVENTS, RELAY } from "./lua/events.js";
import { COUNTS, DROP_GROUP, MEMBERS } from "./lua/groups.js";
import { CLAIM, COMMIT_NODE, FENCE, READ_NODE, TOUCH } from "./lua/node.js";
import { PRELUDE } from "./lua/prelude.js";
import { LEAVE, PROBE } from "./lua/presence.js";
import { DUE } from "./lua/timers.js";
import { TURN } from "./turn.js";

const BODIES = {
  COMMIT,
  PROBE,
  LEAVE,
  DUE,
  COUNTS,
  MEMBERS,
  DROP_GROUP,
  READ_NODE,
  COMMIT_NODE,
  FENCE,
  CLAIM,
  TOUCH,
  APPEND,
  READ_EVENTS,
  RELAY,
  TURN,
};

export type ScriptName = keyof typeof BODIES;

export interface Script {
  readonly text: string;
  readonly sha: string;
}

function script(body: string): Script {
  const text = PRELUDE + body;
  return { text, sha: createHash("sha1").update(text).digest("hex") };
}

export const SCRIPTS = Object.fromEntries(
  Object.entries(BODIES).map(([name, body]) => [name, script(body)]),
) as Readonly<Record<ScriptName, Script>>;
