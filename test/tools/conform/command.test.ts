import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { gslinkWith, startInProcess, vlrSettings } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

test("conform runs from config/simulate.yaml, skips the resets and writes its report", async () => {
  const port = await freePort();
  const vlr = await startInProcess(await vlrSettings(port));
  const dir = mkdtempSync(join(tmpdir(), "gslink-conform-"));
  onTestFinished(() => vlr.stop().then(() => rmSync(dir, { recursive: true })));
  const shipped = readFileSync(new URL("../../../config/simulate.yaml", import.meta.url), "utf8");
  const config = shipped.replace(":2905", `:${port}`);
  expect(config).not.toBe(shipped);
  const run = gslinkWith("conform", config, "--junit", join(dir, "report.xml"));
  expect((await run.exited).code, run.stdout + run.stderr).toBe(0);
  expect(run.stdout).toContain("11 passed, 0 failed, 2 skipped");
  expect(readFileSync(join(dir, "report.xml"), "utf8")).toContain('tests="13" failures="0" errors="0" skipped="2"');
});
