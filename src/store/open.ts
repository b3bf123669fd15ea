import type { Logger } from "pino";
import { MemoryStore } from "./memory.js";
import { adviseOn } from "./redis/advice.js";
import { Client } from "./redis/client.js";
import { Keys } from "./redis/keys.js";
import { namesRedis, type RedisSettings } from "./redis/settings.js";
import { RedisStore } from "./redis/store.js";
import type { Store } from "./store.js";

export interface StoreSettings extends RedisSettings {
  readonly prefix: string;
  readonly role: string;
  /** The node whose keys these are. */
  readonly number: string;
  /** About how many events the stream keeps. */
  readonly maxEvents: number;
}

/** Redis if the settings name one, else memory. Nothing connects before `open`. */
export function openStore(settings: StoreSettings, log: Logger): Store {
  const { prefix, role, maxEvents } = settings;
  if (!namesRedis(settings)) return new MemoryStore(maxEvents);
  const keys = new Keys(prefix, role);
  log.debug({ keys: `${keys.base}*` }, "keeping state in Redis");
  const client = new Client(settings, keys);
  adviseOn(client, log);
  return new RedisStore(client, settings);
}
