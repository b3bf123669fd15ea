/**
 * Asks the Sentinels whether a primary that has lost a replica is still theirs. One that is cut off from most of
 * them, or is being replaced, takes writes for a while longer and then discards them.
 */
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import type { Redis } from "ioredis";
import type { Primary } from "./primary.js";
import type { Address } from "./settings.js";

/** A majority's word is renewed after the first time, and is void after the second. */
const RENEW_AFTER = 400;
const TRUST_FOR = 1200;
const MAX_SENTINELS = 64;

interface Opinion {
  /** Tells Sentinels apart that go by several addresses. */
  readonly identity: string;
  readonly others: readonly Address[];
  readonly agrees: boolean;
  /** These stay 0 and false if our user may not ask. The epoch rises with each failover. */
  readonly epoch: number;
  readonly doubts: boolean;
  readonly replacing: boolean;
  readonly knowsReplicas: boolean;
}

function fieldIn(fields: readonly string[], name: string): string {
  return fields.find((_, at) => at % 2 === 1 && fields[at - 1] === name) ?? "";
}

async function isAddressOf({ address }: Primary, host: string, port: string): Promise<boolean> {
  const found = isIP(host) ? [{ address: host }] : await lookup(host, { all: true }).catch(() => []);
  return found.some((each) => `${each.address}:${port}` === address);
}

export class Sentinels {
  private readonly connections = new Map<string, Redis>();
  private total = 1;
  private knowReplicas = false;
  private trusted: { readonly primary: Primary; readonly since: number } | undefined;
  private asking: { readonly primary: Primary; readonly objection: Promise<string | undefined> } | undefined;

  constructor(
    private readonly name: string,
    private readonly configured: readonly Address[],
    private readonly connect: (address: Address) => Redis,
  ) {}

  /** Undefined if there is none, and no need to wait. */
  objection(primary: Primary, hadReplicas: boolean): Promise<string | undefined> | undefined {
    const age = this.trusted?.primary === primary ? performance.now() - this.trusted.since : undefined;
    // With no replica, nobody can take the primary's place.
    if (age !== undefined && (age < RENEW_AFTER || !(hadReplicas || this.knowReplicas))) return undefined;
    if (this.asking?.primary !== primary) {
      const objection = this.poll(primary, hadReplicas).finally(() => {
        if (this.asking?.objection === objection) this.asking = undefined;
      });
      this.asking = { primary, objection };
    }
    return age !== undefined && age < TRUST_FOR ? undefined : this.asking.objection;
  }

  close(): void {
    for (const connection of this.connections.values()) connection.disconnect();
  }

  private async poll(primary: Primary, hadReplicas: boolean): Promise<string | undefined> {
    const since = performance.now();
    for (const address of this.configured) this.know(address);
    const answers = await Promise.all(
      [...this.connections.values()].map((sentinel) => this.ask(sentinel, primary).catch(() => undefined)),
    );
    const opinions = [...new Map(answers.flatMap((each) => (each ? [[each.identity, each]] : []))).values()];
    for (const address of opinions.flatMap(({ others }) => others)) this.know(address);
    if (opinions.length > 0) {
      this.total = Math.max(...opinions.map(({ others }) => others.length + 1));
      this.knowReplicas = opinions.some(({ knowsReplicas }) => knowsReplicas);
    }
    const naming = opinions.filter(({ agrees }) => agrees);
    const agreeing = naming.filter(({ doubts }) => !doubts).length;
    if (opinions.length - naming.length > this.total / 2) primary.drop();
    // The Sentinel that has led a failover knows of it before the others.
    const epoch = Math.max(0, ...naming.map((opinion) => opinion.epoch));
    const replacing = opinions.some((opinion) => opinion.replacing || opinion.epoch > epoch);
    const vouched = !replacing && (agreeing > this.total / 2 || (agreeing > 0 && !hadReplicas && !this.knowReplicas));
    this.trusted = vouched ? { primary, since } : undefined;
    if (vouched) return undefined;
    const why = replacing
      ? "the Sentinels are replacing it"
      : `only ${agreeing} of ${this.total} Sentinels vouch for it`;
    return `${primary.address} lacks a replica's confirmation, and ${why}`;
  }

  private know(address: Address): void {
    const name = `${address.host}:${address.port}`;
    if (this.connections.has(name)) return;
    if (this.connections.size === MAX_SENTINELS) {
      // Sentinels that come back at new addresses leave the old ones behind.
      const [dead, connection] = [...this.connections].find(([, { status }]) => status !== "ready") ?? [];
      if (dead === undefined) return;
      connection?.disconnect();
      this.connections.delete(dead);
    }
    this.connections.set(name, this.connect(address));
  }

  private async ask(sentinel: Redis, primary: Primary): Promise<Opinion> {
    if (sentinel.status === "wait" || sentinel.status === "end") await sentinel.connect();
    const [[host = "", port = ""], peers, master] = await Promise.all([
      sentinel.call("sentinel", "get-master-addr-by-name", this.name) as Promise<string[]>,
      sentinel.call("sentinel", "sentinels", this.name) as Promise<string[][]>,
      sentinel.call("sentinel", "master", this.name).catch(() => []) as Promise<string[]>,
    ]);
    const failing = fieldIn(master, "flags").includes("failover_in_progress");
    return {
      identity: String(peers.map((peer) => fieldIn(peer, "runid")).sort()),
      others: peers.map((peer) => ({ host: fieldIn(peer, "ip"), port: Number(fieldIn(peer, "port")) })),
      agrees: await isAddressOf(primary, host, port),
      epoch: Number(fieldIn(master, "config-epoch")),
      doubts: fieldIn(master, "flags").includes("_down"),
      replacing: failing && (await isAddressOf(primary, fieldIn(master, "ip"), fieldIn(master, "port"))),
      knowsReplicas: Number(fieldIn(master, "num-slaves")) > 0,
    };
  }
}
