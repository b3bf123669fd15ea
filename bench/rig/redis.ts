/** A redis-server of our own. */
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Redis } from "ioredis";
import { freePort } from "../../test/support/ports.js";
import { Child } from "./child.js";
import { SCRATCH } from "./scratch.js";

const READ_FIELD = `
local values = {}
for imsi in string.gmatch(ARGV[3], '%d+') do
  values[#values + 1] = redis.call('HGET', ARGV[1] .. '{' .. string.sub(imsi, -2) .. '}:' .. imsi, ARGV[2]) or ''
end
return table.concat(values, '\\n')
`;

export class RedisServer {
  private constructor(
    readonly child: Child,
    readonly port: number,
    readonly client: Redis,
    private readonly folder: string,
    /** Where the other members of its Cluster reach it. */
    readonly busPort?: number,
  ) {}

  /** Without persistence, unless `more` asks for it. */
  static async start(more: readonly string[] = [], busPort?: number): Promise<RedisServer> {
    const port = await freePort();
    const folder = mkdtempSync(join(SCRATCH, "redis-"));
    const settings = ["--bind", "127.0.0.1", "--port", String(port), "--dir", folder, "--save", "", ...more];
    const child = new Child("redis-server", "redis-server", settings);
    await child.until("started", () => child.output.includes("Ready to accept connections"));
    const client = new Redis(port, "127.0.0.1", { retryStrategy: () => null });
    // The command that meets the fault reports it.
    client.on("error", () => {});
    return new RedisServer(child, port, client, folder, busPort);
  }

  static async startInCluster(): Promise<RedisServer> {
    const busPort = await freePort();
    return RedisServer.start(["--cluster-enabled", "yes", "--cluster-port", String(busPort)], busPort);
  }

  get address(): string {
    return `127.0.0.1:${this.port}`;
  }

  async stop(): Promise<void> {
    this.client.disconnect();
    await this.child.stop("SIGKILL");
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  /** One line of INFO, empty if there is none. */
  async info(name: string): Promise<string> {
    return new RegExp(`^${name}:(.*)`, "m").exec(await this.client.info())?.[1] ?? "";
  }

  async catchUpWith(primary: RedisServer): Promise<void> {
    const offset = Number(await primary.info("master_repl_offset"));
    await this.child.until("caught up", async () => Number(await this.info("slave_repl_offset")) >= offset);
  }

  /** One field of each of these records, which this server must hold. */
  async field(base: string, name: string, imsis: readonly string[]): Promise<string[]> {
    return String(await this.client.eval(READ_FIELD, 0, base, name, imsis.join())).split("\n");
  }

  /** What the allocator has handed out, less the buffers of connections. The event streams are given apart. */
  async bytes(): Promise<{ data: number; streams: number }> {
    let streams = 0;
    for await (const keys of this.client.scanStream({ type: "stream", count: 10_000 })) {
      for (const key of keys) streams += Number(await this.client.memory("USAGE", key, "SAMPLES", 0));
    }
    const info = await this.client.info("memory");
    const read = (name: string): number => Number(new RegExp(`^${name}:(\\d+)`, "m").exec(info)?.[1]);
    return { data: read("used_memory") - read("mem_clients_normal") - streams, streams };
  }

  /** HSETs a second by `redis-benchmark -P 64`, of the record on random keys as long as ours. Empties the server. */
  async hsetRate(record: Readonly<Record<string, string>>, count: number): Promise<number> {
    await this.client.flushall();
    const load = ["-h", "127.0.0.1", "-p", this.port, "-P", 64, "-n", count, "-r", 1_000_000_000, "--csv"].map(String);
    const command = ["HSET", "gs:vlr:{89}:001__rand_int__", ...Object.entries(record).flat()];
    const { stdout } = await promisify(execFile)("redis-benchmark", [...load, ...command], { timeout: 60_000 });
    // The rate and six latencies end the line, after the command.
    const rate = Number(stdout.trim().split('","').at(-7));
    const stored = await this.client.dbsize();
    if (!(rate > 0) || stored < count * 0.99)
      throw new Error(`redis-benchmark stored ${stored} of ${count}: ${stdout}`);
    return rate;
  }
}
