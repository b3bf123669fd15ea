/** A Cluster client that knows which node serves a key, and fails every command that does not succeed at once. */
import { Cluster, Command, type Redis, type RedisOptions } from "ioredis";
import type { Address } from "./settings.js";

/** Each look at the slots opens a connection, so a burst of failures shares one. */
const REFRESH_PAUSE = 100;

export function addressOf({ options }: Redis): string {
  return `${options.host}:${options.port}`;
}

export class FailFastCluster extends Cluster {
  /** The addresses that serve slots. */
  private primaries: readonly string[] = [];
  private readonly slotsOfKeys = new Map<string, number>();
  private refreshing?: NodeJS.Timeout;
  private ended = false;

  constructor(nodes: readonly Address[], { retryStrategy, ...redisOptions }: Omit<RedisOptions, "replyMapping">) {
    super([...nodes], {
      lazyConnect: true,
      enableOfflineQueue: false,
      // A command's CLUSTERDOWN says the same, and reaches the log.
      enableReadyCheck: false,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      slotsRefreshTimeout: redisOptions.commandTimeout,
      clusterRetryStrategy: retryStrategy,
      // A certificate bears the name, not the address that it resolves to.
      dnsLookup: (host, found) => found(null, host),
      // Drops the connection to a silent node alone.
      redisOptions: { ...redisOptions, socketTimeout: redisOptions.commandTimeout },
    });
    this.on("-node", () => this.refreshSoon());
    this.on("refresh", () => {
      this.primaries = [...new Set(this.slots.flatMap((owners) => owners[0] ?? []))];
      // ioredis connects at a node's first command, and meanwhile refuses those that follow it.
      for (const node of this.nodes("master")) if (node.status === "wait") node.connect().catch(() => undefined);
    });
  }

  /** The primaries that we have no connection to. */
  get unreached(): string[] {
    const reached = this.nodes("master").flatMap((node) => (node.status === "ready" ? addressOf(node) : []));
    return this.primaries.filter((address) => !reached.includes(address));
  }

  /** For one key of each shard. Its slot is remembered. */
  nodeOf(key: string): Redis | undefined {
    const slot = this.slotsOfKeys.get(key) ?? new Command("exists", [key]).getSlot() ?? 0;
    this.slotsOfKeys.set(key, slot);
    const [address] = this.slots[slot] ?? [];
    return this.nodes("master").find((node) => addressOf(node) === address);
  }

  /** Learns where the slots are now, and connects to their primaries. */
  refreshSoon(): void {
    if (this.ended) return;
    this.refreshing ??= setTimeout(() => {
      this.refreshing = undefined;
      if (this.status === "ready") this.refreshSlotsCache();
    }, REFRESH_PAUSE).unref();
  }

  override disconnect(reconnect = false): void {
    this.ended = !reconnect;
    if (this.ended) clearTimeout(this.refreshing);
    super.disconnect(reconnect);
  }

  override handleError(...args: Parameters<Cluster["handleError"]>): void {
    this.refreshSoon();
    super.handleError(...args);
  }
}
