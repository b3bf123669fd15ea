import { describe, expect, it } from "vitest";
import { z } from "zod";
import { configSchema } from "../../../src/node/config/schema.js";
import { validateConfig } from "../../../src/node/config/validate.js";
import { warningsAbout } from "../../../src/node/config/warnings.js";

const sigtran = { pointCode: "0.23.2", links: [{ name: "stp", connect: "127.0.0.1:2905" }] };
const first = { number: "99900000002", pointCode: "0.23.1" };
const second = { number: "99900000003", pointCode: "0.23.3" };

function config(changes = {}) {
  return validateConfig({ role: "vlr", number: "99900000001", sigtran, peers: [first], ...changes });
}

describe("the schema", () => {
  it("fills in every default", () => {
    expect(config()).toMatchObject({
      admin: { listen: { host: "127.0.0.1", port: 8080 } },
      store: { prefix: "gs", maxEvents: 100_000 },
      log: { level: "info" },
      sigtran: { variant: "itu", pointCode: 186, ssn: 98 },
      peers: [{ pointCode: 185, locationAreas: [] }],
      timers: { T5: 10_000, "T6-2": 40_000, T7: 4000, "T12-1": 3_248_000 },
      retries: { N7: 2, N8: 2, N9: 2, N10: 2, N11: 2, N12: 2 },
      vlr: {
        authorize: "accept-all",
        authorizeTimeout: 8000,
        tmsi: "allocate",
        implicitDetach: 14_400_000,
        ignoreStaleDetach: false,
      },
    });
  });

  it("describes every setting", () => {
    const settings = (node, path = ""): [string, unknown][] =>
      Object.entries<Record<string, unknown>>((node.items ?? node).properties ?? {}).flatMap(([name, child]) => [
        [path + name, child.description],
        ...settings(child, `${path}${name}.`),
      ]);
    const all = settings(z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" }));
    expect(all.map(([path]) => path)).toEqual(expect.arrayContaining(["peers.ssn", "timers.T5", "sigtran.links.name"]));
    expect(all.filter(([, description]) => !description)).toEqual([]);
  });

  it.each([
    ["T5", 2, 20],
    ["T6-1", 10, 90],
    ["T6-2", 5, 60],
    ["T7", 1, 30],
    ["T8", 1, 30],
    ["T9", 1, 30],
    ["T10", 1, 30],
    ["T11", 1, 120],
    ["T12-1", 8, 23_048],
    ["T12-2", 1, 120],
    ["T14", 4, 36],
  ])("takes %s from %d to %d seconds in either role (table 19.1)", (name, least, most) => {
    for (const role of ["vlr", "sgsn"]) {
      const timer = (value) => config({ role, timers: { [name]: value } }).timers[name];
      expect([timer(`${least}s`), timer(`${most}s`)]).toEqual([least * 1000, most * 1000]);
      for (const wrong of [`${least * 1000 - 1}ms`, `${most * 1000 + 1}ms`, least]) {
        expect(() => timer(wrong)).toThrow(`timers.${name} must be a duration from ${least}s to`);
      }
    }
  });

  it.each(["vlr", "sgsn"])("lets the %s role have both roles' blocks", (role) => {
    const both = config({ role, vlr: { tmsi: "keep", globalCnId: "001-01-0x10" }, sgsn: { authorize: "accept-all" } });
    expect(both.vlr).toMatchObject({ tmsi: "keep", globalCnId: "001-01-16" });
  });

  it.each(["redis://db", "rediss://gs:p%40ss@db:6380/2", "redis://:p@ss@[::1]:6379/"])("takes the store %s", (url) => {
    expect(config({ store: { url } }).store.url).toBe(url);
  });

  it.each(["db:6379", "redis://", "redis://db/x", "redis://:a#b@db", "redis://:100%@db"])(
    "refuses the store %s",
    (url) => {
      expect(() => config({ store: { url } })).toThrow("store.url must be redis://");
    },
  );

  it.each(["{gs}", "g s", "gs*", ""])("refuses the key prefix %j", (prefix) => {
    expect(() => config({ store: { prefix } })).toThrow("store.prefix must be 1 to 64 letters");
  });
});

describe("the cross-checks", () => {
  it.each(["127.0.0.1:80", "127.8.0.1:80", "[::1]:80", "localhost:80"])("need no token on %s", (listen) => {
    expect(config({ admin: { listen } }).admin.token).toBeUndefined();
  });

  it.each(["0.0.0.0:80", "[::]:80", "192.0.2.1:80", "127.0.0.1.example:80"])("need a token on %s", (listen) => {
    expect(() => config({ admin: { listen } })).toThrow("admin.token is required");
    expect(config({ admin: { listen, token: "t" } }).admin.token).toBe("t");
  });

  const title = { globalTitle: "4930" };
  const area = { locationAreas: ["001-01-4660"] };

  it.each([
    ["peers[1].number repeats peers[0].number", [first, { ...second, number: "+99900000002" }]],
    ["peers[1].pointCode repeats peers[0].pointCode", [first, { ...second, pointCode: 185, ssn: 98 }]],
    ["peers[0].pointCode repeats sigtran.pointCode", [{ ...first, pointCode: 186 }]],
    ["peers[1].globalTitle repeats peers[0].globalTitle", [first, second].map((peer) => ({ ...peer, ...title }))],
    ["peers[1].default repeats peers[0].default", [first, second].map((p) => ({ ...p, ...area, default: true }))],
    [
      "peers[1].vValues[1] repeats peers[0].vValues[0]",
      [
        { ...first, ...area, vValues: ["0-499"] },
        { ...second, ...area, vValues: ["500-999", 499] },
      ],
    ],
    ["peers[0].vValues[0] must be a V value from 0 to 999", [{ ...first, vValues: ["500-1000"] }]],
    ["peers[0].pointCode is required, and must be the peer's point code or, with globalTitle", [{ number: "123" }]],
    ["peers[0].links[0] must name one of sigtran.links: stp", [{ ...first, links: ["other"] }]],
    ["peers must be a list of 1 to 1024 peers", []],
  ])("say: %s", (complaint, peers) => {
    expect(() => config({ role: "sgsn", peers })).toThrow(complaint);
  });

  it("refuse two links of one name", () => {
    const links = [...sigtran.links, ...sigtran.links];
    expect(() => config({ sigtran: { ...sigtran, links } })).toThrow("sigtran.links[1].name must differ");
  });

  it("let peers share a point code when an ssn or a global title tells them apart", () => {
    const peers = [first, { ...first, number: "111", ssn: 99 }, { ...first, number: "222", ...title }];
    expect(config({ peers }).peers.map((peer) => peer.pointCode)).toEqual([185, 185, 185]);
  });

  it("read a peer's point code in the configured variant", () => {
    const ansi = { ...sigtran, variant: "ansi", pointCode: "1-2-4" };
    expect(config({ sigtran: ansi, peers: [{ ...first, pointCode: "1-2-3" }] }).peers[0].pointCode).toBe(0x010203);
    expect(() => config({ sigtran: ansi })).toThrow("peers[0].pointCode must be an ANSI point code");
  });
});

describe("the warnings", () => {
  const store = { url: "redis://db" };

  it("name accept-all and the in-memory store", () => {
    expect(warningsAbout(config())).toEqual([expect.stringMatching(/accept-all/), expect.stringMatching(/in memory/)]);
    expect(warningsAbout(config({ store, vlr: { authorize: "api" } }))).toEqual([]);
  });

  it.each([
    [{ timers: { "T12-1": "30m" } }, 1],
    [{ sgsn: { gmm: { T3312: "60m" } } }, 1],
    [{ timers: { "T12-1": "31m" }, sgsn: { gmm: { T3312: "30m" } } }, 0],
  ])("name a T12-1 that is not above T3312 (12.2.1): %j", (changes, count) => {
    const warnings = warningsAbout(config({ role: "sgsn", store, ...changes }));
    expect(warnings).toEqual(Array(count).fill(expect.stringMatching(/T12-1 is not above .*T3312/)));
  });

  it("name VLRs that form a pool only by listing no area", () => {
    expect(warningsAbout(config({ role: "sgsn", store }))).toEqual([]);
    expect(warningsAbout(config({ role: "sgsn", store, peers: [first, second] }))).toEqual([
      expect.stringMatching(/no locationAreas/),
    ]);
  });
});
