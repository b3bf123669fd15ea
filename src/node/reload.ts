/** A reload: the peers follow the configuration file, and every other change waits for a restart. */
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import { formatPath, type Path } from "../admin/schemas/path.js";
import { loadConfig } from "./config/load.js";
import type { Config, Peer } from "./config/schema.js";
import type { Node } from "./node.js";

function isBlock(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

/** Names only: a value may be secret. */
function differences(before: unknown, after: unknown, path: Path = []): string[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (!isBlock(before) || !isBlock(after)) return [formatPath(path)];
  return Object.keys({ ...before, ...after }).flatMap((key) =>
    differences(before[key], after[key], [...path, Array.isArray(after) ? Number(key) : key]),
  );
}

function compare(before: readonly Peer[], after: readonly Peer[]): Record<"added" | "removed" | "changed", string[]> {
  const old = new Map(before.map((peer) => [peer.number, peer]));
  const numbers = after.map(({ number }) => number);
  const changed = after.filter((peer) => old.has(peer.number) && !isDeepStrictEqual(old.get(peer.number), peer));
  return {
    added: numbers.filter((number) => !old.has(number)),
    removed: [...old.keys()].filter((number) => !numbers.includes(number)),
    changed: changed.map(({ number }) => number),
  };
}

/** The new peers were checked against the new file, which vouches for them only if these are as they run. */
function checkFit(running: Config, next: Config): void {
  const basis = ({ role, sigtran: { variant, pointCode, ssn } }: Config): object => ({
    role,
    sigtran: { variant, pointCode, ssn },
  });
  const changed = differences(basis(running), basis(next));
  if (changed.length > 0) throw new Error(`the peers depend on ${changed.join(", ")}, whose change needs a restart`);
  const names = running.sigtran.links.map(({ name }) => name);
  for (const { number, links = [] } of next.peers) {
    const unknown = links.find((name) => !names.includes(name));
    if (unknown) throw new Error(`peer ${number} names link ${unknown}, and a new link needs a restart`);
  }
}

/** Never rejects. */
export async function reload(file: string, node: Node, log: Logger): Promise<void> {
  try {
    const next = await loadConfig(file);
    const running = node.config;
    checkFit(running, next);
    node.setPeers(next.peers);
    const settings = differences({ ...running, peers: [] }, { ...next, peers: [] });
    if (settings.length > 0) log.warn({ settings }, "these changed settings need a restart");
    log.info(compare(running.peers, next.peers), "peers reloaded");
  } catch (error) {
    log.error({ problems: (error as Error).message.split("\n") }, "reload refused: nothing has changed");
  }
}
