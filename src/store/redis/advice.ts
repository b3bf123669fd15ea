/** Warns of the settings of a Redis server that put subscribers at risk. */
import type { Redis } from "ioredis";
import type { Logger } from "pino";
import type { Client } from "./client.js";
import { settingOf } from "./durability.js";
import { fieldsOf } from "./facts.js";

const MAX_REMEMBERED = 1024;

/** INFO tells all but the snapshot schedule. CONFIG, which tells that, is often denied. */
async function adviceFor(server: Redis, clustered: boolean): Promise<string[]> {
  const info = await server.info();
  const field = fieldsOf(info);
  const advice: string[] = [];
  const policy = field("maxmemory_policy");
  if (policy !== undefined && policy !== "noeviction") {
    advice.push(
      `Redis has the eviction policy ${policy}, and an eviction that may have taken a key of ours resets the peers: set noeviction`,
    );
  }
  if (field("aof_enabled") === "0") {
    const save = await settingOf(server, "save");
    advice.push(
      save === ""
        ? "Redis has no persistence: its restart loses every association and resets the peers. Set appendonly yes"
        : "Redis has no persistence beyond any snapshots: its crash loses the latest changes and resets the peers. Set appendonly yes",
    );
  }
  if (field("cluster_enabled") === "1" && !clustered) {
    advice.push("Redis is a node of a Cluster, and will refuse our commands: name it in store.cluster.nodes");
  }
  if (clustered && (await settingOf(server, "cluster-require-full-coverage")) === "yes") {
    advice.push("One dead primary would stop the whole Cluster: set cluster-require-full-coverage no");
  }
  return advice;
}

/** Looks at every primary whenever it is connected, and so also after a failover. Each warning is given once. */
export function adviseOn(client: Client, log: Logger): void {
  const given = new Set<string>();
  client.onPrimary(async (primary) => {
    const server = `${primary.stream.remoteAddress}:${primary.stream.remotePort}`;
    const advice = await adviceFor(primary, client.clustered).catch((error: Error) =>
      // Any other failure is an outage, which the store reports.
      /^(NOPERM|ERR)/.test(error.message)
        ? ["Redis refuses INFO: its eviction policy and persistence are unknown"]
        : [],
    );
    if (given.size >= MAX_REMEMBERED) given.clear();
    for (const warning of advice) {
      if (!given.has(server + warning)) log.warn({ server }, warning);
      given.add(server + warning);
    }
  });
}
