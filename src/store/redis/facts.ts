/** What a server says of itself in INFO. Where that is refused, all is empty or 0. */
import { FILLING } from "../store.js";

/** Past this share of `maxmemory`, a Redis that would evict our keys is treated as full, so that it need not. */
const FULL_IF_EVICTING = 0.95;

export interface ReplicaFacts {
  readonly offset: number;
  /** Seconds since it last reported. */
  readonly lag: number;
}

export interface Facts {
  /** Changes with each start of the process. */
  readonly id: string;
  /** The ids of its replication history, and of the one from which it was promoted, if any. */
  readonly history: string;
  readonly promotedFrom: string;
  /** It has run for at least this long. */
  readonly uptime: number;
  readonly offset: number;
  /** Those that have had their first copy. */
  readonly replicas: readonly ReplicaFacts[];
  readonly policy: string;
  readonly evicted: number;
  /** No key of ours has a TTL, so a `volatile` policy spares them. Any other may have evicted them, or the one before it. */
  readonly evictsOurs: boolean;
  /** Its present settings let it evict keys of ours. */
  readonly mayEvict: boolean;
  readonly used: number;
  readonly limit: number;
  readonly memory: "enough" | "filling" | "full";
}

export function fieldsOf(info: string): (name: string) => string | undefined {
  return (name) => {
    const at = info.indexOf(`\n${name}:`);
    return at < 0 ? undefined : info.slice(at + name.length + 2, info.indexOf("\r", at));
  };
}

export function factsOf(info: string): Facts {
  const field = fieldsOf(info);
  const number = (name: string): number => Number(field(name) ?? 0);
  const policy = field("maxmemory_policy") ?? "";
  const [used, limit] = [number("used_memory") - number("mem_not_counted_for_evict"), number("maxmemory")];
  const share = limit > 0 ? used / limit : 0;
  const full = policy.startsWith("allkeys") ? share >= FULL_IF_EVICTING : share >= 1 && policy === "noeviction";
  const online = info.matchAll(/^slave\d+:.*state=online,offset=(\d+),lag=(\d+)/gm);
  return {
    id: field("run_id") ?? "",
    history: field("master_replid") ?? "",
    promotedFrom: (field("master_replid2") ?? "").replace(/^0+$/, ""),
    uptime: (number("uptime_in_seconds") - 1) * 1000,
    offset: number("master_repl_offset"),
    replicas: [...online].map(([, offset, lag]) => ({ offset: Number(offset), lag: Number(lag) })),
    policy,
    evicted: number("evicted_keys"),
    evictsOurs: !policy.startsWith("volatile"),
    mayEvict: limit > 0 && policy.startsWith("allkeys"),
    used,
    limit,
    memory: full ? "full" : share >= FILLING ? "filling" : "enough",
  };
}
