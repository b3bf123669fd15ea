/** What the faults need to know of a Redis, and the topology of one server. */
import type { Place } from "./host.js";
import { Server } from "./server.js";

export interface Group {
  readonly primary: Server;
  readonly replicas: readonly Server[];
  /** The last two digits of the IMSIs that it holds. */
  readonly shards: readonly string[];
}

export interface Topology {
  /** Every process, Sentinels included. */
  readonly servers: readonly Server[];
  /** The `store` block that leads to it. */
  readonly store: object;
  start(): Promise<void>;
  /** Undefined until every server agrees on the roles, and every replica is in step. */
  groups(): Promise<Group[] | undefined>;
  /** Orders a planned failover. */
  failOver?(group: Group): Promise<unknown>;
}

export const SHARDS = Array.from({ length: 100 }, (_, shard) => String(shard).padStart(2, "0"));

/** Under `appendfsync no`, a kill loses nothing, but gslink cannot know that. The file is never rewritten. */
export function persistence(fsync: "always" | "no"): string[] {
  const sync = ["repl-diskless-sync-delay 0", "repl-diskless-load disabled"];
  return ['save ""', "appendonly yes", `appendfsync ${fsync}`, "auto-aof-rewrite-percentage 0", ...sync];
}

export function single(place: Place): Topology {
  const primary = new Server("redis", 11, place, persistence("always"));
  return {
    servers: [primary],
    store: { url: `redis://${primary.endpoint}` },
    start: () => primary.start(),
    groups: async () => [{ primary, replicas: [], shards: SHARDS }],
  };
}
