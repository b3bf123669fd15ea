import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { breaches, FOLDERS } from "./imports.js";

const root = new URL("../../", import.meta.url);
const filesIn = (folder) =>
  readdirSync(new URL(folder, root), { recursive: true, encoding: "utf8" })
    .filter((name) => /\.[cm]?[jt]s$/.test(name))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`);
const SOURCES = Object.fromEntries(
  ["src", "migrations"].flatMap(filesIn).map((file) => [file, readFileSync(new URL(file, root), "utf8")]),
);

const planted = (file, line) => breaches({ ...SOURCES, [file]: `${line}\n${SOURCES[file] ?? ""}` });

it("imports point one way, with no circles", () => {
  expect(breaches(SOURCES)).toEqual([]);
});

it("each folder of the source has one of tests", () => {
  expect(readdirSync(new URL("test", root))).toEqual(expect.arrayContaining(FOLDERS));
});

it.each([
  'import { Refusal } from "../../engine/api.js";',
  'import type { Refusal } from "../../engine/api.js";',
  'import {\n  Refusal,\n} from "../../engine/api.js";',
  'import "../../engine/api.js";',
  'export * from "../../engine/api.js";',
  "const api = await import('../../engine/api.js');",
  'type Api = typeof import("../../engine/../engine/api.js");',
])("an upward import is found: %s", (line) => {
  expect(planted("src/protocols/bssap/codec.ts", line)).toContain(
    "src/protocols/bssap/codec.ts must not import src/engine/api.ts",
  );
});

it.each([
  ["src/store/memory.ts", "../machines/events.js", "src/machines/events.ts"],
  ["src/store/memory.ts", "../protocols/identity/area.js", "src/protocols/identity/area.ts"],
  ["src/machines/events.ts", "../store/store.js", "src/store/store.ts"],
  ["src/machines/events.ts", "node:crypto", "node:crypto"],
  ["src/engine/engine.ts", "../adapters/hlr/alarms.js", "src/adapters/hlr/alarms.ts"],
  ["src/engine/engine.ts", "gslink/node", "gslink/node"],
  ["src/engine/engine.ts", "../../test/support/ports.js", "test/support/ports.ts"],
  ["src/tools/printable.ts", "commander", "commander"],
  ["src/index.ts", "./node/index.js", "src/node/index.ts"],
])("%s may not import %s", (file, specifier, target) => {
  expect(planted(file, `import "${specifier}";`)).toContain(`${file} must not import ${target}`);
});

it("a circle within one folder is found, though it is only of types", () => {
  const found = planted("src/machines/declaration.ts", 'import type { Outcome } from "./events.js";');
  expect(found).toEqual([expect.stringMatching(/^a circle: .*declaration\.ts.*/)]);
});

it("a tenth folder is found", () => {
  expect(planted("src/utils/text.ts", "")).toEqual(["src/utils/text.ts is in none of the nine folders"]);
});
