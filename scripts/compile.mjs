import { createHash } from "node:crypto";
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { binOf, readJson, root, step } from "./project.mjs";

const STAMP = join(root, "dist", ".built-from");

/** Compiles into an empty dist/, so that nothing remains of a source that is gone. */
export function build() {
  const digest = digestOfInputs();
  rmSync(join(root, "dist"), { recursive: true, force: true });
  // The output is the same without the check, in a third of the time. `npm run typecheck` does that.
  step("Building", process.execPath, [binOf("tsc", "typescript"), "--noCheck"]);
  cpSync(join(root, "src/admin/console"), join(root, "dist/src/admin/console"), { recursive: true });
  chmodSync(binOf("gslink"), 0o755);
  writeFileSync(STAMP, digest);
}

export function ensureBuilt() {
  const fresh = existsSync(binOf("gslink")) && existsSync(STAMP) && readFileSync(STAMP, "utf8") === digestOfInputs();
  if (!fresh) build();
}

/** Contents, not times: those say nothing after a checkout or a copy. */
function digestOfInputs() {
  const hash = createHash("sha256");
  const add = (path) => {
    if (statSync(path).isDirectory()) for (const name of readdirSync(path).sort()) add(join(path, name));
    else hash.update(`${relative(root, path)}\0`).update(readFileSync(path));
  };
  const inputs = ["package.json", "package-lock.json", "tsconfig.json", ...readJson("tsconfig.json").include];
  for (const input of inputs) add(join(root, input));
  return hash.digest("hex");
}
