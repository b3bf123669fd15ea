/** Installs the latest commit, not the working tree, as a user would. */
import { copyFileSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { PROJECT_ROOT } from "./support/guest.js";
import { chore, folderForTest, sandboxForTest, shell } from "./support/sandbox.js";

// Installing and compiling take minutes on a loaded machine.
vi.setConfig({ testTimeout: 600_000 });

const MODULES = join(PROJECT_ROOT, "node_modules");
const TSC = `"${MODULES}/.bin/tsc" --noEmit --strict --module nodenext --types node --typeRoots "${MODULES}/@types"`;

async function expectDemo(gslink: string) {
  const run = await sandboxForTest();
  const demo = run([gslink, "demo"]);
  await demo.prints("Press Ctrl-C");
  const [list, page] = demo.output.match(/curl .*/g);
  const curl = async (line) => JSON.parse(await run(["sh", "-c", `${line} -fsS`]).succeeds());
  expect((await curl(list)).items.map(({ state }) => state)).toEqual(Array(3).fill("Gs-ASSOCIATED"));
  expect((await curl(page)).outcome).toBe("answered");
  for (const path of ["/", "/docs"]) {
    expect(await run(["curl", "-fsSL", `http://127.0.0.1:8080${path}`]).succeeds()).toMatch(/<html/i);
  }
  expect(await demo.stop("SIGINT")).toBe(0);
}

/** `project` has the package in its node_modules. Only the tools come from the checkout. */
async function expectExampleToPass(project: string) {
  const example = readFileSync(join(project, "node_modules/gslink/examples/msc.test.ts"), "utf8");
  expect(example.trimEnd().split("\n").length).toBeLessThan(30);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  writeFileSync(join(project, "msc.test.ts"), example);
  symlinkSync(join(MODULES, "vitest"), join(project, "node_modules/vitest"));
  await chore(`${TSC} --noUncheckedIndexedAccess --exactOptionalPropertyTypes msc.test.ts`, project);
  const report = await shell(`"${MODULES}/.bin/vitest" run --reporter json`, project);
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: 1 });
}

async function expectCodecsToNeedNoDependency(project: string) {
  rmSync(join(project, "node_modules/gslink/node_modules"), { recursive: true });
  const importing = (entry) => shell(`node --input-type=module --eval 'import "${entry}"'`, project);
  await importing("gslink");
  await expect(importing("gslink/node")).rejects.toThrow("ERR_MODULE_NOT_FOUND");
}

test("packed from a fresh clone and installed globally, it runs the demo and the vitest example", async () => {
  const folder = folderForTest();
  await shell(`git clone -q "${PROJECT_ROOT}" clone`, folder);
  const tarball = (await chore("npm pack --silent --pack-destination ..", join(folder, "clone"))).trim();
  await chore(`rm -rf clone; npm install --global --prefix "${folder}" ./${tarball}`, folder);
  await expectDemo(join(folder, "bin/gslink"));
  await expectExampleToPass(join(folder, "lib"));
  await expectCodecsToNeedNoDependency(join(folder, "lib"));
});

test("installed from a git URL, it runs the demo and is a typed library", async () => {
  const folder = folderForTest();
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  await chore(`npm install "git+file://${PROJECT_ROOT.replace(/\/$/, "")}"`, folder);
  await expectDemo(join(folder, "node_modules/.bin/gslink"));

  copyFileSync(join(folder, "node_modules/gslink/examples/paging.mjs"), join(folder, "paging.mjs"));
  const [frame, message, fault] = (await shell("node paging.mjs", folder)).split("\n");
  const expected = [
    "01000101 0000003c 02100034 000000ba 000000b9 03000000", // RFC 4666 3.3.1
    "09 00 03070b 0443b90062 0443ba0062 14", // Q.713 4.10
    "01 01080910101032547698 0207919909000000f1", // TS 29.018 17.1.19
  ];
  expect(frame).toBe(expected.join("").replaceAll(" ", ""));
  expect(JSON.parse(message)).toEqual({ type: "PAGING-REQUEST", imsi: "001010123456789", vlrNumber: "99900000001" });
  expect(JSON.parse(fault)).toMatchObject({ clause: "16.4", imsi: "001010123456789" });

  const wrong = 'encodeBssap({ type: "PAGING-REQUEST", imsi: "001010123456789" });';
  writeFileSync(join(folder, "wrong.ts"), `import { encodeBssap } from "gslink";\n${wrong}\n`);
  await chore(`${TSC} --allowJs paging.mjs`, folder);
  await expect(chore(`${TSC} wrong.ts`, folder)).rejects.toThrow(/vlrNumber/);
});
