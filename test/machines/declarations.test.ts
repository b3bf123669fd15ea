import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { binOf } from "../../scripts/project.mjs";

it("the compiler refuses an event, an alarm or a request that departs from its declaration", () => {
  const file = fileURLToPath(new URL("declarations.types.ts", import.meta.url));
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node";
  const { status, stdout } = spawnSync(process.execPath, [binOf("tsc", "typescript"), ...flags.split(" "), file]);
  expect({ status, errors: String(stdout) }).toEqual({ status: 0, errors: "" });
});
