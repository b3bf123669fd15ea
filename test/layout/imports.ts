/** The rule of docs/internals/architecture.md on what a file may import. Imports of types count too. */
import { posix } from "node:path";

/** Each imports only from those before it. */
export const FOLDERS = ["protocols", "machines", "store", "engine", "adapters", "admin", "node", "tools", "cli"];

/** What a folder must not know, although the order allows it. */
const NEVER = { store: ["protocols", "machines"] };

/** The only folders that may import that package. */
const PACKAGES = { commander: ["cli"], fastify: ["admin"], ioredis: ["store"] };

const SPECIFIER = /(?:\bfrom|\bimport\s*\(?|\brequire\s*\()\s*["'`]([^"'`\s]+)["'`]/g;
const COMMENT = /^\s*(\/\*[\s\S]*?\*\/|\/\/.*)/gm;

/** The stored formats belong to the store, and the library's entry to the protocols. */
function folderOf(file: string): string {
  if (file.startsWith("migrations/")) return "store";
  return file === "src/index.ts" ? "protocols" : (/^src\/([^/]+)\//.exec(file)?.[1] ?? file);
}

function importsOf(file: string, text: string): { files: string[]; packages: string[] } {
  const all = [...text.replace(COMMENT, "").matchAll(SPECIFIER)].map(([, specifier]) => specifier);
  const isPath = (specifier: string) => specifier.startsWith(".");
  const files = all.filter(isPath).map((path) => posix.join(posix.dirname(file), path).replace(/\.js$/, ".ts"));
  return { files, packages: all.filter((specifier) => !isPath(specifier)) };
}

function circlesIn(graph: Map<string, string[]>): string[] {
  const [circles, seen] = [[], new Set()];
  const visit = (node: string, path: string[]) => {
    if (path.includes(node)) circles.push(`a circle: ${[...path.slice(path.indexOf(node)), node].join(" > ")}`);
    if (seen.has(node)) return;
    seen.add(node);
    for (const next of new Set(graph.get(node))) visit(next, [...path, node]);
  };
  for (const node of graph.keys()) visit(node, []);
  return circles;
}

function mayUse(folder: string, name: string): boolean {
  if (/^gslink($|\/)/.test(name)) return false;
  // A machine is pure, so it has nothing that reaches a socket, a clock or a random source.
  if (folder === "machines") return name === "zod";
  return PACKAGES[name.split("/")[0]]?.includes(folder) ?? true;
}

/** `sources` gives each file's text by its path from the project's root. */
export function breaches(sources: Record<string, string>): string[] {
  const found = [];
  const graph = new Map();
  for (const [file, text] of Object.entries(sources)) {
    const folder = folderOf(file);
    if (!FOLDERS.includes(folder)) found.push(`${file} is in none of the nine folders`);
    const allowed = FOLDERS.slice(0, FOLDERS.indexOf(folder) + 1).filter((other) => !NEVER[folder]?.includes(other));
    const { files, packages } = importsOf(file, text);
    graph.set(file, files);
    const refused = [
      ...files.filter((target) => !allowed.includes(folderOf(target))),
      ...packages.filter((name) => !mayUse(folder, name)),
    ];
    for (const target of refused) found.push(`${file} must not import ${target}`);
  }
  return [...found, ...circlesIn(graph)];
}
