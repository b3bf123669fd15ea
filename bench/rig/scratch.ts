/** A folder for configuration files and Redis's data, which goes when the benchmark ends. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const SCRATCH = mkdtempSync(join(tmpdir(), "gslink-bench-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true, force: true, maxRetries: 3 }));
