import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, it, onTestFinished } from "vitest";
import { Scalar } from "yaml";
import { readDocument } from "../../../src/node/config/document.js";
import { loadConfig } from "../../../src/node/config/load.js";
import { ConfigError } from "../../../src/node/config/problems.js";
import { validateConfig } from "../../../src/node/config/validate.js";

const CLEAN = `role: sgsn
number: "00900000002"
sigtran:
  pointCode: 0.23.1
  links:
    - name: stp
      connect: 127.0.0.1:2905
peers:
  - number: "99900000001"
    pointCode: 0.23.2
    links: [stp]
    locationAreas: [001-01-4660]
`;

function read(content: string | Buffer) {
  const document = readDocument("gs.yaml", Buffer.from(content));
  return validateConfig(document.value, document);
}

function complaints(content: string) {
  try {
    read(content);
  } catch (error) {
    if (error instanceof ConfigError) return error.message.split("\n");
    throw error;
  }
  return [];
}

describe("a file as people save and type it", () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");

  it.each([
    ["a byte-order mark", `\ufeff${CLEAN}`],
    ["UTF-16LE", utf16(`\ufeff${CLEAN}`)],
    ["UTF-16BE", utf16(`\ufeff${CLEAN}`).swap16()],
    ["UTF-16LE without a mark", utf16(CLEAN)],
    ["UTF-16BE without a mark", utf16(CLEAN).swap16()],
    ["a comment in Latin-1", Buffer.from(`# Z\u00fcrich\n${CLEAN}`, "latin1")],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["CR", CLEAN.replaceAll("\n", "\r")],
    ["no-break spaces", CLEAN.replaceAll(" ", "\u00a0")],
    ["a role in capitals", CLEAN.replace("sgsn", "SGSN")],
    ["unquoted numbers", CLEAN.replaceAll('"', "")],
    ["a leading +", CLEAN.replace('"99900000001"', "+99900000001")],
    ["a hexadecimal LAC", CLEAN.replace("4660", "0x1234")],
    ["a decimal point code", CLEAN.replace("0.23.1", "185")],
    ["one value for a list", CLEAN.replace(/[[\]]/g, "")],
    ["blocks with nothing in them", `${CLEAN}store:\n  # url: redis://db\nadmin:\ntimers:\n`],
    ["an anchor and a merge", `${CLEAN.replace("name: stp", "<<: { name: &n stp }").replace("[stp]", "[*n]")}`],
    ["a merge with its tag", CLEAN.replace("name: stp", "!!merge <<: { name: stp }")],
    ["a YAML directive", `%YAML 1.1\n---\n${CLEAN.replaceAll('"', "")}`],
  ])("reads the same with %s", (_name, content) => {
    expect(read(content)).toEqual(read(CLEAN));
  });

  it("keeps every digit of an unquoted number, token or prefix", () => {
    const config = read(`${CLEAN.replaceAll('"', "")}admin: { token: 0012e3 }\nstore: { prefix: 1.10 }`);
    expect([config.number, config.admin.token, config.store.prefix]).toEqual(["00900000002", "0012e3", "1.10"]);
  });
});

describe("a wrong file", () => {
  it("gets every problem at once, in order, with file, line, field and what is allowed", () => {
    const wrong = `${CLEAN.replace("[stp]", "[stq]").replace("0.23.2", "9.0.0").replace(":2905", "")}timers:
  T5: 21s
  T6_1: 10s
admin:
  listen: 0.0.0.0:8080
`;
    expect(complaints(wrong)).toEqual([
      "gs.yaml:7: sigtran.links[0].connect must be host:port, such as 127.0.0.1:2905 or [::1]:2905",
      "gs.yaml:10: peers[0].pointCode must be an ITU point code: 0 to 16383, or 0.0.0 to 7.255.7",
      "gs.yaml:11: peers[0].links[0] must name one of sigtran.links: stp",
      "gs.yaml:14: timers.T5 must be a duration from 2s to 20s, with its unit",
      expect.stringMatching(/^gs.yaml:15: timers.T6_1 is not a setting. Did you mean T6-1\? Allowed here: T5, T6-1,/),
      "gs.yaml:16: admin.token is required, because admin.listen (0.0.0.0) is not a loopback address",
    ]);
  });

  it("names each required setting of an empty file", () => {
    expect(complaints("")).toEqual([
      "gs.yaml: role is required, and must be one of vlr, sgsn",
      "gs.yaml: number is required, and must be an E.164 number of 3 to 15 digits",
      expect.stringMatching(/^gs.yaml: sigtran is required, and must be a block with settings from: .*pointCode/),
      "gs.yaml: peers is required, and must be a list of 1 to 1024 peers",
    ]);
  });

  it.each([
    ["a repeated key", `${CLEAN}role: vlr`, /^gs.yaml:13: not valid YAML: Map keys must be unique/],
    ["a tab", `${CLEAN}log:\n\tlevel: info`, /^gs.yaml:14: not valid YAML: Tabs are not allowed/],
    ["a second document", `${CLEAN}---\n${CLEAN}`, /^gs.yaml:13: not valid YAML: A file holds one document/],
    ["a token left empty", `${CLEAN}admin:\n  token:`, /^gs.yaml:14: admin.token must be 1 to 512/],
    ["a url left empty", `${CLEAN}store:\n  url:`, /^gs.yaml:14: store.url must be redis:/],
    ["a value for a block", `${CLEAN}store: redis`, /^gs.yaml:13: store must be a block with settings from: url,/],
    ["a list for the whole", "- a", /^gs.yaml: must be a block with settings from: role, number,/],
    ["the key __proto__", `${CLEAN}__proto__: { a: b }`, /^gs.yaml:13: __proto__ is not a setting/],
  ])("names the cause of %s", (_name, content, complaint) => {
    expect(complaints(content)[0]).toMatch(complaint);
  });

  it.each([
    "admin: { token:hunter2 }",
    "admin: { token hunter2 }",
    "admin:\n  token: *hunter2",
    "admin:\n  token: !hunter2",
    "admin:\n  token: |hunter2",
    'admin:\n  token: "hunter2',
    "admin:\n  token: hunter2 hunter2",
    "store:\n  url: http://:hunter2@db",
  ])("is refused without repeating the secret in %j", (lines) => {
    const text = complaints(CLEAN + lines).join("\n");
    expect(text).toMatch(/^gs.yaml:1[34]: /);
    expect(text).not.toContain("hunter2");
  });

  it("lists at most 50 problems, and counts the rest", () => {
    const lines = complaints(CLEAN + Array.from({ length: 60 }, (_, n) => `key${n}: a\n`).join(""));
    expect(lines.slice(50)).toEqual(["gs.yaml: and 10 more"]);
  });

  it("never fails in another way, however it is mangled", () => {
    const scrap = fc.string({ unit: fc.constantFrom(..."[]{}:-?&*!|>'\"#%<~ \n\t\0a0"), maxLength: 6 });
    const edit = fc.tuple(fc.nat(CLEAN.length), fc.nat(20), scrap);
    const mangle = (text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut);
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 3 }), (edits) => {
        for (const line of complaints(edits.reduce(mangle, CLEAN))) expect(line).toMatch(/^gs\.yaml(:\d+)?: \S/);
      }),
      { seed: 29018, numRuns: 500 },
    );
  });
});

describe("a large file", () => {
  const times = (count, text) => Array.from({ length: count }, (_, n) => text(n)).join("");
  const HEAD = CLEAN.slice(0, CLEAN.indexOf("  - number"));
  const peer = (n, rest) => `  - { number: ${99_900_000 + n}, pointCode: ${1000 + n}, ${rest} }\n`;

  it("is refused with fewer than ten looks at each key, not one for each pair of keys", () => {
    let looks = 0;
    // The parser's scalars take their `value` by assignment, so this sees every later read of it.
    Object.defineProperty(Scalar.prototype, "value", {
      configurable: true,
      set(value) {
        this.held = value;
      },
      get() {
        looks++;
        return this.held;
      },
    });
    onTestFinished(() => void delete Scalar.prototype.value);
    const lines = complaints(CLEAN + times(2000, (n) => `    key${n}: a\n`));
    expect([lines[49].slice(0, 26), lines[50]]).toEqual(["gs.yaml:62: peers[0].key49", "gs.yaml: and 1950 more"]);
    expect(looks).toBeGreaterThan(2000);
    expect(looks).toBeLessThan(20_000);
  });

  it("lets every peer share one anchor", () => {
    const shared = (n) => peer(n, n === 0 ? "<<: &all { ssn: 7, links: stp }" : "ssn: 8, <<: [*all, { links: b }]");
    const { peers } = read(HEAD + times(250, shared));
    expect([peers[0], peers[249]]).toMatchObject([{ ssn: 7 }, { ssn: 8, links: ["stp"] }]);
  });

  it.each([
    [
      "aliases that multiply",
      `a0: &a0 x\n${times(30, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`)}`,
      "Aliases may",
    ],
    ["a long text with many aliases", `a: &a ${"x".repeat(16_000)}\nb: [${times(600, () => "*a,")}]`, "Aliases may"],
    ["an alias within its anchor", "a: &a [*a]", "Unknown alias"],
    ["a merge of a value", "<<: a", "Merge sources must be maps"],
    ["a list for a key", "[a]: b", "A key must be a name"],
    ["deep lists", `a: ${"[".repeat(100)}${"]".repeat(100)}`, "nested 64 deep"],
    ["a list far too long", `    vValues: [${times(1001, (n) => `${n % 1000},`)}x]`, "a list of 0 to 1000"],
    ["a long name", `    priorities: { ? ${"x".repeat(5000)} : 1 }`, "xxx... must name one of sigtran.links"],
  ])("is refused in one line for %s", (_name, rest, words) => {
    expect(complaints(CLEAN + rest)).toEqual([expect.stringContaining(words)]);
  });

  it("stops looking for clashes of V values at the thousandth", () => {
    const lines = complaints(HEAD + times(3, (n) => peer(n, `vValues: [${times(900, () => "0-999,")}]`)));
    expect(lines.at(-1)).toBe("gs.yaml: and 950 more");
  });
});

describe("loading", () => {
  const dir = mkdtempSync(join(tmpdir(), "gslink-config-"));
  afterAll(() => rmSync(dir, { recursive: true }));

  it("says why a file cannot be read", async () => {
    writeFileSync(join(dir, "big.yaml"), "#".repeat(2 ** 20 + 1));
    await expect(loadConfig(join(dir, "big.yaml"))).rejects.toThrow("big.yaml: is larger than the limit of 1 MiB");
    await expect(loadConfig(join(dir, "none.yaml"))).rejects.toThrow("none.yaml: no such file");
    await expect(loadConfig(dir)).rejects.toThrow("is a directory");
  });

  it.each(readdirSync("config").filter((name) => name.endsWith(".yaml")))(
    "config/%s is valid, and its commented settings are the defaults",
    async (name) => {
      const file = join("config", name);
      const uncommented = readFileSync(file, "utf8").replace(/^( +)# (?!.*# example)/gm, "$1");
      expect(read(uncommented)).toEqual(await loadConfig(file));
    },
  );
});
