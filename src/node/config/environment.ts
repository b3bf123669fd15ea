/** Lays GSLINK_ variables and secret files over what a configuration file says. */

import { formatPath, type Path } from "../../admin/schemas/path.js";
import { nearest } from "../../admin/schemas/suggestion.js";
import { MAX_TOKENS } from "./admin.js";
import type { ConfigDocument } from "./document.js";
import type { Problem } from "./problems.js";
import type { Environment } from "./references.js";
import { readSecret } from "./secret-file.js";
import { ENTRY, PREFIX, SETTINGS, type Setting, takesVariable, variableOf } from "./settings.js";

interface Override {
  readonly name: string;
  readonly setting: Setting;
  readonly path: Path;
  readonly fromFile: boolean;
}

/** Those of the client commands and the tests, and those that Kubernetes injects for a Service named gslink…. */
const FOREIGN =
  /^GSLINK_(URL|TOKEN|TOKEN_FILE|CA|CERT|KEY|VECTORS)$|_SERVICE_(HOST|PORT)|_PORT(_\d+_(TCP|UDP|SCTP).*)?$/;

const VARIABLES = SETTINGS.filter(takesVariable).map((setting) => {
  const name = variableOf(setting.path);
  const entry = setting.kind === "values" ? "(?:_(\\d{1,4}))?" : "";
  return { setting, name, pattern: new RegExp(`^${name.replaceAll(ENTRY, "(\\d{1,4})")}${entry}(?<file>_FILE)?$`) };
});

function overrideOf(name: string): Override | undefined {
  for (const { setting, pattern } of VARIABLES) {
    const match = pattern.exec(name);
    if (!match) continue;
    const indexes = match.slice(1, -1).flatMap((index) => (index === undefined ? [] : Number(index)));
    const keys = setting.path.map((key) => (key === ENTRY ? (indexes.shift() ?? 0) : key));
    return { name, setting, path: [...keys, ...indexes], fromFile: match.groups?.file !== undefined };
  }
  return undefined;
}

/** An empty variable counts as unset, since Compose passes one for `${NAME:-}`. Entries come in numeric order. */
function namesIn(environment: Environment): string[] {
  const names = Object.keys(environment).filter((name) => name.startsWith(PREFIX) && environment[name]?.trim());
  return names.length > 1 ? names.sort(new Intl.Collator("en", { numeric: true }).compare) : names;
}

/** `referred` are the variables that the file itself names. */
export function environmentWarnings(environment: Environment, referred?: ReadonlySet<string>): string[] {
  const unknown = namesIn(environment).filter(
    (name) => !overrideOf(name) && !FOREIGN.test(name) && !referred?.has(name),
  );
  return unknown.map((name) => {
    const index = /_(\d+)_/.exec(name)?.[1] ?? "0";
    const known = VARIABLES.map((variable) => variable.name.replaceAll(ENTRY, index));
    const meant = nearest(name, known, Math.max(2, (name.length - PREFIX.length) / 3));
    return `${name} is not a setting, and is ignored.${meant ? ` Did you mean ${meant}?` : ""}`;
  });
}

function valueAt(node: unknown, path: Path): unknown {
  return path.reduce<unknown>((parent, key) => (parent as Record<PropertyKey, unknown> | null)?.[key], node);
}

/** The secrets that the file may name with a `…File` setting. */
function secretsIn(settings: unknown): Path[] {
  const tokens = valueAt(settings, ["admin", "tokens"]);
  const named = Array.isArray(tokens) ? tokens.slice(0, MAX_TOKENS) : [];
  return [["admin", "token"], ...named.map((_token, at) => ["admin", "tokens", at, "token"]), ["store", "password"]];
}

/** Copies along the path, since a YAML alias shares its block with the anchor. What is in `copies` is changed in place. */
function withValue(node: unknown, [key, ...rest]: Path, value: unknown, copies: Set<unknown>): unknown {
  if (key === undefined) return value;
  if (typeof key === "number") {
    const given: unknown[] = Array.isArray(node) ? node : node ? [node] : [];
    if (key > given.length) throw new Error(`leaves a gap: the next entry of its list is ${given.length}`);
    const entries = copies.has(given) ? given : [...given];
    entries[key] = withValue(entries[key], rest, value, copies);
    copies.add(entries);
    return entries;
  }
  const given = (typeof node === "object" ? node : null) as Record<PropertyKey, unknown> | null;
  const block = given && copies.has(given) && !Array.isArray(given) ? given : { ...given };
  block[key] = withValue(block[key], rest, value, copies);
  copies.add(block);
  return block;
}

function parse(text: string, { setting, path }: Override): unknown {
  const parts = text.split(/[,\n]/).map((part) => part.trim());
  if (setting.kind === "map")
    return Object.fromEntries(parts.map((part) => part.split(/[=:]/).map((side) => side.trim())));
  return setting.kind === "values" && typeof path.at(-1) !== "number" ? parts : text;
}

function secretIn(file: string): Promise<string> {
  return readSecret(file).catch(({ message }: Error) => {
    throw new Error(`names a file that cannot be used: ${message}`);
  });
}

export async function applyEnvironment(
  document: ConfigDocument,
  environment: Environment,
): Promise<{ readonly document: ConfigDocument; readonly problems: readonly Problem[] }> {
  let { value } = document;
  const problems: Problem[] = [];
  const copies = new Set<unknown>();
  /** By the path that each has set. */
  const applied = new Map<string, { readonly name: string; readonly order: number }>();
  for (const override of namesIn(environment).flatMap((name) => overrideOf(name) ?? [])) {
    const { name, path, fromFile } = override;
    const text = environment[name]?.trim() ?? "";
    try {
      const rival = applied.get(formatPath(path));
      if (rival) throw new Error(`is also set by ${rival.name}: give one of them`);
      value = withValue(value, path, parse(fromFile ? await secretIn(text) : text, override), copies);
      applied.set(formatPath(path), { name, order: applied.size });
    } catch (error) {
      problems.push({ path, message: (error as Error).message, variable: name });
    }
  }
  const variableAt = (path: Path): string | undefined => {
    if (applied.size === 0) return undefined;
    const above = path.flatMap((_key, at) => applied.get(formatPath(path.slice(0, at + 1))) ?? []);
    return above.sort((a, b) => b.order - a.order)[0]?.name;
  };

  for (const secret of secretsIn(value)) {
    const path = [...secret.slice(0, -1), `${String(secret.at(-1))}File`];
    const file = valueAt(value, path);
    if (typeof file !== "string" || file === "" || variableAt(secret)) continue;
    try {
      if (valueAt(value, secret)) throw new Error(`cannot stand beside ${formatPath(secret)}`);
      value = withValue(value, secret, await secretIn(file), copies);
    } catch (error) {
      problems.push({ path, message: (error as Error).message });
    }
  }
  return { document: { ...document, value, variableAt }, problems };
}
