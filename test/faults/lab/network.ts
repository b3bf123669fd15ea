/** Partitions between hosts on loopback. The test's own connections come from 127.0.0.1, and are never cut. */
import { execFile, execFileSync } from "node:child_process";
import { networkInterfaces } from "node:os";
import { promisify } from "node:util";
import type { Host, Place } from "./host.js";

/** It must not hold up this process, which times the node's answers. */
const nft = (rules: string): Promise<unknown> => promisify(execFile)("nft", [rules]);
const addresses = (hosts: readonly Host[]): string => `{ ${hosts.map(({ address }) => address).join(", ")} }`;
const names = (hosts: readonly Host[]): string => hosts.map(({ name }) => name).join(" ");

export type Mend = () => Promise<void>;

let entered = false;

/** Only a namespace that nobody has used has no interface up, so no rule can reach a real network. */
export function enterNetwork(): void {
  if (Object.keys(networkInterfaces()).length > 0) throw new Error("a site needs a network namespace of its own");
  execFileSync("ip", ["link", "set", "lo", "up"]);
  entered = true;
}

export class Network {
  #cuts = 0;

  constructor(private readonly place: Place) {
    if (!entered) throw new Error("enterNetwork must come first");
  }

  /** Ends every cut, and gives each host's packets its address. */
  async start(hosts: readonly Host[]): Promise<void> {
    const sources = hosts.map(({ id, address }) => `meta skgid ${id} snat to ${address}`).join("\n");
    await nft(
      `flush ruleset\ntable ip hosts { chain sources { type nat hook postrouting priority 100\n${sources}\n}\n}`,
    );
  }

  /** Drops packets between the two sides, or only those from the first. Gives the function that mends it. */
  async cut(one: readonly Host[], other: readonly Host[], ways: "both" | "one" = "both"): Promise<Mend> {
    const table = `table ip cut${this.#cuts++}`;
    // By the connection's own addresses, since NAT has been undone by the time that an answer arrives.
    const drop = (from: readonly Host[], to: readonly Host[]): string =>
      `ct direction original ct reply ip daddr ${addresses(from)} ct reply ip saddr ${addresses(to)} drop
       ct direction reply ct reply ip saddr ${addresses(from)} ct reply ip daddr ${addresses(to)} drop`;
    const rules = ways === "both" ? `${drop(one, other)}\n${drop(other, one)}` : drop(one, other);
    const what = `${names(one)} ${ways === "both" ? "<->" : "->"} ${names(other)}`;
    await nft(`${table} { chain input { type filter hook input priority 0\n${rules}\n}\n}`);
    this.place.note(`cut ${what}`);
    return async () => {
      await nft(`delete ${table}`);
      this.place.note(`mended ${what}`);
    };
  }
}
