import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** Gives a function that writes a file in a folder which ends with the test, and returns its path. */
export function filesForTest(): (name: string, content: string | Buffer) => string {
  const folder = mkdtempSync(join(tmpdir(), "gslink-files-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}
