import { existsSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";

const root = new URL("../../../", import.meta.url);
const page = readFileSync(new URL("docs/reference/conformance.md", root), "utf8");

it("every path that docs/reference/conformance.md names exists", () => {
  const paths = page.match(/(?<=`)(?:src|test)\/[^`]*/g) ?? [];
  expect(paths).toContain("src/machines/vlr/paging.ts");
  expect(paths.filter((path) => !existsSync(new URL(path, root)))).toEqual([]);
});

it("every clause and reading on that page names a test", () => {
  const rows = page.split("\n").filter((line) => /^\| \d/.test(line));
  expect(rows).not.toEqual([]);
  expect(rows.filter((row) => !row.includes(".test.ts`"))).toEqual([]);
});
