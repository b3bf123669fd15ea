/** One connection to a primary, for as long as its socket lasts. What it sends in turn reaches one process in turn. */
import type { Redis } from "ioredis";
import { Clock } from "./clock.js";
import { syncsEveryWrite } from "./durability.js";
import { isReply, messageOf } from "./errors.js";
import { type Facts, factsOf } from "./facts.js";
import type { Keys } from "./keys.js";
import { SCRIPTS, type ScriptName } from "./scripts.js";

export const CLOSED = "the connection was closed";

export type Arguments = (string | number)[];

export interface Looked extends Facts {
  readonly durable: boolean;
}

export class Primary {
  readonly clock = new Clock();
  readonly address: string;
  /** As of the latest look. */
  facts: Facts = factsOf("");
  private readonly socket: Redis["stream"];
  private readonly loaded = new Set<ScriptName>();
  private durable: Promise<boolean> | undefined;
  private looking: Promise<Looked> | undefined;

  constructor(
    private readonly connection: Redis,
    private readonly keys: Keys,
  ) {
    this.socket = connection.stream;
    this.address = `${this.socket.remoteAddress}:${this.socket.remotePort}`;
  }

  get open(): boolean {
    return this.socket.writable && this.connection.stream === this.socket;
  }

  /** For one command. It must not go to whatever a later socket leads to. */
  get redis(): Redis {
    if (!this.open) throw new Error(CLOSED);
    return this.connection;
  }

  /**
   * A script's second key never exists. While a slot is half moved, both of its nodes therefore refuse the script
   * whole, where they would otherwise refuse one of its commands, or let it take a key for missing.
   */
  async run<T>(name: ScriptName, shard: string | undefined, args: Arguments = []): Promise<T> {
    const { text, sha } = SCRIPTS[name];
    const { keys } = this;
    const known = this.loaded.has(name);
    const named = shard === undefined ? [] : [keys.in(shard, "meta"), keys.in(shard, "none")];
    const head: Arguments = [known ? sha : text, named.length, ...named, keys.base, shard ?? ""];
    try {
      const answer = await this.redis.call(known ? "evalsha" : "eval", head.concat(args));
      this.loaded.add(name);
      return answer as T;
    } catch (error) {
      if (messageOf(error).startsWith("NOSCRIPT")) this.loaded.clear();
      throw error;
    }
  }

  /** Calls that overlap share one INFO. */
  look(): Promise<Looked> {
    this.looking ??= this.ask().finally(() => {
      this.looking = undefined;
    });
    return this.looking;
  }

  private async ask(): Promise<Looked> {
    this.durable ??= syncsEveryWrite(this.redis);
    const info = await this.redis.info().catch((error) => {
      if (isReply(error) && /^(NOPERM|ERR)/.test(messageOf(error))) return "";
      throw error;
    });
    this.facts = factsOf(info);
    return { ...this.facts, durable: await this.durable };
  }

  /** Drops a connection that may be dead, or may lead to a server that is no longer the primary. */
  drop(): void {
    if (this.open) this.connection.disconnect(true);
  }
}
