/** The Redis servers behind one node, in one of the topologies that are measured. */
import { imsiOf, type Range, subscriberAt } from "../subscribers.js";
import { RedisServer } from "./redis.js";

export type Topology = "server" | "cluster" | "replica" | "fsync";

const SLOTS = 16_384;
const PRIMARIES = 3;
const BATCH = 5000;
const SHARDS = Array.from({ length: 100 }, (_, shard) => String(shard).padStart(2, "0"));

export class Store {
  private constructor(
    /** The `store` block of the node's configuration. */
    readonly settings: object,
    readonly first: RedisServer,
    private readonly others: readonly RedisServer[] = [],
    /** The server from which each shard is read, if not the first. */
    private readonly holders: ReadonlyMap<string, RedisServer> = new Map(),
    private readonly replica?: RedisServer,
  ) {}

  static async start(topology: Topology): Promise<Store> {
    if (topology === "cluster") return Store.cluster();
    const server = await RedisServer.start(
      topology === "fsync" ? ["--appendonly", "yes", "--appendfsync", "always"] : [],
    );
    const settings = { url: `redis://${server.address}` };
    if (topology !== "replica") return new Store(settings, server);
    await server.client.config("SET", "repl-diskless-sync-delay", "0");
    const replica = await RedisServer.start(["--replicaof", "127.0.0.1", String(server.port)]);
    await server.child.until("had a replica", async () => (await server.info("slave0")).includes("state=online"));
    return new Store(settings, server, [replica], new Map(SHARDS.map((shard) => [shard, replica])), replica);
  }

  /** Each primary has a third of the slots, as `redis-cli --cluster create` would give it. */
  private static async cluster(): Promise<Store> {
    const first = await RedisServer.startInCluster();
    const others = await Promise.all(Array.from({ length: PRIMARIES - 1 }, () => RedisServer.startInCluster()));
    const servers = [first, ...others];
    const boundary = (index: number): number => Math.round((index * SLOTS) / PRIMARIES);
    for (const [index, { client }] of servers.entries()) {
      await client.call("CLUSTER", "ADDSLOTSRANGE", boundary(index), boundary(index + 1) - 1);
      await client.call("CLUSTER", "SET-CONFIG-EPOCH", index + 1);
    }
    for (const { port, busPort = 0 } of others) await first.client.call("CLUSTER", "MEET", "127.0.0.1", port, busPort);
    for (const { child, client } of servers) {
      await child.until("joined its Cluster", async () => (await client.cluster("INFO")).includes("cluster_state:ok"));
    }
    const holders = new Map<string, RedisServer>();
    for (const shard of SHARDS) {
      const slot = await first.client.cluster("KEYSLOT", shard);
      holders.set(shard, servers.find((_, index) => slot < boundary(index + 1)) ?? first);
    }
    return new Store({ cluster: { nodes: servers.map(({ address }) => address) } }, first, others, holders);
  }

  get servers(): RedisServer[] {
    return [this.first, ...this.others];
  }

  async stop(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.stop()));
  }

  /**
   * One field of each record of the range, empty where there is none. `base` is such as `gs:vlr:`.
   * A replica is read in place of its primary, so that a check covers both.
   */
  async field(base: string, name: string, { first, count }: Range): Promise<string[]> {
    await this.replica?.catchUpWith(this.first);
    const values: string[] = [];
    for (let at = 0; at < count; at += BATCH) {
      const imsis = Array.from({ length: Math.min(BATCH, count - at) }, (_, i) => imsiOf(subscriberAt(first + at + i)));
      const found = new Map<string, string | undefined>();
      for (const server of this.servers) {
        const held = imsis.filter((imsi) => (this.holders.get(imsi.slice(-2)) ?? this.first) === server);
        const read = await server.field(base, name, held);
        for (const [index, imsi] of held.entries()) found.set(imsi, read[index]);
      }
      values.push(...imsis.map((imsi) => found.get(imsi) ?? ""));
    }
    return values;
  }
}
