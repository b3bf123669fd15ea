/** Bugs to plant in a copy of the build. The fault test must find each. */
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { binOf, root } from "../../scripts/project.mjs";
import type { RunOptions } from "./run.js";

interface Bug {
  /** Under dist/src. It must hold `right` exactly once. */
  readonly file: string;
  readonly right: string;
  readonly wrong: string;
  readonly foundBy: Pick<RunOptions, "kinds" | "roles" | "topologies">;
  readonly violation: RegExp;
}

export const BUGS: Readonly<Record<string, Bug>> = {
  "acknowledges before the commit": {
    file: "engine/processor.js",
    right: "await store.commit(",
    wrong: "((...args) => (store.commit(...args).catch(() => {}), { result: 'ok' }))(",
    foundBy: { kinds: ["cut-instance"], roles: ["vlr"], topologies: ["single"] },
    violation: /^unannounced: \d+: its update in \S+ was acknowledged/,
  },
  "does not wait for the replicas": {
    file: "store/redis/route.js",
    right: "const safe = replication.confirm(primary);",
    wrong: "const safe = undefined;",
    foundBy: { kinds: ["kill-primary-ahead"], roles: ["vlr"], topologies: ["sentinel"] },
    violation: /^needless: /,
  },
};

/** Gives the copy's main.js. */
export function plant({ file, right, wrong }: Bug, folder: string): string {
  for (const name of ["dist", "package.json"]) cpSync(join(root, name), join(folder, name), { recursive: true });
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
  const path = join(folder, "dist/src", file);
  const pieces = readFileSync(path, "utf8").split(right);
  if (pieces.length !== 2) throw new Error(`${file} holds "${right}" ${pieces.length - 1} times: mend BUGS`);
  writeFileSync(path, pieces.join(wrong));
  return join(folder, relative(root, binOf("gslink")));
}
