import type { Redis } from "ioredis";

/** Undefined if the server will not say. */
export async function settingOf(server: Redis, name: string): Promise<string | undefined> {
  return ((await server.config("GET", name).catch(() => [])) as string[])[1];
}

/** Whether the server puts a write on disk before it answers. False if it will not say. */
export async function syncsEveryWrite(server: Redis): Promise<boolean> {
  const wanted = Object.entries({ appendonly: "yes", appendfsync: "always", "no-appendfsync-on-rewrite": "no" });
  return (await Promise.all(wanted.map(async ([name, value]) => (await settingOf(server, name)) === value))).every(
    Boolean,
  );
}
