/** Child processes run dist/, so vitest brings it up to date before each run. */
import type { TestProject } from "vitest/node";
import { ensureBuilt } from "../../scripts/compile.mjs";

export function setup(project: TestProject): void {
  ensureBuilt();
  project.onTestsRerun(ensureBuilt);
}
