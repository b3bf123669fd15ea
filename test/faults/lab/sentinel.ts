/** A primary, its replicas and three Sentinels. */
import { together } from "../wait.js";
import type { Place } from "./host.js";
import { PORT, Server } from "./server.js";
import { type Group, persistence, SHARDS, type Topology } from "./topology.js";

const NAME = "gs";

function fieldsOf(flat: string[]): Record<string, string> {
  return Object.fromEntries(flat.flatMap((name, at) => (at % 2 === 0 ? [[name, flat[at + 1]]] : [])));
}

export class Sentinels implements Topology {
  readonly sentinels: Server[];
  readonly servers: Server[];
  readonly store: object;
  readonly #data: Server[];

  constructor(place: Place, replicas: number) {
    const first = new Server("redis-0", 11, place, persistence("no"));
    const following = [...persistence("no"), `replicaof ${first.address} ${PORT}`];
    const others = Array.from(
      { length: replicas },
      (_, at) => new Server(`redis-${at + 1}`, 12 + at, place, following),
    );
    const watching = [
      `sentinel monitor ${NAME} ${first.address} ${PORT} 2`,
      `sentinel down-after-milliseconds ${NAME} 2000`,
      `sentinel failover-timeout ${NAME} 4000`,
    ];
    this.#data = [first, ...others];
    this.sentinels = [0, 1, 2].map((at) => new Server(`sentinel-${at}`, 21 + at, place, watching, ["--sentinel"]));
    this.servers = [...this.#data, ...this.sentinels];
    this.store = { sentinel: { name: NAME, nodes: this.sentinels.map(({ endpoint }) => endpoint) } };
  }

  async start(): Promise<void> {
    for (const server of this.#data) await server.start();
    await together(this.sentinels.map((sentinel) => sentinel.start()));
    // They would learn of a replica's return only every 10 s.
    for (const { admin } of this.sentinels) await admin.call("SENTINEL", "DEBUG", "INFO-PERIOD", 1000);
  }

  async groups(): Promise<Group[] | undefined> {
    const named = new Set<string>();
    for (const { admin } of this.sentinels) {
      const view = fieldsOf((await admin.call("SENTINEL", "MASTER", NAME)) as string[]);
      const replicas = ((await admin.call("SENTINEL", "REPLICAS", NAME)) as string[][]).map(fieldsOf);
      const sound = replicas.filter((replica) => replica.flags === "slave" && replica["master-link-status"] === "ok");
      if (view.flags !== "master" || view["num-other-sentinels"] !== "2") return undefined;
      if (sound.length < this.#data.length - 1) return undefined;
      named.add(view.ip);
    }
    if (named.size > 1) return undefined;
    const primary = this.#data.find(({ address }) => named.has(address));
    const replicas = this.#data.filter((server) => server !== primary);
    for (const replica of replicas) if (!(await replica.inStepWith(primary))) return undefined;
    return [{ primary, replicas, shards: SHARDS }];
  }

  failOver(): Promise<unknown> {
    return this.sentinels[0].admin.call("SENTINEL", "FAILOVER", NAME);
  }
}
