/** One node as it would be deployed: two instances, their Redis, the network between them, and a scripted peer. */
import { ScriptedSgsn } from "../sgsn.js";
import { ScriptedVlr } from "../vlr.js";
import { eventually, together } from "../wait.js";
import { Cluster } from "./cluster.js";
import type { Host, Place } from "./host.js";
import { Instance } from "./instance.js";
import { Network } from "./network.js";
import { Sentinels } from "./sentinel.js";
import { type Group, single, type Topology } from "./topology.js";

export const STORE_TIMEOUT_MS = 1000;

export const TOPOLOGIES = {
  single,
  sentinel: (place) => new Sentinels(place, 1),
  "sentinel-2": (place) => new Sentinels(place, 2),
  cluster: (place) => new Cluster(place),
} satisfies Record<string, (place: Place) => Topology>;
export type TopologyName = keyof typeof TOPOLOGIES;

const VLR = { number: "99900000001", pointCode: "0.23.2" };
const SGSN = { number: "99900000002", pointCode: "0.23.1" };
export const ROLES = {
  vlr: { own: VLR, other: SGSN, Peer: ScriptedSgsn },
  sgsn: { own: SGSN, other: VLR, Peer: ScriptedVlr },
};
export type Role = keyof typeof ROLES;

/** Alarms that must end with their cause. */
const CONDITIONS = ["store-unavailable", "store-degraded", "store-replica-lost", "store-full", "clock-skew"];

export class Lab {
  readonly instances: Instance[];
  readonly hosts: Host[];
  readonly network: Network;
  /** As they were when all was last well. The first holds shard 00. */
  groups: Group[] = [];

  private constructor(
    readonly role: Role,
    readonly redis: Topology,
    readonly peer: ScriptedSgsn | ScriptedVlr,
    readonly place: Place,
    main: string,
  ) {
    const { own, other } = ROLES[role];
    const store = { ...redis.store, timeout: `${STORE_TIMEOUT_MS}ms` };
    this.instances = peer.links.map(({ port }, index) => {
      const link = { name: "gs", transport: "tcp", connect: `127.0.0.1:${port}`, maxReconnectDelay: "200ms" };
      const sigtran = { pointCode: own.pointCode, links: [{ ...link, trafficMode: "loadshare" }] };
      return new Instance(index, place, main, { role, number: own.number, store, sigtran, peers: [other] });
    });
    this.hosts = [...redis.servers, ...this.instances];
    this.network = new Network(place);
  }

  static async make(role: Role, topology: TopologyName, place: Place, main: string): Promise<Lab> {
    return new Lab(role, TOPOLOGIES[topology](place), await ROLES[role].Peer.listen(2), place, main);
  }

  async start(): Promise<void> {
    await this.network.start(this.hosts);
    await this.redis.start();
    await this.redisSettled();
    await together(this.instances.map((instance) => instance.start()));
    await this.settled();
  }

  async redisSettled(): Promise<void> {
    this.groups = await eventually("Redis's servers to agree", () => this.redis.groups());
  }

  /** Waits until Redis is whole, and every instance is ready and has no reset left to announce. */
  async settled(): Promise<void> {
    const dead = this.hosts.find(({ running }) => !running);
    if (dead) throw new Error(`${dead.name} has exited`);
    await this.redisSettled();
    for (const instance of this.instances) {
      await eventually(`${instance.name} to be well`, async () => {
        await instance.get("/readyz");
        const [{ reachable, reset }] = (await instance.get("/v1/peers")).items;
        if (!reachable || reset !== "acknowledged") throw new Error(`its reset is ${reset}`);
        const standing = (await instance.alarms()).filter((name) => CONDITIONS.includes(name));
        if (standing.length > 0) throw new Error(`it has the alarm ${standing}`);
        return true;
      });
    }
  }

  /** The start of the names of a shard's keys. */
  keysOf(shard: string): string {
    return `gs:${this.role}:{${shard}}:`;
  }

  async stop(): Promise<void> {
    for (const { admin } of this.redis.servers) admin.disconnect();
    await Promise.all(this.hosts.map((host) => host.kill()));
    this.peer.close();
  }
}
