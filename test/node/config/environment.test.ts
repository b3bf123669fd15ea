import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { environmentWarnings } from "../../../src/node/config/environment.js";
import { loadConfig } from "../../../src/node/config/load.js";
import { withReference } from "../../../src/node/config/reference.js";
import { SETTINGS, takesVariable, variableOf } from "../../../src/node/config/settings.js";

const BASE = `role: sgsn
number: 99900000002
sigtran: { pointCode: 1, links: [{ name: stp, connect: "127.0.0.1:2905" }] }
peers: [{ number: 99900000001, pointCode: 2 }]
`;
const dir = mkdtempSync(join(tmpdir(), "gslink-environment-"));
afterAll(() => rmSync(dir, { recursive: true }));

let files = 0;
function file(content) {
  const path = join(dir, String(files++));
  writeFileSync(path, content);
  return path;
}
const load = (environment, more = "") => loadConfig(file(BASE + more), environment);

it("overrides values, list entries, lists and maps", async () => {
  const config = await load({
    GSLINK_NUMBER: "00123",
    GSLINK_ROLE: "",
    GSLINK_TIMERS_T6_1: "20s",
    GSLINK_SIGTRAN_POINT_CODE: "0.23.1",
    GSLINK_SIGTRAN_LINKS_0_CONNECT: "127.0.0.2:1",
    GSLINK_PEERS_0_LOCATION_AREAS: "001-01-1, 001-01-2",
    GSLINK_PEERS_0_LOCATION_AREAS_1: "001-01-0x10",
    GSLINK_PEERS_0_PRIORITIES: "stp=3",
    GSLINK_PEERS_1_NUMBER: "777",
    GSLINK_PEERS_1_POINT_CODE: "7",
  });
  expect(config).toMatchObject({
    role: "sgsn",
    number: "00123",
    timers: { "T6-1": 20_000 },
    sigtran: { pointCode: 185, links: [{ name: "stp", connect: { host: "127.0.0.2", port: 1 } }] },
    peers: [{ locationAreas: ["001-01-1", "001-01-16"], priorities: { stp: 3 } }, { number: "777" }],
  });
});

it.each(["s3cret\n", "\ufeffs3cret\r\n", Buffer.from("\ufeffs3cret\r\n", "utf16le")])(
  "reads secret %#",
  async (text) => {
    const path = file(text);
    expect((await load({ GSLINK_ADMIN_TOKEN_FILE: path }, "admin: { token: old }")).admin.token).toBe("s3cret");
    const more = `admin: { tokenFile: ${path} }\nstore: { url: "redis://db", passwordFile: ${path} }`;
    expect(await load({}, more)).toMatchObject({ admin: { token: "s3cret" }, store: { password: "s3cret" } });
    expect((await load({ GSLINK_ADMIN_TOKEN: "new" }, more)).admin.token).toBe("new");
  },
);

it.each([
  [{ GSLINK_ADMIN_TOKEN: "s3cret x" }, /^GSLINK_ADMIN_TOKEN: admin.token must be/],
  [{ GSLINK_STORE_URL: "http://:s3cret@db" }, /^GSLINK_STORE_URL: store.url must be/],
  [{ GSLINK_ADMIN_TOKEN_FILE: "s3cret" }, /^GSLINK_ADMIN_TOKEN_FILE: .*no such file/],
  [{ GSLINK_ADMIN_TOKEN_FILE: file("\n") }, /is empty/],
  [{ GSLINK_ADMIN_TOKEN: "s3cret", GSLINK_ADMIN_TOKEN_FILE: file("x") }, /also set by GSLINK_ADMIN_TOKEN/],
  [{ GSLINK_PEERS_5_NUMBER: "777" }, /^GSLINK_PEERS_5_NUMBER: .*gap/],
])("names the variable and not the secret, case %#", async (environment, expected) => {
  const { message } = await load(environment).catch((error) => error);
  expect(message).toMatch(expected);
  expect(message).not.toContain("s3cret");
});

it("warns of an unknown variable, but not of those of other tools", () => {
  const names = ["ADMIN_TOKN", "URL", "TOKEN", "VECTORS", "PORT", "VLR_SERVICE_HOST", "PORT_80_TCP_ADDR"];
  expect(environmentWarnings(Object.fromEntries(names.map((name) => [`GSLINK_${name}`, "x"])))).toEqual([
    "GSLINK_ADMIN_TOKN is not a setting, and is ignored. Did you mean GSLINK_ADMIN_TOKEN?",
  ]);
});

it("gives every setting its own variable, and a range", () => {
  const settings = SETTINGS.filter(takesVariable);
  expect(new Set(settings.map(({ path }) => variableOf(path))).size).toBe(settings.length);
  expect(settings.filter(({ kind, allows }) => kind !== "block" && !allows)).toEqual([]);
});

it("has a current reference page", () => {
  const page = readFileSync("docs/reference/configuration.md", "utf8");
  expect(page, "docs/reference/configuration.md is stale: run `npm run docs`").toBe(withReference(page));
});
