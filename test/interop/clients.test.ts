/** Typed clients as a user has them: one that openapi-typescript generates, and gslink/client. */
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { clientOf, json, scripted } from "../admin/client/rig.js";
import { CheckedClient } from "../admin/rig.js";
import { attach, SGSN, startPair, VLR } from "../support/node.js";
import { PROJECT_ROOT } from "./support/guest.js";
import { chore, shell } from "./support/sandbox.js";

// Installing and compiling take minutes on a loaded machine.
vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const folder = mkdtempSync(join(tmpdir(), "gslink-clients-"));
const COMPILERS = { 5: "node_modules/.bin/tsc", 7: `"${join(PROJECT_ROOT, "node_modules/.bin/tsc")}"` };
const STRICT = `--strict --target es2022 --lib es2022 --types node --typeRoots "${join(PROJECT_ROOT, "node_modules/@types")}"`;

let pair;

beforeAll(async () => {
  cpSync(join(PROJECT_ROOT, "test/interop/clients"), folder, { recursive: true });
  await chore("npm ci --include=dev", folder);
  symlinkSync(PROJECT_ROOT, join(folder, "node_modules/gslink"));
  pair = await startPair({ vlr: { timers: { T5: "2s" } }, sgsn: { sgsn: { gb: { listen: "127.0.0.1:0" } } } });
  for (const role of ["vlr", "sgsn"]) {
    const document = await pair[role].api.get("/openapi.json");
    writeFileSync(join(folder, `${role}.json`), JSON.stringify(document));
  }
});

afterAll(async () => {
  await pair?.stop();
  rmSync(folder, { recursive: true });
});

describe("OpenAPI", () => {
  it.each(["vlr", "sgsn"])("the %s's document is valid", async (role) => {
    expect(JSON.parse(await shell(`node_modules/.bin/validate-api ${role}.json`, folder))).toEqual({ valid: true });
  });

  it.each(["vlr", "sgsn"])("the %s's answers are as its document says", async (role) => {
    const api = new CheckedClient(pair[role].api.url);
    const { id } = await api.call("POST", "/v1/traces", { peer: (role === "vlr" ? SGSN : VLR).number });
    await attach(pair.vlr.api, pair.sgsn.api);
    expect((await api.get(`/v1/traces/${id}`)).messages).not.toEqual([]);
    for (const list of ["traces", "peers", "links", "routes", "associations"])
      expect(await api.list(list)).not.toEqual([]);
  });

  it("openapi-typescript yields a client that compiles the README's calls, and makes them", async () => {
    for (const role of ["vlr", "sgsn"])
      await shell(`node_modules/.bin/openapi-typescript ${pair[role].api.url}/openapi.json -o ${role}.ts`, folder);
    await chore(`${COMPILERS[7]} ${STRICT} --lib es2022,dom --module nodenext generated.ts`, folder);
    const printed = await shell(`node generated.js ${pair.vlr.api.url} ${pair.sgsn.api.url}`, folder);
    expect(printed).toBe("accepted Gs-ASSOCIATED timeout\n");
  });
});

describe("gslink/client", () => {
  it.each([
    [7, "--module nodenext"],
    [7, "--module preserve --moduleResolution bundler --exactOptionalPropertyTypes"],
    [5, "--module nodenext"],
  ])("its declarations hold a user's calls to their types, with TypeScript %i and %s", async (version, flags) => {
    expect(await chore(`${COMPILERS[version]} ${STRICT} ${flags} --noEmit shipped.ts`, folder)).toBe("");
  });

  it("the example MSC is right by them", async () => {
    cpSync(join(PROJECT_ROOT, "examples/msc.mjs"), join(folder, "msc.mjs"));
    expect(await chore(`${COMPILERS[7]} ${STRICT} --module nodenext --allowJs --noEmit msc.mjs`, folder)).toBe("");
  });

  it("trusts the certificate given as ca, and no other", async () => {
    const make =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=node -addext subjectAltName=IP:127.0.0.1";
    const pem = execFileSync("openssl", make.split(" "), { stdio: "pipe" });
    const { url } = await scripted([json({ role: "vlr" })], createServer({ key: pem, cert: pem }));
    const secure = url.replace("http", "https");
    await expect(clientOf(secure).status()).rejects.toThrow(/self.signed/);
    expect(await clientOf(secure, { ca: pem }).status()).toEqual({ role: "vlr" });
  });
});
