/** Where Redis is, and how to log in to it. */

export const DEFAULT_TIMEOUT = 2000;
/** A replica that falls silent may have been promoted. Sentinels and a Cluster make that known within this time. */
export const REPLICA_HOLD = 3000;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Credentials {
  readonly username?: string;
  readonly password?: string;
}

/** `ca`, `cert` and `key` are the paths of PEM files. */
export interface TlsSettings {
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly serverName?: string;
}

/** How many replicas must have a write before it is acknowledged. `auto` is all that are attached and keep up. */
export type ReplicaSetting = "auto" | number;

/** Has one of `url`, `sentinel` and `cluster`. */
export interface RedisSettings extends Credentials {
  readonly url?: string;
  readonly sentinel?: Credentials & { readonly name: string; readonly nodes: readonly Address[] };
  readonly cluster?: { readonly nodes: readonly Address[] };
  readonly tls?: TlsSettings;
  /** How long an answer may take, in milliseconds, before Redis counts as down. */
  readonly timeout?: number;
  readonly replicas?: ReplicaSetting;
}

export function namesRedis({ url, sentinel, cluster }: RedisSettings): boolean {
  return (url ?? sentinel ?? cluster) !== undefined;
}
