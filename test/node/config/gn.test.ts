import { readFileSync } from "node:fs";
import { pino } from "pino";
import { expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { defaultApnOf } from "../../../src/node/config/gn.js";
import { loadConfig } from "../../../src/node/config/load.js";
import { validateConfig } from "../../../src/node/config/validate.js";
import { warningsAbout } from "../../../src/node/config/warnings.js";
import { createLog } from "../../../src/node/log.js";
import { startNode } from "../../../src/node/node.js";
import { reload } from "../../../src/node/reload.js";
import { gnOn, HAS_LOOPBACK_RANGE } from "../../support/data-scene.js";
import { filesForTest } from "../../support/files.js";
import { merge, sgsnSettings } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const ggsn = "127.0.0.2";
const BASE = {
  role: "sgsn",
  number: "9992",
  store: { url: "redis://db" },
  sigtran: { pointCode: "0.23.2", links: [{ name: "stp", connect: "127.0.0.1:2905" }] },
  peers: [{ number: "9991", pointCode: "0.23.1" }],
  sgsn: { authorize: "gsup", gb: {}, gn: { apns: [{ name: "*", ggsn }] } },
};
const config = (sgsn) => validateConfig(merge(BASE, { sgsn }));

it("needs only its APNs, and then warns of nothing", () => {
  expect(config({}).sgsn.gn).toMatchObject({ listen: "127.0.0.1", T3: 3000, N3: 5, echoInterval: 60_000 });
  expect(warningsAbout(config({}))).toEqual([]);
});

it("reads an APN and an address in any spelling", () => {
  const apns = [{ name: "IoT.Example.mnc001.mcc001.gprs", ggsn: "[2001:DB8:0::2]" }];
  const { gn } = config({ gn: { listen: "2001:db8::0:1", apns } }).sgsn;
  expect(gn).toMatchObject({ listen: "2001:db8::1", apns: [{ name: "iot.example", ggsn: "2001:db8::2" }] });
});

it.each([
  [{}, "internet"],
  [{ apns: ["*", "iot", "mms"].map((name) => ({ name, ggsn })) }, "iot"],
  [{ defaultApn: "WAP" }, "wap"],
])("with %j the default APN is %s", (gn, apn) => {
  expect(defaultApnOf(config({ gn }).sgsn.gn)).toBe(apn);
});

it.each([
  [{ apns: undefined }, "apns is required"],
  [{ apns: [] }, "apns must be a list of 1 to 256 APNs"],
  [{ listen: "0.0.0.0" }, "listen must be one IP address"],
  [{ listen: "127.0.0.1:2123" }, "listen must be one IP address, without a port"],
  [{ apns: [{ name: "*", ggsn: "ggsn.example" }] }, "apns[0].ggsn must be one IP address"],
  [{ apns: [{ name: "*", ggsn: "127.0.0.1" }] }, "apns[0].ggsn is our own sgsn.gn.listen"],
  [{ apns: [{ name: "*", ggsn: "::1" }] }, "apns[0].ggsn must be of the IP version of sgsn.gn.listen"],
  [{ apns: [{ name: "*.example", ggsn }] }, "apns[0].name must be an APN"],
  [{ apns: ["iot", "IOT"].map((name) => ({ name, ggsn })) }, "apns[1].name is also the name of sgsn.gn.apns[0]"],
  [{ apns: [{ name: "iot", ggsn }], defaultApn: "mms" }, "defaultApn must be one that sgsn.gn.apns serves"],
  [{ apns: [{ name: "*", ggsn, qos: { maxUplink: 0 } }] }, "apns[0].qos.maxUplink must be a whole number from 1"],
  [{ T3: 3 }, "T3 must be a duration"],
])("refuses %j", (gn, problem) => {
  expect(() => config({ gn })).toThrow(`sgsn.gn.${problem}`);
});

it("needs Gb", () => {
  expect(() => config({ gb: undefined })).toThrow("sgsn.gn needs sgsn.gb");
});

it.each([
  [{ gn: { echoInterval: "59s" } }, /echoInterval is under 1m/],
  [{ gn: { T3: "1m" } }, /T3 times N3/],
  [{ gn: { queue: { maxOctets: 100_000 } } }, /maxOctetsPerMobile is above maxOctets/],
  [{ gn: { apns: [{ name: "*", ggsn: "192.0.2.1" }] } }, /listen is 127.0.0.1, .* 192.0.2.1 cannot send/],
  [{ gmm: { T3314: "20s" } }, /PFT is above sgsn.gmm.T3314 \(20s\)/],
])("warns of %j", (sgsn, warning) => {
  expect(warningsAbout(config(sgsn))).toEqual([expect.stringMatching(warning)]);
});

it("takes its settings from the environment, over the sample or without a block", async () => {
  const sample = new URL("../../../config/sgsn-data.yaml", import.meta.url);
  const write = filesForTest();
  const environment = {
    GSLINK_SGSN_GN_LISTEN: "127.0.0.3",
    GSLINK_SGSN_GN_APNS_0_NAME: "*",
    GSLINK_SGSN_GN_APNS_0_GGSN: "127.0.0.4",
    GSLINK_SGSN_GN_APNS_0_QOS_MAX_DOWNLINK: "64",
    GSLINK_SGSN_GN_SM_T3395: "1s",
  };
  const plain = write("plain.yaml", stringify(merge(BASE, { sgsn: { gn: undefined } })));
  expect((await loadConfig(plain, environment)).sgsn.gn).toMatchObject({
    listen: "127.0.0.3",
    apns: [{ name: "*", ggsn: "127.0.0.4", qos: { maxDownlink: 64 } }],
    sm: { T3395: 1000 },
  });
  const { sgsn } = await loadConfig(write("sample.yaml", readFileSync(sample)), {
    GSLINK_SGSN_GN_APNS_1_GGSN: "127.0.0.4",
  });
  expect(sgsn.gn.apns.map((apn) => apn.ggsn)).toEqual([ggsn, "127.0.0.4"]);
});

it.runIf(HAS_LOOPBACK_RANGE)("a reload names the changes in it, which need a restart", async () => {
  const sgsn = { gb: { listen: `127.0.0.1:${await freePort()}` }, gn: gnOn("127.0.42") };
  const settings = await sgsnSettings(await freePort(), { sgsn });
  const node = await startNode(validateConfig(settings), pino({ level: "silent" }));
  onTestFinished(node.stop);
  const lines = [];
  const changed = merge(settings, { sgsn: { gn: { N3: 2, apns: [{ name: "*", ggsn: "127.0.42.3" }] } } });
  const log = createLog("warn", { write: (line) => lines.push(JSON.parse(line)) });
  await reload(filesForTest()("node.yaml", stringify(changed)), node, log);
  expect(lines).toMatchObject([
    { msg: "these changed settings need a restart", settings: ["sgsn.gn.apns[0].ggsn", "sgsn.gn.N3"] },
  ]);
});
