/**
 * Three primaries with a replica each, which share the slots of the 100 shards. A fourth holds the empty slots, so that
 * every slot that `redis-cli --cluster reshard` moves has subscribers in it.
 */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { eventually, together } from "../wait.js";
import type { Place } from "./host.js";
import { PORT, Server } from "./server.js";
import { type Group, persistence, SHARDS, type Topology } from "./topology.js";

const SLOTS = 16_384;
const PRIMARIES = 3;
const SETTINGS = [
  ...persistence("no"),
  "cluster-enabled yes",
  "cluster-node-timeout 2000",
  "cluster-require-full-coverage no",
  "cluster-allow-replica-migration no",
  "cluster-replica-validity-factor 0",
];

/** CLUSTER NODES, without what differs from one observer to the next. */
async function viewOf({ admin }: Server) {
  const lines = ((await admin.cluster("NODES")) as string).trim().split("\n").sort();
  return lines.map((line) => {
    const [id, address, flags, follows, , , , link, ...slots] = line.split(" ");
    return { id, endpoint: address.split("@")[0], flags: flags.replace("myself,", ""), follows, link, slots };
  });
}

function covers(ranges: readonly string[], slot: number): boolean {
  return ranges.map((range) => range.split("-").map(Number)).some(([from, to = from]) => from <= slot && slot <= to);
}

export class Cluster implements Topology {
  readonly servers: Server[];
  readonly store: object;
  readonly slotOf = new Map<string, number>();

  constructor(private readonly place: Place) {
    this.servers = Array.from({ length: 2 * PRIMARIES + 1 }, (_, at) => {
      return new Server(`redis-${at}`, 11 + at, place, [...SETTINGS, `cluster-announce-ip 127.0.0.${11 + at}`]);
    });
    this.store = { cluster: { nodes: this.servers.slice(0, PRIMARIES).map(({ endpoint }) => endpoint) } };
  }

  async start(): Promise<void> {
    const { servers } = this;
    await together(servers.map((server) => server.start()));
    for (const shard of SHARDS) this.slotOf.set(shard, await servers[0].admin.cluster("KEYSLOT", shard));
    const used = [...this.slotOf.values()];
    const empty = Array.from({ length: SLOTS }, (_, slot) => slot).filter((slot) => !used.includes(slot));
    await servers.at(-1).admin.call("CLUSTER", ["ADDSLOTS", ...empty]);
    for (const [at, { admin }] of servers.entries()) {
      if (at < PRIMARIES) await admin.call("CLUSTER", ["ADDSLOTS", ...used.filter((_, n) => n % PRIMARIES === at)]);
      await admin.call("CLUSTER", "SET-CONFIG-EPOCH", at + 1);
      for (const { address } of servers.slice(0, at)) await admin.call("CLUSTER", "MEET", address, PORT);
    }
    for (let at = 0; at < PRIMARIES; at++) {
      const id = await servers[at].admin.cluster("MYID");
      await eventually("the nodes to meet", () => servers[PRIMARIES + at].admin.cluster("REPLICATE", id));
    }
  }

  async groups(): Promise<Group[] | undefined> {
    const [view, ...others] = await Promise.all(this.servers.map(viewOf));
    if (others.some((other) => JSON.stringify(other) !== JSON.stringify(view))) return undefined;
    if (view.some(({ flags, link }) => !["master", "slave"].includes(flags) || link !== "connected")) return undefined;
    for (const { admin } of this.servers) {
      if (!(await admin.cluster("INFO")).includes("cluster_state:ok")) return undefined;
    }
    const serverOf = (node: { endpoint: string }): Server => this.servers.find((s) => s.endpoint === node.endpoint);
    const groups = view
      .map((node) => ({
        primary: serverOf(node),
        replicas: view.filter(({ follows }) => follows === node.id).map(serverOf),
        shards: SHARDS.filter((shard) => covers(node.slots, this.slotOf.get(shard))),
      }))
      .filter(({ replicas }) => replicas.length > 0)
      .sort((one, other) => one.shards[0].localeCompare(other.shards[0]));
    for (const { primary, replicas } of groups) if (!(await replicas[0].inStepWith(primary))) return undefined;
    return groups.length === PRIMARIES ? groups : undefined;
  }

  failOver({ replicas }: Group): Promise<unknown> {
    return replicas[0].admin.cluster("FAILOVER");
  }

  /** Moves the lowest slots of `from`, a key at a time. */
  async reshard(from: Server, to: Server, slots: number): Promise<void> {
    this.place.note(`reshard ${slots} slots from ${from.name} to ${to.name}`);
    const [source, target] = await Promise.all([from, to].map(({ admin }) => admin.cluster("MYID")));
    const options = `--cluster-from ${source} --cluster-to ${target} --cluster-slots ${slots} --cluster-pipeline 1`;
    const args = `--cluster reshard ${from.endpoint} ${options} --cluster-yes`.split(" ");
    await promisify(execFile)("redis-cli", args, { timeout: 60_000 }).catch((error) => {
      throw new Error(`redis-cli --cluster reshard failed: ${error.stdout.slice(-300)}${error.stderr}`);
    });
  }
}
