/** A node under test, the peer that faces it, and the subscribers that it has been given. */
import { Node } from "../rig/node.js";
import type { Topology } from "../rig/store.js";
import type { Options } from "../scenario.js";
import type { Range } from "../subscribers.js";
import { type End, LOCATION_AREA, SGSN, VLR } from "./frames.js";
import { Peer } from "./peer.js";

export type Kind = "keep" | "allocate" | "sgsn";

export interface Setup {
  readonly topology?: Topology;
  readonly instances?: number;
  /** Further blocks of the configuration. */
  readonly more?: object;
  /** At a VLR: the rate limits of its first SGSN, and its other SGSNs. */
  readonly limits?: object;
  readonly others?: readonly End[];
}

export class Rig {
  stored = 0;

  private constructor(
    readonly node: Node,
    readonly peer: Peer,
  ) {}

  /** A VLR with the given TMSI policy, or an SGSN. What `setup` does not name is left at its default. */
  static async start(name: string, kind: Kind, options: Options, setup: Setup = {}): Promise<Rig> {
    const { topology = "server", instances = 1, more, limits, others = [] } = setup;
    const [own, other] = kind === "sgsn" ? [SGSN, VLR] : [VLR, SGSN];
    const peer = new Peer([other, ...others]);
    const links = [{ name: "bench", transport: "tcp", connect: `127.0.0.1:${await peer.listen()}` }];
    const shared = { ...more, number: own.number, sigtran: { pointCode: own.pointCode, links } };
    const addressOf = ({ number, pointCode }: End): object => ({ number, pointCode });
    const facing = { ...addressOf(other), limits };
    const config =
      kind === "sgsn"
        ? { ...shared, role: "sgsn", peers: [{ ...facing, locationAreas: [LOCATION_AREA] }] }
        : { ...shared, role: "vlr", peers: [facing, ...others.map(addressOf)], vlr: { tmsi: kind } };
    const node = await Node.start(name, config, topology, options);
    await node.until("announced its empty store", () => peer.resets >= peer.ends.length);
    await node.instance.logged("took the RESET-ACK", "reset-acknowledged");
    for (let started = 1; started < instances; started++) {
      await (await node.addInstance()).logged("reached its peer", "peer reachable");
    }
    return new Rig(node, peer);
  }

  /** Subscribers that the node has never seen. */
  fresh(count: number): Range {
    this.stored += count;
    return { first: this.stored - count, count };
  }

  /** Every subscriber so far is associated in Redis, and the node has sent nothing that it should not. */
  async verify(): Promise<void> {
    await this.node.verify("state", { first: 0, count: this.stored }, () => "Gs-ASSOCIATED");
    if (this.peer.fault) throw new Error(this.peer.fault);
    if (this.peer.resets !== this.peer.ends.length)
      throw new Error("gslink sent a RESET-INDICATION although its store was intact");
  }

  async stop(): Promise<void> {
    await this.node.stop();
    this.peer.close();
  }
}
