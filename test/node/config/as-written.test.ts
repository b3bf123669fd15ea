// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are references in a configuration file
import { createPrivateKey, X509Certificate } from "node:crypto";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { connect } from "../../../src/admin/client/index.js";
import { certificatesOf } from "../../../src/node/config/certificates.js";
import { loadConfig, loadToServe } from "../../../src/node/config/load.js";
import { validateConfig } from "../../../src/node/config/validate.js";
import { accessWarnings } from "../../../src/node/config/warnings.js";
import { certify } from "../../support/certificates.js";
import { filesForTest } from "../../support/files.js";

const BASE = `role: sgsn
number: 99900000002
sigtran: { pointCode: 1, links: [{ name: stp, connect: "127.0.0.1:2905" }] }
peers: [{ number: 99900000001, pointCode: 2 }]
`;
const load = (more, environment = {}) => loadConfig(filesForTest()("gs.yaml", BASE + more), environment);
const links = (...given) => ({
  sigtran: { pointCode: 1, links: given.map((link, at) => ({ name: `l${at}`, ...link })) },
});
const config = (changes) =>
  validateConfig({
    role: "sgsn",
    number: "9992",
    ...links({ connect: "stp:2905" }),
    peers: [{ number: "9991", pointCode: 2 }],
    ...changes,
  });

describe("a reference to a variable", () => {
  const environment = { T: "s3cret", ODD: "a:{b},#c'\"$&${T}", EMPTY: "", PORT: "81", N: "500" };

  it.each([
    ["admin:\n  token: ${T} # not ${UNSET}", "s3cret"],
    ["admin: { token: ${T}, allowRaw: ${RAW:-no} }", "s3cret"],
    ['admin: { token: "${T}-${PORT}" }', "s3cret-81"],
    ["admin: { token: '${T:?give it}' }", "s3cret"],
    ["admin: { token: $T }", "s3cret"],
    ["admin: { token: ${ODD} }", environment.ODD],
    ["admin: { token: ${EMPTY:-a}${UNSET-b}${EMPTY-c}${T:-d} }", "abs3cret"],
    ["admin: { token: $${T} }", "${T}"],
    ["admin: { token: pa$$word$T }", "pa$$word$T"],
  ])("in %j gives %s", async (text, token) => {
    expect((await load(text, environment)).admin.token).toBe(token);
  });

  it("may be a number, a part of a value, or a secret's path", async () => {
    const FILE = filesForTest()("token", "from-a-file\r\n");
    const text =
      "admin: { listen: 127.0.0.1:${PORT}, tokens: [{ name: a, scope: READ, tokenFile: ${FILE} }] }\nstore:\n  maxEvents: ${N}";
    expect(await load(text, { ...environment, FILE })).toMatchObject({
      admin: { listen: { port: 81 }, tokens: [{ scope: "read", token: "from-a-file" }] },
      store: { maxEvents: 500 },
    });
  });

  it.each([
    ["admin:\n  token: s3cret${UNSET}", "gs.yaml:6: admin.token refers to the variable UNSET, which is not set"],
    ["admin: { token: $UNSET }", "the variable UNSET, which is not set"],
    ["admin: { token: ${toString} }", "the variable toString, which is not set"],
    ["admin: { token: ${EMPTY} }", "the variable EMPTY, which is empty"],
    ["admin: { token: ${EMPTY:-} }", "admin.token must be 1 to 512"],
    ["admin: { tokenFile: ${EMPTY:-} }", "admin.tokenFile must be the path"],
    ["admin:\n  token: ${s3cret", "admin.token has a ${ that begins neither"],
    ["admin:\n  listen: ${T}", "admin.listen must be host:port"],
  ])("in %j is refused, without the secret", async (text, words) => {
    const { message } = await load(text, environment).catch((error) => error);
    expect(message).toContain(words);
    expect(message).not.toContain("s3cret");
  });

  it("need not be set where a variable overrides it, and is no stray variable", async () => {
    expect((await load("admin: { token: ${UNSET} }", { GSLINK_ADMIN_TOKEN: "t" })).admin.token).toBe("t");
    vi.stubEnv("GSLINK_MSC_SECRET", "t").stubEnv("GSLINK_STRAY", "t");
    onTestFinished(() => void vi.unstubAllEnvs());
    const warnings = [];
    await loadToServe(filesForTest()("gs.yaml", `${BASE}admin: { token: \${GSLINK_MSC_SECRET} }`), (line) =>
      warnings.push(line),
    );
    expect(warnings).toEqual([expect.stringMatching(/^GSLINK_STRAY /)]);
  });
});

describe("an address", () => {
  /** Every setting that takes one: how it is written, and whether we connect to it. */
  const SETTINGS = [
    ["admin.listen", (at) => ({ admin: { listen: at, token: "t" } }), false],
    ["sigtran.links[0].listen", (at) => links({ listen: at }), false],
    ["sigtran.links[0].local", (at) => links({ connect: "stp:1", local: at }), false],
    ["sigtran.links[0].connect", (at) => links({ connect: at }), true],
    ["sgsn.gb.listen", (at) => ({ sgsn: { gb: { listen: at } } }), false],
    ["sgsn.gb.advertise", (at) => ({ sgsn: { gb: { advertise: at } } }), true],
    ["sgsn.gsup.connect", (at) => ({ sgsn: { gsup: { connect: at } } }), true],
    ["vlr.sgs.connect", (at) => ({ vlr: { sgs: { connect: at } } }), true],
    ["store.url", (at) => ({ store: { url: `redis://u:p@${at}/1` } }), true],
    ["store.cluster.nodes[0]", (at) => ({ store: { cluster: { nodes: [at] } } }), true],
    ["store.sentinel.nodes[0]", (at) => ({ store: { sentinel: { name: "m", nodes: [at] } } }), true],
  ] as const;
  const WRONG = [
    "127.0.0.300",
    "127.1",
    "2130706433",
    "0x7f.0.0.1",
    "0177.0.0.1",
    "127.0.0.1.",
    "10.0.0.1.5",
    "10.0.0.l",
  ];

  it.each(SETTINGS)("in %s is decimal, or is refused", (name, settings, connects) => {
    expect(config(settings("127.000.000.010:99"))).toEqual(config(settings("127.0.0.10:99")));
    for (const host of WRONG) {
      expect(() => config(settings(`${host}:99`)), host).toThrow(/four decimal numbers from 0 to 255/);
    }
    for (const at of [
      "[1::2::3]:99",
      "[12345::1]:99",
      "a..b:99",
      "127.0.0.1:65536",
      ...(connects ? ["127.0.0.1:0", "[::1]:00"] : []),
    ]) {
      expect(() => config(settings(at)), at).toThrow(`${name} must`);
    }
    if (!connects) config(settings("127.0.0.1:0"));
  });

  it("in an allow list or a client's URL is read by the same rules", () => {
    const allowed = (allow) => config(links({ listen: "127.0.0.1:1", allow })).sigtran.links[0].allow;
    expect(allowed(["010.001.000.000/16", "::1"])).toEqual(["10.1.0.0/16", "::1"]);
    expect(connect("http://127.000.000.010:81/x").url).toBe("http://127.0.0.10:81/x");
    for (const host of WRONG) {
      expect(() => allowed(host)).toThrow("four decimal numbers");
      expect(() => connect(`${host}:81`)).toThrow("four decimal numbers");
    }
    expect(() => connect("http://127.0.0.1:0")).toThrow("the port must be above 0");
  });
});

const token = { name: "a", scope: "read", token: "t" };

it.each([
  ["peers[0].number is this node's own number", { number: "+9991" }],
  [
    "peers[0].globalTitle repeats sigtran.globalTitle",
    {
      sigtran: { ...links({ connect: "stp:1" }).sigtran, globalTitle: "4930" },
      peers: [{ number: "9991", pointCode: 2, globalTitle: "+4930" }],
    },
  ],
  [
    "sigtran.links[0].listen has a port (TCP) that is in use by admin.listen",
    links({ transport: "tcp", listen: "0.0.0.0:8080" }),
  ],
  [
    "sigtran.links[1].listen has a port (SCTP) that is in use by sigtran.links[0].listen",
    links({ listen: "[::1]:9" }, { listen: "[0::01]:9" }),
  ],
  [
    "sigtran.links[1].connect is this node's own sigtran.links[0].listen",
    links({ listen: "0.0.0.0:9" }, { connect: "127.0.0.1:9" }),
  ],
  [
    "sigtran.links[0].listen has a port (TCP) that is in use by admin.listen",
    links({ transport: "tcp", listen: "localhost:8080" }),
  ],
  ...["LocalHost:9", "0.0.0.0:9"].map((own) => [
    "sigtran.links[1].connect is this node's own sigtran.links[0].listen",
    links({ listen: "127.0.0.1:9" }, { connect: own }),
  ]),
  ["sgsn.gb.advertise must be an IP address", { sgsn: { gb: { advertise: "0.0.0.0:23000" } } }],
  ["admin.tokens[1].name repeats admin.tokens[0].name", { admin: { tokens: [token, { ...token, token: "u" }] } }],
  ["admin.tokens[0].token repeats admin.token", { admin: { token: "t", tokens: [token] } }],
  ["admin.tokens[0].token is required", { admin: { tokens: [{ ...token, token: undefined }] } }],
  ["admin.tokens[0].scope is required", { admin: { tokens: [{ ...token, scope: undefined }] } }],
  ["admin.tokens must be a list of 1 to 256", { admin: { tokens: [] } }],
  ["admin.tls.key is required", { admin: { tls: { cert: "cert.pem" } } }],
])("a contradiction is named: %s", (words, changes) => {
  expect(() => config(changes)).toThrow(words);
});

it("a key that YAML reads as null is named as it is written", async () => {
  await expect(load("sgsn: { nri: { bits: 6, values: [3], null: 0 } }")).rejects.toThrow("sgsn.nri.null is not a");
});

it("one port may serve several protocols and addresses, and named tokens suffice off loopback", () => {
  const apart = links({ listen: "127.0.0.1:8080" }, { listen: "127.0.0.2:8080" }, { connect: "192.0.2.1:8080" });
  expect(config({ ...apart, admin: { listen: "0.0.0.0:8080", tokens: [token] } }).sigtran.links).toHaveLength(3);
});

describe("the files of admin.tls", () => {
  const { cert, key } = certify("node", undefined, { days: 3 });
  function read(contents) {
    const write = filesForTest();
    const files = Object.entries({ cert, key, ...contents }).map(([name, content]) => [
      name,
      content ? write(name, content) : "none",
    ]);
    return certificatesOf(config({ admin: { tls: Object.fromEntries(files) } }).admin);
  }

  it("are read as editors save them, or from one file", async () => {
    const windows = Buffer.from(`\ufeffsubject=node\n${cert}`.replaceAll("\n", " \r\n  "), "utf16le");
    expect(await read({ cert: windows, key: `\ufeff${key}` })).toMatchObject({ cert, key });
    expect(await read({ cert: key + cert, key: cert + key })).toMatchObject({ cert, key });
  });

  it.each([
    [/admin.tls.cert .* no such file/, { cert: undefined }],
    [/admin.tls.cert .* no certificate in PEM form/, { cert: new X509Certificate(cert).raw }],
    [/admin.tls.ca .* damaged/, { ca: cert + cert.slice(0, 200) }],
    [/admin.tls.key .* no private key/, { key: cert }],
    [/admin.tls.key does not match/, { key: certify("other").key }],
    [
      /admin.tls.key .* passphrase/,
      { key: createPrivateKey(key).export({ type: "pkcs8", format: "pem", cipher: "aes-128-cbc", passphrase: "x" }) },
    ],
  ])("are refused with %s", async (words, contents) => {
    await expect(read(contents)).rejects.toThrow(words);
  });

  it("draw a warning near their end, as do weak tokens", async () => {
    const tokens = ["short", "$(A_KUBERNETES_VARIABLE)", "$gslink_admin_token", "sixteen-or-more!"].map(
      (value, at) => ({
        ...token,
        name: `n${at}`,
        token: value,
      }),
    );
    expect(accessWarnings(config({ admin: { tokens } }).admin, await read({}))).toEqual([
      expect.stringMatching(/n0 in admin.tokens is short/),
      expect.stringMatching(/n1 in admin.tokens looks like a placeholder/),
      expect.stringMatching(/n2 in admin.tokens looks like a placeholder/),
      expect.stringMatching(/admin.tls.cert expires at/),
    ]);
  });
});
