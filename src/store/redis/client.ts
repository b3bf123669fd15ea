/** The connection to Redis. It queues nothing and repeats nothing: only the store knows what is safe to repeat. */
import type { EventEmitter } from "node:events";
import { type Cluster, Redis, type RedisOptions } from "ioredis";
import { addressOf, FailFastCluster } from "./cluster.js";
import { isTimeout, messageOf } from "./errors.js";
import type { Keys } from "./keys.js";
import { CLOSED, Primary } from "./primary.js";
import { Sentinels } from "./sentinels.js";
import { DEFAULT_TIMEOUT, type RedisSettings } from "./settings.js";
import { Sockets, sentinelConnector } from "./sockets.js";
import { tlsOptions, usesTls } from "./tls.js";

export type { RedisSettings };

const RECONNECT_DELAY = 100;
/** A Sentinel that is slower than this has no say. */
const SENTINEL_TIMEOUT = 500;

type RedisError = Error & { readonly command?: { readonly name: string }; readonly lastNodeError?: Error };

function backOff(attempt: number): number {
  return Math.min(attempt, 5) * RECONNECT_DELAY;
}

function optionsFor(settings: RedisSettings, sockets: Sockets) {
  const { username, password, timeout = DEFAULT_TIMEOUT } = settings;
  return {
    username,
    password,
    tls: tlsOptions(settings),
    Connector: sockets.direct,
    lazyConnect: true,
    protocol: 2,
    connectionName: "gslink",
    disableClientInfo: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: timeout,
    commandTimeout: timeout,
    disconnectTimeout: RECONNECT_DELAY,
    maxLoadingRetryTime: RECONNECT_DELAY,
    retryStrategy: backOff,
  } satisfies RedisOptions;
}

function connectionFor(settings: RedisSettings, sockets: Sockets): Redis | Cluster {
  const { url, sentinel, cluster } = settings;
  const options = optionsFor(settings, sockets);
  const { tls, commandTimeout: timeout } = options;
  if (cluster) return new FailFastCluster(cluster.nodes, options);
  if (url !== undefined) return new Redis(url, options);
  if (!sentinel) throw new Error("one of store.url, store.sentinel and store.cluster is required");
  return new Redis({
    ...options,
    Connector: sentinelConnector(sockets, backOff),
    name: sentinel.name,
    sentinels: [...sentinel.nodes],
    sentinelUsername: sentinel.username,
    sentinelPassword: sentinel.password,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
    sentinelCommandTimeout: timeout,
    sentinelReconnectStrategy: backOff,
    // A deposed primary takes writes for seconds more, and then discards them. Leave it at +switch-master.
    failoverDetector: true,
  });
}

function sentinelsFor(settings: RedisSettings, sockets: Sockets): Sentinels | undefined {
  if (!settings.sentinel) return undefined;
  const { name, nodes, username, password } = settings.sentinel;
  const options = optionsFor({ ...settings, username, password, timeout: SENTINEL_TIMEOUT }, sockets);
  const more = { enableReadyCheck: false, retryStrategy: null, connectionName: undefined };
  // A failure reaches the command that meets it.
  return new Sentinels(name, nodes, (address) => new Redis({ ...options, ...more, ...address }).on("error", () => {}));
}

/** Redis quotes the arguments of a command that it does not know, and AUTH may have been renamed. */
function withoutArguments(message: string): string {
  return message.replace(/, with args beginning with.*/s, "");
}

/** Under TLS 1.3, a server that demands a certificate hangs up after the handshake, often before its alert is read. */
function hint(message: string, settings: RedisSettings): string {
  const anonymous = usesTls(settings) && settings.tls?.cert === undefined;
  return anonymous && /ECONNRESET|EPIPE/.test(message) ? " (is a client certificate required? See store.tls.cert)" : "";
}

export class Client {
  readonly redis: Redis | Cluster;
  readonly clustered: boolean;
  /** Why the latest attempt to connect failed. */
  lastError = "not connected";
  readonly sentinels: Sentinels | undefined;
  private readonly sockets = new Sockets();
  private readonly primaries = new WeakMap<Redis, Primary>();

  constructor(
    settings: RedisSettings,
    readonly keys: Keys,
  ) {
    this.redis = connectionFor(settings, this.sockets);
    this.sentinels = sentinelsFor(settings, this.sockets);
    this.clustered = this.redis instanceof FailFastCluster;
    const note = (message: string): void => {
      // The rest of a handshake that has already failed, for a better reason.
      if (!message.includes("enableOfflineQueue")) this.lastError = withoutArguments(message) + hint(message, settings);
    };
    this.redis.on("error", (error: RedisError) => {
      const { sentinel } = settings;
      if (sentinel && /^All sentinels are unreachable/.test(error.message)) {
        const cause = /Last error: (.*)/s.exec(error.message)?.[1] ?? "they do not know that name";
        note(`no Sentinel gave the primary of ${sentinel.name}: ${cause}`);
      } else if (error.lastNodeError) note(`no Cluster node gave the slots: ${error.lastNodeError.message}`);
      else note(error.message);
      // ioredis would go on in database 0.
      if (error.command?.name === "select") this.redis.disconnect(true);
    });
    this.redis.on("node error", (error: Error, address: string) => note(`${address}: ${error.message}`));
    this.onPrimary((primary) => {
      this.primaries.set(primary, new Primary(primary, keys));
      if (this.connected) this.lastError = CLOSED;
      if (!this.clustered) return;
      primary.once("close", () => {
        if (!this.lastError.startsWith(addressOf(primary))) note(`${addressOf(primary)}: ${CLOSED}`);
      });
    });
  }

  /** In a Cluster, to every primary. */
  get connected(): boolean {
    const { redis } = this;
    return redis.status === "ready" && !(redis instanceof FailFastCluster && redis.unreached.length > 0);
  }

  /** Calls back for each connection made to a primary. */
  onPrimary(listener: (primary: Redis) => void): void {
    const follow = (node: Redis): unknown => node.on("ready", () => listener(node));
    if (this.redis instanceof Redis) follow(this.redis);
    else this.redis.on("+node", follow);
  }

  /** Resolves after the first attempt, whatever came of it. */
  async connect(): Promise<void> {
    const { redis } = this;
    const next = (node: EventEmitter, event: string): Promise<unknown> =>
      new Promise((resolve) => node.once(event, resolve));
    // The search for a Sentinel never gives up, but reports each round as an error.
    await Promise.race([redis.connect().catch(() => undefined), next(redis, "error")]);
    if (redis instanceof FailFastCluster && redis.status === "ready") {
      const pending = redis.nodes("master").filter(({ status }) => status.startsWith("connect"));
      await Promise.all(pending.map((node) => Promise.race([next(node, "ready"), next(node, "end")])));
    }
  }

  /** Throws, with the cause, if there is no connection to the server of that shard. */
  primaryOf(shard: string): Primary {
    const { redis } = this;
    const connection = redis instanceof FailFastCluster ? redis.nodeOf(this.keys.in(shard, "")) : (redis as Redis);
    const primary = connection?.status === "ready" ? this.primaries.get(connection) : undefined;
    if (primary?.open) return primary;
    throw new Error(this.lastError);
  }

  /** After a failure, the server of a shard may be another. A connection that has gone silent or read-only is dropped. */
  distrust(primary: Primary | undefined, error: unknown): void {
    if (this.redis instanceof FailFastCluster) this.redis.refreshSoon();
    if (isTimeout(error) || messageOf(error).startsWith("READONLY")) primary?.drop();
  }

  /** Fails the commands that wait for an answer. May be called more than once. */
  async close(): Promise<void> {
    if (!this.sockets.signal.aborted) this.redis.disconnect();
    this.sentinels?.close();
    await this.sockets.close();
  }
}
