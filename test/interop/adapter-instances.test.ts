/** Links with two instances, on a real Cluster and under real Sentinels. */
import { setTimeout as delay } from "node:timers/promises";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { Lease } from "../../src/engine/lease.js";
import { SILENCE } from "../../src/engine/roster.js";
import { validateConfig } from "../../src/node/config/validate.js";
import { openStore } from "../../src/store/open.js";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { BssPlayer } from "../../src/tools/simulate/bss/player.js";
import { startEngine } from "../support/engine.js";
import { CELL, joined, sgsnSettings, startChild, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { labForTest, nodeForTest } from "./support/redis-nodes.js";
import { PRIMARY_NAME } from "./support/redis-topologies.js";

const IMSI = "001019000000042";

test("on a Cluster, a mobile attaches and is paged with Gb at one instance and Gs at the other", async () => {
  const [seed] = await labForTest().cluster();
  const [gs, gb, nowhere] = [await freePort(), await freePort(), await freePort()];
  const shared = { store: { cluster: { nodes: [seed.address] } }, sgsn: { gb: { listen: `127.0.0.1:${gb}` } } };
  const vlr = await nodeForTest(await vlrSettings(gs));
  const holder = await startChild(await sgsnSettings(nowhere, shared));
  const standby = await startChild(await sgsnSettings(gs, shared));
  const bss = new Bss(new NsEnd({ host: "127.0.0.1", port: gb }, 7), [CELL]);
  onTestFinished(async () => void (await Promise.all([bss.ns.stop(), holder.stop(), standby.stop()])));
  await joined(vlr, standby);
  const population = { subscribers: 1, firstImsi: IMSI, mix: { move: 1 }, seed: 1, timeoutMs: 10_000, combined: true };
  const player = new BssPlayer(bss, population);
  await bss.start(AbortSignal.timeout(10_000));
  expect(await player.next().done).toMatchObject({ ok: true });
  await expect.poll(async () => (await vlr.api.association(IMSI)).tmsi).toBeDefined();
  expect(await standby.api.list("links")).toMatchObject([{ state: "active" }, { name: "gb", state: "standby" }]);
  expect(await standby.api.get("/readyz")).toEqual({ status: "ready" });

  await vlr.api.command(IMSI, "page?wait=false");
  await expect.poll(() => bss.received["PAGING-CS"]).toBe(1);
  await holder.process.kill("SIGKILL");
  await expect.poll(() => standby.api.list("gb/cells")).toMatchObject([{ cell: CELL, state: "unblocked" }]);
  await vlr.api.command(IMSI, "page?wait=false");
  await expect.poll(() => bss.received["PAGING-CS"]).toBe(2);
  expect((await vlr.api.association(IMSI)).state).toBe("Gs-ASSOCIATED");
});

test("a lease stays with its holder through a flush and the death of the primary, and then passes on", async () => {
  const { primary, replica, sentinels } = await labForTest().sentinelGroup();
  const sentinel = { name: PRIMARY_NAME, nodes: sentinels.map(({ address }) => address) };
  const config = validateConfig(await vlrSettings(1, { store: { sentinel } }));
  const changes = [];
  async function start(name) {
    const store = openStore({ ...config.store, role: "vlr", number: config.number }, pino({ level: "silent" }));
    const { engine } = await startEngine({ store });
    const lease = new Lease(engine.instances, "link", (held) => changes.push(`${name} ${held}`));
    lease.start();
    onTestFinished(() => lease.stop());
    await expect.poll(() => lease.held || lease.holder).toBeTruthy();
    return engine;
  }
  const engines = [await start("a"), await start("b")];

  await primary.admin.flushall();
  await expect.poll(() => primary.admin.hlen("gs:vlr:{00}:members")).toBe(4);
  await primary.process.kill();
  await expect.poll(() => replica.admin.info("replication")).toContain("role:master");
  await expect.poll(() => engines.map(({ instances }) => instances.trouble)).toEqual([undefined, undefined]);
  await delay(SILENCE + 500);
  expect(changes).toEqual(["a true"]);
  await engines[0].stop();
  await expect.poll(() => changes).toEqual(["a true", "a false", "b true"]);
});
