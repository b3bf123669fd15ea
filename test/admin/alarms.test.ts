/** Whole nodes that start beside something broken. They run side by side, since each waits for the grace. */
import { once } from "node:events";
import { createServer } from "node:net";
import { pino } from "pino";
import { it, vi } from "vitest";
import { validateConfig } from "../../src/node/config/validate.js";
import { startNode } from "../../src/node/node.js";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { AdminClient } from "../support/admin-client.js";
import { CELL, SGSN, sgsnSettings, startInProcess, startPair, VLR, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";

const PROMISED = { timeout: 10_000, interval: 50 };
const OTHER = { number: "99900000003", pointCode: "0.23.3" };

function rig({ expect, onTestFinished }) {
  const kept = async (starting) => {
    const node = await starting;
    onTestFinished(() => node.stop());
    return node;
  };
  /** Waits until the active alarms whose names match are exactly these. */
  const shows = (api, names: RegExp, ...expected: string[]) =>
    vi.waitFor(async () => {
      const alarms = (await api.list("alarms")).filter(({ name }) => names.test(name));
      expect(alarms.map(({ name, subject, severity }) => `${name} ${subject} ${severity}`).sort()).toEqual(expected);
    }, PROMISED);
  /** Takes connections, and says nothing. */
  const mute = async () => {
    const server = createServer((socket) => socket.on("error", () => {}).resume());
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    return `127.0.0.1:${server.address().port}`;
  };
  return { expect, kept, shows, mute };
}

it.concurrent("a VLR with no SGSN says so everywhere, until one comes", async (context) => {
  const { expect, kept, shows } = rig(context);
  const port = await freePort();
  const { api, output } = await kept(startInProcess(await vlrSettings(port)));
  expect(await api.list("alarms")).toEqual([]);
  await shows(api, /./, "link-down gs critical", `peer-unreachable ${SGSN.number} critical`);

  expect(await api.get("/v1/status")).toMatchObject({ alarms: 2, alarmSeverity: "critical" });
  expect(await api.get("/metrics")).toContain(
    `gslink_alarm_severity{alarm="peer-unreachable",subject="${SGSN.number}",severity="critical"} 1`,
  );
  expect(output()).toMatch(/"alarm":"peer-unreachable","severity":"critical".*alarm raised/);
  expect(JSON.stringify((await api.get("/openapi.json")).components.schemas.Alarm)).toContain('"critical","major"');

  await kept(startInProcess(await sgsnSettings(port)));
  await shows(api, /./);
  expect(await api.get("/v1/status")).not.toHaveProperty("alarmSeverity");
});

it.concurrent("a link whose far end never answers is down", async (context) => {
  const { kept, shows, mute } = rig(context);
  const links = [{ name: "gs", transport: "tcp", connect: await mute() }];
  const { api } = await kept(startInProcess(await sgsnSettings(1, { sigtran: { links } })));
  await shows(api, /./, "link-down gs critical", `peer-unreachable ${VLR.number} critical`);
});

it.concurrent("a peer added by a reload is alarmed, as critical only while no other is reachable", async (context) => {
  const { kept, shows } = rig(context);
  const port = await freePort();
  const settings = await vlrSettings(port);
  const node = await kept(startNode(validateConfig(settings), pino({ level: "silent" })));
  const api = new AdminClient(node.url);
  const reload = (...peers) => node.setPeers(validateConfig({ ...settings, peers }).peers);
  const sgsn = await kept(startInProcess(await sgsnSettings(port)));

  reload(SGSN, OTHER);
  await shows(api, /^peer/, `peer-unreachable ${OTHER.number} major`);
  await sgsn.stop();
  await shows(api, /^peer/, `peer-unreachable ${SGSN.number} critical`, `peer-unreachable ${OTHER.number} critical`);
  await kept(startInProcess(sgsn.settings));
  await shows(api, /^peer/, `peer-unreachable ${OTHER.number} major`);
  reload(OTHER);
  await shows(api, /^peer/, `peer-unreachable ${OTHER.number} critical`);
});

it.concurrent("an HLR that never speaks is alarmed in both roles, however long keepAlive is", async (context) => {
  const { kept, shows, mute } = rig(context);
  const beside = { authorize: "gsup", gsup: { connect: await mute(), keepAlive: "10m" } };
  const { vlr, sgsn } = await kept(startPair({ vlr: { vlr: beside }, sgsn: { sgsn: beside } }));
  for (const { api } of [vlr, sgsn]) await shows(api, /./, "hlr-unreachable hlr critical");
});

it.concurrent("a store that hangs is alarmed, however long its timeout is", async (context) => {
  const { expect, kept, shows, mute } = rig(context);
  const store = { url: `redis://${await mute()}`, timeout: "60s" };
  const { api } = await kept(startInProcess(await vlrSettings(await freePort(), { store })));
  await shows(api, /^store/, "store-unavailable store critical");
  expect((await api.request("GET", "/readyz")).status).toBe(503);
});

it.concurrent("Gb is alarmed until a BSS comes, and again when the last is lost", async (context) => {
  const { kept, shows } = rig(context);
  const port = await freePort();
  const { api } = (await kept(startPair({ sgsn: { sgsn: { gb: { listen: `127.0.0.1:${port}` } } } }))).sgsn;
  await shows(api, /./, "bss-unreachable gb critical");
  const bss = new Bss(new NsEnd({ host: "127.0.0.1", port }, 7), [CELL]);
  await kept(bss.ns);
  await bss.start(AbortSignal.timeout(10_000));
  await shows(api, /^bss/);
  await api.call("POST", "/v1/gb/nses/7/nsvcs/7/block");
  await shows(api, /^bss/, "bss-unreachable gb critical");
});
