/** Real Redis servers on loopback, as a Sentinel group or a Cluster, with or without TLS and ACL users. */
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, vi } from "vitest";
import { freePort } from "../../support/ports.js";
import { type RedisServer, startRedis } from "../../support/redis.js";

const WAIT = { timeout: 60_000, interval: 50 };
export const PRIMARY_NAME = "gs";
export const SERVER_NAME = "redis.test";
export const CREDENTIALS = { username: "gslink", password: "data-s3cret" };
export const SENTINEL_CREDENTIALS = { username: "gslink-watch", password: "sentinel-s3cret" };

/** The words of the manual's own `ACL SETUSER` example, so that what it tells users is what is tested. */
function documentedUser({ username, password }: typeof CREDENTIALS): string[] {
  const manual = readFileSync(new URL("../../../docs/reference/redis.md", import.meta.url), "utf8").replaceAll(
    "\\\n",
    "",
  );
  const rule = new RegExp(`ACL SETUSER (${username} .*)`).exec(manual)?.[1];
  if (!rule) throw new Error(`docs/reference/redis.md has no rule for ${username}`);
  return rule.replaceAll("'", "").replace("PASSWORD", password).split(/\s+/);
}

export interface Server {
  /** Where gslink connects: the TLS port, if there is one. */
  readonly port: number;
  readonly address: string;
  /** The test's own connection, which needs no TLS and no password. */
  readonly admin: Redis;
  process: RedisServer;
  restart(): Promise<void>;
  /** Waits until this replica has all that its primary has now. */
  caughtUpWith(primary: Server): Promise<void>;
}

async function offsetOf({ admin }: Server): Promise<number> {
  return Number(/master_repl_offset:(\d+)/.exec(await admin.info("replication"))?.[1]);
}

/** Owns all that it starts. A secured one demands client certificates, and has the documented users. */
export class RedisLab {
  readonly dir = mkdtempSync(join(tmpdir(), "gslink-lab-"));
  readonly tls = { ...this.#pair("client"), ca: this.#pair("ca").cert, serverName: SERVER_NAME };
  readonly servers: Server[] = [];

  constructor(private readonly secured = false) {
    if (!secured) return;
    this.certify("ca");
    const signed = ["-CA", this.tls.ca, "-CAkey", this.#pair("ca").key];
    this.certify("server", ...signed, "-addext", `subjectAltName=DNS:${SERVER_NAME},DNS:localhost`);
    this.certify("client", ...signed);
  }

  #pair(name: string): { cert: string; key: string } {
    return { cert: join(this.dir, `${name}.crt`), key: join(this.dir, `${name}.key`) };
  }

  certify(name: string, ...more: string[]): { cert: string; key: string } {
    const { cert, key } = this.#pair(name);
    const request = `req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=${name}`;
    execFileSync("openssl", [...request.split(" "), "-out", cert, "-keyout", key, ...more], { stdio: "pipe" });
    return { cert, key };
  }

  /** Settings are lines of redis.conf. */
  async server(settings: readonly string[] = [], sentinel = false): Promise<Server> {
    const plain = await freePort();
    const port = this.secured ? await freePort() : plain;
    const { cert, key } = this.#pair("server");
    const security = [
      ...[`tls-port ${port}`, `tls-cert-file ${cert}`, `tls-key-file ${key}`, `tls-ca-cert-file ${this.tls.ca}`],
      ...["tls-replication yes", "tls-cluster yes"],
      ...(this.secured ? [`user ${documentedUser(sentinel ? SENTINEL_CREDENTIALS : CREDENTIALS).join(" ")}`] : []),
    ];
    const dir = mkdtempSync(join(this.dir, "server-"));
    const file = join(dir, "redis.conf");
    writeFileSync(file, [...settings, ...(this.secured ? security : []), ""].join("\n"));
    const start = () => startRedis({ port: plain, dir, file, args: sentinel ? ["--sentinel"] : [] });
    const server: Server = {
      port,
      address: `127.0.0.1:${port}`,
      process: await start(),
      admin: new Redis(plain, "127.0.0.1", { protocol: 2, retryStrategy: () => 50 }).on("error", () => {}),
      async restart() {
        server.process = await start();
      },
      async caughtUpWith(primary) {
        const offset = await offsetOf(primary);
        await vi.waitUntil(async () => (await offsetOf(server)) >= offset, WAIT);
      },
    };
    this.servers.push(server);
    return server;
  }

  /** A primary, its replica and three Sentinels that are ready to fail over. */
  async sentinelGroup(): Promise<{ primary: Server; replica: Server; sentinels: Server[] }> {
    const primary = await this.server(["repl-diskless-sync-delay 0"]);
    const replica = await this.server([`replicaof 127.0.0.1 ${primary.port}`]);
    await vi.waitFor(async () => expect(await primary.admin.info("replication")).toContain("state=online"), WAIT);
    const settings = [
      `sentinel monitor ${PRIMARY_NAME} 127.0.0.1 ${primary.port} 2`,
      `sentinel down-after-milliseconds ${PRIMARY_NAME} 2000`,
      `sentinel failover-timeout ${PRIMARY_NAME} 4000`,
    ];
    const sentinels = await Promise.all([0, 1, 2].map(() => this.server(settings, true)));
    for (const { admin } of sentinels) {
      await vi.waitFor(async () => {
        expect(await admin.call("SENTINEL", "SENTINELS", PRIMARY_NAME)).toHaveLength(2);
        expect(String(await admin.call("SENTINEL", "REPLICAS", PRIMARY_NAME))).toContain("master-link-status,ok");
      }, WAIT);
    }
    return { primary, replica, sentinels };
  }

  /** Three primaries, each with a third of the slots. */
  async cluster(settings: readonly string[] = []): Promise<Server[]> {
    const nodes: Server[] = [];
    let meet: (string | number)[] | undefined;
    for (const [first, last] of [
      [0, 5460],
      [5461, 10_922],
      [10_923, 16_383],
    ]) {
      const bus = await freePort();
      const node = await this.server(["cluster-enabled yes", `cluster-port ${bus}`, ...settings]);
      await node.admin.call("CLUSTER", "ADDSLOTSRANGE", first, last);
      if (meet) await node.admin.call("CLUSTER", "MEET", ...meet);
      meet ??= ["127.0.0.1", node.port, bus];
      nodes.push(node);
    }
    for (const { admin } of nodes) {
      await vi.waitFor(async () => expect(await admin.cluster("INFO")).toContain("cluster_state:ok"), WAIT);
    }
    return nodes;
  }

  /** Resolves once every node knows of the replica, since only then will they vote for it. */
  async clusterReplica(primary: Server, settings: readonly string[]): Promise<Server> {
    const [, bus] = (await primary.admin.config("GET", "cluster-port")) as string[];
    const id = await primary.admin.cluster("MYID");
    const replica = await this.server(["cluster-enabled yes", `cluster-port ${await freePort()}`, ...settings]);
    await replica.admin.call("CLUSTER", "MEET", "127.0.0.1", primary.port, bus);
    await vi.waitFor(() => replica.admin.cluster("REPLICATE", id), WAIT);
    await vi.waitFor(async () => {
      expect(await replica.admin.info("replication")).toContain("master_link_status:up");
      for (const { admin } of this.servers) expect(await admin.cluster("NODES")).toContain(`slave ${id}`);
    }, WAIT);
    return replica;
  }

  async stop(): Promise<void> {
    for (const { admin } of this.servers) admin.disconnect();
    await Promise.all(this.servers.map(({ process }) => process.kill()));
    rmSync(this.dir, { recursive: true });
  }
}
