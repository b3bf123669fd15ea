import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, it } from "vitest";

const ROOT = new URL("../../", import.meta.url);
const MANUAL = readdirSync(new URL("docs", ROOT), { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".md"))
  .map((file) => `docs/${file.replaceAll("\\", "/")}`);
const PAGES = ["README.md", "CONTRIBUTING.md", ...MANUAL];

const exists = (path: string) => existsSync(new URL(path, ROOT));
const read = (path: string) => readFileSync(new URL(path, ROOT), "utf8");
const withoutCodeBlocks = (text: string) => text.replace(/^ *```.*?^ *```/gms, "");

/** As GitHub makes them: lower case, no punctuation, and a hyphen for each space. */
function anchorsOf(page: string) {
  const headings = withoutCodeBlocks(read(page)).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

/** The relative links of a text on that page, with their paths from the repository's root. */
function linksIn(text: string, page: string) {
  return [...withoutCodeBlocks(text).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    page,
    target: path ? posix.join(posix.dirname(page), path) : page,
    anchor,
  }));
}

it("every relative link leads to a file, and every anchor to a heading", () => {
  const links = PAGES.flatMap((page) => linksIn(read(page), page));
  expect(links).toContainEqual({ page: "README.md", target: "docs/guides/msc.md", anchor: "setting-up" });
  const broken = links.filter(
    ({ target, anchor }) => !exists(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken).toEqual([]);
});

it("every path that a page names in the repository exists", () => {
  const pattern = /(?<![\w./-])(?:src|test|bench|config|deploy|docs|examples|migrations|scripts)\/[\w./-]*[\w/]/g;
  const named = PAGES.flatMap((page) => (read(page).match(pattern) ?? []).map((path) => ({ page, path })));
  expect(named).toContainEqual({ page: "docs/reference/conformance.md", path: "src/machines/vlr/paging.ts" });
  expect(named.filter(({ path }) => !exists(path))).toEqual([]);
});

it("the README's table lists every page once", () => {
  const table = read("README.md").split("## Documentation")[1].match(/^\|.*/gm) ?? [];
  const listed = linksIn(table.join("\n"), "README.md").map(({ target }) => target);
  expect(listed.filter((target) => target.startsWith("docs/")).sort()).toEqual([...MANUAL].sort());
});

it("every clause and reading on the conformance page names a test", () => {
  const rows = read("docs/reference/conformance.md").match(/^\| \d.*/gm) ?? [];
  expect(rows).not.toEqual([]);
  expect(rows.filter((row) => !row.includes(".test.ts`"))).toEqual([]);
});
