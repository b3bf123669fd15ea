/** A redis-server, be it a primary, a replica or a Sentinel. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { eventually } from "../wait.js";
import { Host, type Place } from "./host.js";

export const PORT = 6379;

export class Server extends Host {
  readonly endpoint = `${this.address}:${PORT}`;
  /** The test's own connection. It returns by itself, since a Sentinel closes all at each change of role. */
  readonly admin = new Redis(PORT, this.address, {
    protocol: 2,
    lazyConnect: true,
    maxRetriesPerRequest: 3,
    commandTimeout: 6000,
    retryStrategy: () => 100,
  }).on("error", () => {});

  constructor(
    name: string,
    id: number,
    place: Place,
    settings: readonly string[],
    private readonly flags: readonly string[] = [],
  ) {
    super(name, id, place);
    const own = [`bind ${this.address}`, `bind-source-addr ${this.address}`, `port ${PORT}`, "protected-mode no"];
    writeFileSync(join(this.dir, "redis.conf"), [...own, ...settings, ""].join("\n"));
  }

  /** `args` override the file for this run. */
  async start(...args: string[]): Promise<void> {
    await this.run("redis-server", [join(this.dir, "redis.conf"), ...this.flags, ...args]);
    await eventually(`${this.name} to answer`, () => this.admin.ping());
  }

  async info(section: string): Promise<Record<string, string>> {
    const lines = (await this.admin.info(section)).matchAll(/^(\w+):(.*?)\r?$/gm);
    return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
  }

  async configure(settings: Readonly<Record<string, string | number>>): Promise<void> {
    const words = Object.entries(settings).flat();
    this.place.note(`${this.name}: CONFIG SET ${words.join(" ")}`);
    await this.admin.call("CONFIG", "SET", ...words);
  }

  /** Whether it follows that primary, and has all that the primary had when asked. */
  async inStepWith(primary: Server): Promise<boolean> {
    const wanted = await primary.info("replication");
    const own = await this.info("replication");
    return (
      own.master_link_status === "up" &&
      own.master_host === primary.address &&
      Object.values(wanted).some((line) => line.startsWith(`ip=${this.address},port=${PORT},state=online`)) &&
      Number(own.master_repl_offset) >= Number(wanted.master_repl_offset)
    );
  }
}
