/** `gslink/node`, as a program uses it. */
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { ConfigError, startNode } from "../../src/node/index.js";
import { attach, SGSN, VLR } from "../support/node.js";
import { ScriptedPeer } from "../support/peer.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";
import { ANY, joinedPair, settingsOf, started } from "./rig.js";

it("port 0 gives each listener a port, which the node and REST both tell", async () => {
  const links = ["tcp", "sctp-udp"].map((transport) => ({ name: transport, transport, listen: ANY }));
  const more = { sigtran: { pointCode: SGSN.pointCode, links }, sgsn: { gb: { listen: ANY } } };
  const node = await started(settingsOf("sgsn", undefined, more));

  const addresses = ["tcp", "sctp-udp", "gb"].map(node.address);
  for (const address of addresses) expect(address).toMatch(/^127\.0\.0\.1:[1-9]\d+$/);
  expect((await node.api.list("links")).map(({ address }) => address)).toEqual(addresses);
  expect(() => node.address("gs")).toThrow("no link is named gs: there are tcp, sctp-udp, gb");
});

it("two pairs in one process keep their subscribers and their metrics apart, and stop apart", async () => {
  const [one, other] = await Promise.all([joinedPair(), joinedPair({ transport: "sctp-udp" })]);
  await attach(one.vlr.api, one.sgsn.api);
  expect(await one.vlr.api.get("/metrics")).toContain('gslink_associations{state="Gs-ASSOCIATED"} 1');
  expect(await other.vlr.api.get("/metrics")).toContain('gslink_associations{state="Gs-ASSOCIATED"} 0');

  await Promise.all([one.vlr.stop(), one.vlr.stop(), one.sgsn.stop()]);
  await one.vlr.stop();
  await attach(other.vlr.api, other.sgsn.api);
});

describe("the settings", () => {
  it.each([
    [{ role: "msc" }, "settings: role must be one of vlr, sgsn"],
    [{ vlr: { authorise: "api" } }, "settings: vlr.authorise is not a setting. Did you mean authorize?"],
    [{ timers: { T5: 10 } }, "settings: timers.T5 must be a duration from 2s to 20s, with its unit"],
    [{ peers: [{ ...SGSN, links: ["stp"] }] }, "settings: peers[0].links[0] must name one of sigtran.links: gs"],
    [{ admin: { tokenFile: "no-such-file" } }, "settings: admin.tokenFile names a file that cannot be used"],
  ])("%j are refused as in a file", async (change, message) => {
    const starting = startNode(settingsOf("vlr", undefined, change));
    await expect(starting).rejects.toThrow(message);
    await expect(starting).rejects.toBeInstanceOf(ConfigError);
  });

  it.each([undefined, null, "node.yaml", []])("%j is no block of them", async (settings) => {
    await expect(startNode(settings)).rejects.toThrow(/^settings: .*must be a block with settings from: role, number/);
  });

  it("may name a secret's file, may be undefined where optional, and are neither changed nor overridden", async () => {
    const folder = mkdtempSync(join(tmpdir(), "gslink-embedded-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const tokenFile = join(folder, "token");
    writeFileSync(tokenFile, "s3cret\n");
    vi.stubEnv("GSLINK_NUMBER", "12345").stubEnv("GSLINK_ADMIN_TOKEN", "other");
    onTestFinished(() => void vi.unstubAllEnvs());
    const more = { admin: { listen: ANY, tokenFile }, store: { url: undefined }, log: undefined };
    const settings = settingsOf("vlr", { listen: ANY, connect: undefined }, more);
    const before = structuredClone(settings);

    const { url } = await started(settings);
    expect((await fetch(`${url}/v1/status`)).status).toBe(401);
    const answer = await fetch(`${url}/v1/status`, { headers: { authorization: "Bearer s3cret" } });
    expect(await answer.json()).toMatchObject({ number: VLR.number });
    expect(settings).toStrictEqual(before);
  });
});

describe("ready", () => {
  it("names the store, the peer and the link that are missing", async () => {
    const [redis, connect] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const node = await started(settingsOf("sgsn", { connect }, { store: { url: `redis://${redis}` } }));
    await expect.poll(() => node.api.list("links")).toMatchObject([{ lastError: expect.any(String) }]);
    await expect(node.ready({ timeout: 50 })).rejects.toThrow(
      `SGSN ${SGSN.number} is not ready after 50 ms: the store is not available (Redis: connect ECONNREFUSED ${redis}); ` +
        `peer ${VLR.number} is not reachable; link gs (${connect}) is connecting: cannot connect to ${connect}`,
    );
    await expect(node.ready({ timeout: Number.NaN })).rejects.toThrow("timeout must be a number of milliseconds");
  });

  it("waits for the peer to acknowledge the reset", async () => {
    const node = await started(settingsOf("vlr"));
    const port = Number(node.address("gs").split(":")[1]);
    const peer = await ScriptedPeer.connect(port, { pointCode: 185, remotePointCode: 186 });
    await peer.nextPayload();
    await expect(node.ready({ timeout: 0 })).rejects.toThrow(`peer ${SGSN.number} has not acknowledged our reset`);
    peer.send("16 0907919909000000f2"); // TS 29.018 17.1.20
    await node.ready();
  });

  it("needs no reset after a restart on the same Redis", async () => {
    const redis = await startRedis();
    onTestFinished(redis.stop);
    const more = { store: { url: redis.url } };
    const { vlr, sgsn } = await joinedPair({ sgsn: more });
    const { imsi } = await attach(vlr.api, sgsn.api);
    await sgsn.stop();
    const again = await started(settingsOf("sgsn", { connect: vlr.address("gs") }, more));
    await again.ready();
    expect(await again.api.association(imsi)).toMatchObject({ state: "Gs-ASSOCIATED" });
  });
});

describe("the options", () => {
  it("with short timers, a new SGSN reports an unreachable mobile, and a paging times out at once", async () => {
    const { vlr, sgsn } = await joinedPair({}, { timers: { "T12-1": 0, T5: 1000 } });
    const { imsi } = await attach(vlr.api, sgsn.api);
    await vlr.api.command(imsi, "page");
    expect(await vlr.api.get("/metrics")).toContain('_bucket{procedure="page",outcome="timeout",le="5"} 1');
    await sgsn.api.call("PATCH", `/v1/associations/${imsi}`, { reachable: false });
    expect(await vlr.api.command(imsi, "page")).toMatchObject({ outcome: "unreachable" });
  });

  it.each([
    [{ logto: process.stderr }, "logto is no option: the options are logTo, timers"],
    [{ timers: { T99: 1 } }, "T99 is no option: the options are T5, T6-1"],
    [{ timers: { T5: "1s" } }, "timers.T5 must be whole milliseconds"],
    [{ timers: { T5: -1 } }, "timers.T5 must be whole milliseconds"],
  ])("a wrong one is refused (%#)", async (options, message) => {
    await expect(startNode(settingsOf("vlr"), options)).rejects.toThrow(message);
  });
});

describe("the log", () => {
  it("goes to logTo at the level that is set, which is info by default", async () => {
    for (const [log, levels] of [
      [{}, ["warn", "info"]],
      [{ level: "warn" }, ["warn"]],
    ]) {
      const lines: string[] = [];
      await started(settingsOf("vlr", undefined, { log }), { logTo: { write: (line) => lines.push(line) } });
      expect([...new Set(lines.map((line) => JSON.parse(line).level))]).toEqual(levels);
    }
    await expect(startNode(settingsOf("vlr"), { logTo: console.log })).rejects.toThrow(
      "logTo must have a write method",
    );
  });

  it("goes to standard output when only its level is set", async () => {
    const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    await started(settingsOf("vlr", undefined, { log: { level: "info" } }));
    expect(write).toHaveBeenCalledWith(expect.stringContaining('"msg":"started"'));
  });
});

it("the guide shows the example as it is shipped", () => {
  const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
  expect(read("docs/guides/testing.md")).toContain(read("examples/msc.test.ts"));
});

it("a program that starts and stops 50 nodes prints nothing, keeps nothing, and ends by itself", async () => {
  const program = fileURLToPath(new URL("cycles.mjs", import.meta.url));
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ["--expose-gc", program]);
  expect(stderr).toBe("");
  const { before, after, metrics, retained, lingered } = JSON.parse(stdout);
  expect(after).toEqual(before);
  // The process's own come from monitors that cannot be stopped.
  expect(new Set(metrics.match(/^[a-z]+/gm))).toEqual(new Set(["gslink"]));
  expect(retained).toBeLessThan(100_000);
  expect(lingered).toBeLessThan(1000);
});
