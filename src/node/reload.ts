/** A reload: peers, limits, tokens and certificates follow their files, and every other change waits for a restart. */
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { Certificates } from "../admin/listener.js";
import { formatPath, type Path } from "../admin/schemas/path.js";
import { tokensOf } from "./config/admin.js";
import { loadToServe } from "./config/load.js";
import type { Config } from "./config/schema.js";
import { accessWarnings } from "./config/warnings.js";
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

type Changes = Record<"added" | "removed" | "changed", string[]>;

function compare<T>(before: readonly T[], after: readonly T[], keyOf: (item: T) => string): Changes {
  const old = new Map(before.map((item) => [keyOf(item), item]));
  const keys = after.map(keyOf);
  const changed = after.filter((item) => old.has(keyOf(item)) && !isDeepStrictEqual(old.get(keyOf(item)), item));
  return {
    added: keys.filter((key) => !old.has(key)),
    removed: [...old.keys()].filter((key) => !keys.includes(key)),
    changed: changed.map(keyOf),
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

/** A reload never lets in a caller without a token or a certificate, where one was needed. */
function reloadAccess(node: Node, next: Config["admin"], renewed: Certificates | undefined, log: Logger): void {
  const running = node.config.admin;
  const lastRemoved = tokensOf(next).length === 0 && tokensOf(running).length > 0;
  const { token, tokenFile, tokens } = lastRemoved ? running : next;
  const sameKind = !running.tls === !next.tls && !running.tls?.ca === !next.tls?.ca;
  const admin = { ...running, token, tokenFile, tokens, tls: sameKind ? next.tls : running.tls };
  const certificates = sameKind ? renewed : undefined;
  node.setAccess(admin, certificates);
  if (lastRemoved) log.error("the file has no token, so the old ones stay: only a restart turns authentication off");
  if (!sameKind) log.error("the old certificates stay: only a restart turns admin.tls or admin.tls.ca on or off");
  for (const warning of accessWarnings(admin, certificates)) log.warn(warning);
  const changes = compare(tokensOf(running), tokensOf(admin), ({ name }) => name);
  if (tokensOf(admin).length > 0 && !lastRemoved) log.info({ tokens: changes }, "tokens reloaded");
  if (certificates) log.info({ validTo: new Date(certificates.validTo) }, "certificates reloaded");
}

/** Never rejects. */
export async function reload(file: string, node: Node, log: Logger): Promise<void> {
  try {
    const { config: next, certificates } = await loadToServe(file);
    const running = node.config;
    checkFit(running, next);
    reloadAccess(node, next.admin, certificates, log);
    node.setPeers(next.peers, next.limits);
    const settings = differences({ ...node.config, peers: [] }, { ...next, peers: [] });
    if (settings.length > 0) log.warn({ settings }, "these changed settings need a restart");
    log.info(
      compare(running.peers, next.peers, ({ number }) => number),
      "peers reloaded",
    );
  } catch (error) {
    log.error({ problems: (error as Error).message.split("\n") }, "reload refused: nothing has changed");
  }
}
