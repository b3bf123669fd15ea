import { execFileSync } from "node:child_process";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { GsupClient } from "../../src/adapters/hlr/client.js";
import { Tracer } from "../../src/engine/trace/tracer.js";
import { validateConfig } from "../../src/node/config/validate.js";
import { CELL, type Pair, startPair } from "../support/node.js";
import { OsmoHlr } from "./support/osmo-hlr.js";

const WAIT = { timeout: 15_000, interval: 20 };
const imsiOf = (index: number) => `00101${String(index).padStart(10, "0")}`;
const [KNOWN, BARRED, UNKNOWN, LATER, STALLED, USIM, DELETED] = [1, 2, 3, 4, 5, 6, 7].map(imsiOf);
const CROWD = Array.from({ length: 30 }, (_, index) => imsiOf(1000 + index));
const KEY = "000102030405060708090a0b0c0d0e0f";
let hlr: OsmoHlr;
let pair: Pair;
let trace: string;

const update = (imsi: string) => pair.sgsn.api.command(imsi, "location-update", { type: "imsi-attach", cell: CELL });
const eventually = (read: () => Promise<unknown>, expected: unknown) =>
  vi.waitFor(async () => expect(await read()).toEqual(expected), WAIT);
const link = async () => (await pair.vlr.api.list("links")).find(({ name }) => name === "hlr");
const state = async () => (await link()).state;
const sent = async () => (await link()).counters.sent;
const alarms = async () => (await pair.vlr.api.list("alarms")).map(({ name }) => name);
const holders = async (msisdn: string) =>
  (await pair.vlr.api.list(`associations?msisdn=${msisdn}`)).map(({ imsi }) => imsi);

beforeAll(async () => {
  hlr = new OsmoHlr([
    { imsi: KNOWN, msisdn: "4915000000001", ki: KEY },
    { imsi: BARRED, cs: false },
    { imsi: USIM, milenage: { k: KEY, opc: KEY } },
    ...[LATER, STALLED, DELETED, ...CROWD].map((imsi) => ({ imsi })),
  ]);
  await hlr.start();
  const gsup = { connect: hlr.address, maxReconnectDelay: "200ms", window: 4 };
  pair = await startPair({ vlr: { vlr: { authorize: "gsup", authorizeTimeout: "3s", gsup } } });
  await eventually(state, "active");
  trace = (await pair.vlr.api.call("POST", "/v1/traces", { peer: "hlr" })).id;
});

afterAll(async () => {
  await pair?.stop();
  await hlr?.remove();
});

it("accepts a known subscriber, who is then found by MSISDN", async () => {
  expect((await update(KNOWN)).outcome).toBe("accepted");
  expect(await holders("4915000000001")).toEqual([KNOWN]);
  expect(await hlr.vty(`show subscriber imsi ${KNOWN}`)).toMatch(/VLR number: VLR-99900000001-[\da-f]{8}/);
  expect(await pair.vlr.api.get("/metrics")).toMatch(/link="hlr"/);
});

it("gives an unknown subscriber cause 2, and a barred one cause 11", async () => {
  expect(await update(UNKNOWN)).toMatchObject({ outcome: "rejected", cause: 2 });
  expect(await update(BARRED)).toMatchObject({ outcome: "rejected", cause: 11 });
});

it("follows a change of MSISDN, and purges a forgotten subscriber", async () => {
  await hlr.vty(`subscriber imsi ${KNOWN} update msisdn 777`);
  await eventually(() => holders("777"), [KNOWN]);
  expect(await holders("4915000000001")).toEqual([]);
  await pair.vlr.api.call("DELETE", `/v1/associations/${KNOWN}`);
  await eventually(() => hlr.vty(`show subscriber imsi ${KNOWN}`), expect.stringContaining("CS purged"));
});

it("asks again once the HLR has deleted subscriber data", async () => {
  await update(KNOWN);
  await hlr.vty(`subscriber imsi ${KNOWN} update network-access-mode ps`);
  await eventually(async () => (await pair.vlr.api.association(KNOWN)).confirmedByHlr, undefined);
  expect(await update(KNOWN)).toMatchObject({ outcome: "rejected", cause: 11 });
});

it("has sent GSUP that tshark decodes cleanly", async () => {
  const input = Buffer.from(await (await fetch(`${pair.vlr.api.url}/v1/traces/${trace}/pcap`)).arrayBuffer());
  const fields = "-e gsup.msg_type -e e212.imsi -e gsup.cn_domain -e _ws.expert -e _ws.malformed";
  // tshark reads a pipe, but not the socket that Node gives a child.
  const command = `cat | tshark -n -r - -d tcp.port==4222,gsm_ipa -Y tcp.dstport==4222 -T fields ${fields}`;
  const rows = execFileSync("sh", ["-c", command], { input, stdio: "pipe" }).toString().split("\n").filter(Boolean);
  const row = (type: number, imsi: string, domain = "") => `${type}\t${imsi}\t${domain}\t\t`;
  const asked = [KNOWN, UNKNOWN, BARRED].map((imsi) => row(4, imsi, "2"));
  expect(new Set(rows)).toEqual(new Set([...asked, row(18, KNOWN), row(12, KNOWN, "2"), row(22, KNOWN)]));
});

it("rejects the next attach of a subscriber who was deleted in the HLR, and takes one who is back", async () => {
  expect((await update(DELETED)).outcome).toBe("accepted");
  await pair.sgsn.api.command(DELETED, "detach", { type: "imsi" });
  await hlr.vty(`subscriber imsi ${DELETED} delete`);
  expect(await update(DELETED)).toMatchObject({ outcome: "rejected", cause: 2 });
  await hlr.vty(`subscriber imsi ${DELETED} create`, `subscriber imsi ${DELETED} update msisdn 888`);
  expect((await update(DELETED)).outcome).toBe("accepted");
  expect(await holders("888")).toEqual([DELETED]);
});

it("accepts a crowd that is larger than the window", async () => {
  const outcomes = (await Promise.all(CROWD.map(update))).map(({ outcome }) => outcome);
  expect(new Set(outcomes)).toEqual(new Set(["accepted"]));
});

it("fetches triplets and quintuplets in the packet domain", async () => {
  const parts = { alarms: { watch() {}, condition() {}, report() {} }, tracer: new Tracer(), now: Date.now };
  const client = new GsupClient(
    { ...validateConfig(pair.vlr.settings).vlr.gsup, name: "SGSN-test" },
    parts,
    async () => undefined,
  );
  onTestFinished(() => client.stop());
  await client.start();
  const [sim, usim] = await Promise.all(
    [KNOWN, USIM].map((imsi) => {
      const message = { procedure: "SEND-AUTH-INFO", kind: "request", imsi, cnDomain: "ps" };
      return new Promise((done) => client.requests.add({ message, expiresAt: Date.now() + 10_000, done }));
    }),
  );
  expect(Object.keys(sim.authTuples[4])).toEqual(["rand", "sres", "kc"]);
  expect(Object.keys(usim.authTuples[4])).toEqual(["rand", "sres", "kc", "ik", "ck", "autn", "res"]);
});

it("gives cause 17 while the HLR is silent, and recovers", async () => {
  hlr.signal("SIGSTOP");
  expect(await update(STALLED)).toMatchObject({ outcome: "rejected", cause: 17 });
  const before = await sent();
  const again = update(STALLED);
  await eventually(sent, before + 1);
  hlr.signal("SIGCONT");
  expect(await again).toMatchObject({ outcome: "accepted" });
});

it("gives cause 17 while the HLR is stopped, and recovers", async () => {
  await hlr.stop();
  await eventually(alarms, expect.arrayContaining(["hlr-unreachable"]));
  expect(await update(LATER)).toMatchObject({ outcome: "rejected", cause: 17 });
  await hlr.start();
  await eventually(state, "active");
  expect((await update(LATER)).outcome).toBe("accepted");
  expect(await alarms()).not.toContain("hlr-unreachable");
});
