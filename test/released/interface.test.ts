/** Nothing in interface.txt may go, or change its name or its default. Additions pass. */
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { ALARMS } from "../../src/admin/schemas/alarms.js";
import { EVENT_TYPES } from "../../src/admin/schemas/events.js";
import * as settings from "../../src/node/config/settings.js";
import { commandsOf, node, servedBy, settingLines, valuesOf } from "./observe.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const ENTRIES = ["gslink", "gslink/node", "gslink/client"];
const LIST = readFileSync(new URL("interface.txt", import.meta.url), "utf8");

function released(section: string): string[] {
  const text = LIST.split("\n\n").find((part) => part.startsWith(`[${section}]\n`));
  if (!text) throw new Error(`interface.txt has no [${section}]`);
  return text.trim().split("\n").slice(1);
}

function gone(lines: string[], present: string[]): string[] {
  const shown = present.map((line) => line.split(" "));
  return lines.filter((line) => !shown.some((words) => line.split(" ").every((word) => words.includes(word))));
}

const expectKept = (section: string, present: string[]) => expect(gone(released(section), present)).toEqual([]);

it("a removal, a new name or a new default is noticed, and an addition is not", () => {
  const lines = ["POST /a .x", "POST /b .x .y", "GET /c", "timers.T5 = 10s", "gone"];
  const present = ["POST /a .w .x", "POST /b .x", "GET /cc", "PUT /c", "timers.T5 = 8s", "new"];
  expect(gone(lines, present)).toEqual(lines.slice(1));
});

it.each(ENTRIES)("%s exports its values", async (entry) => {
  expectKept(`values of ${entry}`, await valuesOf(ROOT, entry));
});

it("each entry exports its types, and startNode's settings are checked by the compiler", async () => {
  const folder = mkdtempSync(join(tmpdir(), "gslink-types-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/gslink"));
  const files = ["settings.mts"];
  writeFileSync(join(folder, "settings.mts"), readFileSync(new URL("settings.mts", import.meta.url)));
  for (const [index, entry] of ENTRIES.entries()) {
    files.push(`${index}.mts`);
    writeFileSync(join(folder, `${index}.mts`), `export type { ${released(`types of ${entry}`)} } from "${entry}";`);
  }
  const modules = join(ROOT, "node_modules");
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext", "--types", "node", "--typeRoots"];
  const compiling = node(folder, join(modules, "typescript/bin/tsc"), ...flags, join(modules, "@types"), ...files);
  expect(await compiling.catch((error) => error.stdout || error.message)).toBe("");
});

it("the commands keep their arguments, flags and defaults", async () => {
  expectKept("commands", await commandsOf(ROOT));
});

it("the settings keep their paths, variables and defaults", () => {
  expectKept("settings", settingLines(settings));
});

it.each(["vlr", "sgsn"])("the %s serves its routes and metrics", async (role) => {
  const { routes, metrics } = await servedBy(ROOT, role);
  expectKept(`routes of the ${role}`, routes);
  expectKept(`metrics of the ${role}`, metrics);
});

it("the events and the alarms keep their names", () => {
  expectKept("events", EVENT_TYPES);
  expectKept("alarms", Object.keys(ALARMS));
});
