/** One VLR as it would be deployed: its instances, a real Redis, and a scripted SGSN. */
import { setTimeout as delay } from "node:timers/promises";
import { Redis } from "ioredis";
import type { AdminClient, Json } from "../support/admin-client.js";
import { type Gslink, merge, type Settings, startChild, type TestNode, tcpLink, vlrSettings } from "../support/node.js";
import { type RedisServer, startRedis } from "../support/redis.js";
import { ScriptedSgsn, update } from "./sgsn.js";

const WAIT_MS = 20_000;

/** One append-only file that is never rewritten, so that cutting it short takes Redis back in time. */
export function appendOnly(fsync: "always" | "everysec"): string[] {
  return ["--appendonly", "yes", "--appendfsync", fsync, "--auto-aof-rewrite-percentage", "0"];
}

export async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
  for (const deadline = performance.now() + WAIT_MS; !(await holds()); await delay(20)) {
    if (performance.now() > deadline) throw new Error(`waited ${WAIT_MS} ms for ${what}`);
  }
}

/** Only a child has a process to signal. */
type Instance = TestNode & { readonly process?: Gslink };
type Starter = (settings: Settings) => Promise<Instance>;

export interface SiteOptions {
  /** `startChild` by default. `startInProcess` is far quicker, for a test that kills no instance. */
  readonly start?: Starter;
  readonly instances?: number;
  readonly redisArgs?: readonly string[];
  readonly settings?: Settings;
  /** Gives the URL by which the instances reach Redis. */
  readonly via?: (redis: RedisServer) => Promise<string>;
}

export class Site {
  readonly instances: Instance[] = [];
  /** Owns the data directory, which later servers inherit. */
  readonly #firstRedis: RedisServer;

  private constructor(
    public redis: RedisServer,
    readonly sgsn: ScriptedSgsn,
    private readonly redisArgs: readonly string[],
  ) {
    this.#firstRedis = redis;
  }

  static async start(options: SiteOptions = {}): Promise<Site> {
    const { start = startChild, instances = 1, redisArgs = [], settings = {}, via } = options;
    const site = new Site(await startRedis({ args: redisArgs }), await ScriptedSgsn.listen(instances), redisArgs);
    try {
      const store = { url: (await via?.(site.redis)) ?? site.redis.url };
      const starting = site.sgsn.links.map(async ({ port }, index) => {
        const links = [{ ...tcpLink("connect", port), trafficMode: "loadshare" }];
        site.instances[index] = await start(await vlrSettings(0, merge({ store, sigtran: { links } }, settings)));
      });
      // If one fails, the others must have started before they can be stopped.
      await Promise.allSettled(starting);
      await Promise.all(starting);
      await site.settled();
      return site;
    } catch (error) {
      await site.stop();
      throw error;
    }
  }

  get api(): AdminClient {
    return this.instances[0].api;
  }

  /** Waits until every instance is ready and has no reset left to announce. */
  async settled(): Promise<void> {
    for (const [index, { api, process, output }] of this.instances.entries()) {
      await until(`instance ${index} to be ready, with its reset acknowledged`, async () => {
        if (process?.running === false) throw new Error(`instance ${index} has exited:\n${output().slice(-2000)}`);
        if ((await api.request("GET", "/readyz")).status !== 200) return false;
        return (await api.list("peers")).every(({ reachable, reset }) => reachable && reset === "acknowledged");
      });
    }
  }

  async kill(index = 0): Promise<void> {
    await this.instances[index].process.kill("SIGKILL");
  }

  async revive(index = 0, start: Starter = startChild): Promise<void> {
    this.instances[index] = await start(this.instances[index].settings);
  }

  async reviveRedis(args = this.redisArgs): Promise<void> {
    this.redis = await startRedis({ port: this.redis.port, dir: this.redis.dir, args });
  }

  /** On a connection of its own, since the server may have changed since the last call. */
  async inRedis<T>(commands: (redis: Redis) => Promise<T>): Promise<T> {
    const redis = new Redis(this.redis.url, { retryStrategy: () => null });
    try {
      return await commands(redis);
    } finally {
      redis.disconnect();
    }
  }

  /** Sends a location update for each, and waits for as many accepts. */
  async attach(imsis: readonly string[], link = 0): Promise<void> {
    const accepts = (): number => this.sgsn.of("LOCATION-UPDATE-ACCEPT").length;
    const expected = accepts() + imsis.length;
    for (const imsi of imsis) this.sgsn.send(update(imsi), link);
    await until(`${imsis.length} accepts`, () => accepts() >= expected);
  }

  /** Every association, as REST lists it. */
  async associations(): Promise<Map<string, Json>> {
    const found = new Map<string, Json>();
    for (let cursor = ""; cursor !== null; ) {
      const page = await this.api.get(`/v1/associations?limit=1000${cursor && `&cursor=${cursor}`}`);
      for (const item of page.items) found.set(item.imsi, item);
      cursor = page.nextCursor;
    }
    return found;
  }

  async stop(): Promise<void> {
    await Promise.all(this.instances.map(({ process, stop }) => process?.kill("SIGKILL") ?? stop()));
    this.sgsn.close();
    await this.redis.kill();
    await this.#firstRedis.stop();
  }
}

export const keyOf = (imsi: string): string => `gs:vlr:{${imsi.slice(-2)}}:${imsi}`;
