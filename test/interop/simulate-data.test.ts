/** `simulate` sends data through an SGSN to osmo-ggsn, whose own address answers the pings. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { binOf } from "../../scripts/project.mjs";
import { APN, GI, ggsnForTest } from "./support/osmo-ggsn.js";
import { folderForTest, type Sandbox, sandboxForTest } from "./support/sandbox.js";

const GSLINK = [process.execPath, binOf("gslink")];
const GSLINK_SGSN = `role: sgsn
number: "99900000002"
sigtran:
  pointCode: 0.23.1
  links: [{ name: vlr, transport: tcp, connect: "127.0.0.1:2905" }]
peers: [{ number: "99900000001", pointCode: 0.23.2, locationAreas: [001-01-1] }]
sgsn:
  gb: { listen: "127.0.0.1:23000" }
  gn: { apns: [{ name: ${APN}, ggsn: 127.0.0.2 }] }
`;
const OSMO_SGSN = `line vty
 bind 127.0.0.1
sgsn
 gtp state-dir .
 gtp local-ip 127.0.0.1
 ggsn 0 remote-ip 127.0.0.2
 ggsn 0 gtp-version 1
 authentication optional
 auth-policy accept-all
ns
 bind udp local
  listen 127.0.0.1 23000
  accept-ipaccess
`;

function start(run: Sandbox, program: readonly string[], file: string, config: string) {
  const folder = folderForTest();
  writeFileSync(join(folder, file), config);
  return run([...program, file], folder);
}

async function simulate(run: Sandbox, flags: string) {
  const common = "--role bss --connect 127.0.0.1:23000 --attach-type gprs --subscribers 200 --rate 50 --json";
  const running = run([...GSLINK, "simulate", ...`${common} ${flags}`.split(" ")]);
  const status = await running.status;
  const [report] = /^\{.*/m.exec(running.output) ?? expect.fail(running.output);
  return { status, ...JSON.parse(report) };
}

test("the mobiles activate at osmo-sgsn, answer its XID, ping in three segments and deactivate", async () => {
  const run = await sandboxForTest();
  await ggsnForTest(run);
  start(run, ["osmo-sgsn", "-c"], "osmo-sgsn.cfg", OSMO_SGSN);
  const mix = "--mix attach=2,ping=9,deactivate=1";
  const report = await simulate(run, `--apn ${APN} --ping ${GI.ipv4} --ping-size 1400 --duration 3s ${mix}`);
  expect(report).toMatchObject({ status: 0, succeeded: 150 });
  const { procedures, received } = report;
  expect(received["SN-UNITDATA"]).toBe(3 * procedures.ping.outcomes["echo reply"]);
  expect(received.XID).toBeGreaterThan(0);
  expect(procedures.deactivate.outcomes["DEACTIVATE-PDP-CONTEXT-ACCEPT"]).toBeGreaterThan(0);
}, 60_000);

test("through gslink they also move and detach, and the GGSN is left with the contexts that are reported", async () => {
  const run = await sandboxForTest();
  const ggsn = await ggsnForTest(run);
  start(run, [...GSLINK, "serve", "--config"], "sgsn.yaml", GSLINK_SGSN);
  const mix = "--mix attach=2,ping=9,move=2,deactivate=1";
  const report = await simulate(run, `--ping ${GI.ipv4} --ping-size 1472 --duration 4s ${mix}`);
  expect(report).toMatchObject({ status: 0, succeeded: 200, failures: {} });
  const count = (procedure: string): number => Object.values<number>(report.procedures[procedure].outcomes)[0];
  expect(report.received["SN-UNITDATA"]).toBe(4 * count("ping"));
  expect(count("move")).toBeGreaterThan(0);
  expect(await ggsn.contexts()).toHaveLength(count("activate") - count("deactivate"));

  // The same subscribers again, whose earlier contexts must not be in the way.
  const again = await simulate(run, `--ping ${GI.ipv4} --duration 2s --mix attach=3,ping=9,detach=1`);
  expect(again).toMatchObject({ status: 0, failures: {} });

  const refused = await simulate(run, "--apn other --duration 1s --mix attach=1");
  expect(refused.status).toBe(1);
  expect(Object.keys(refused.failures)).toEqual(["ACTIVATE-PDP-CONTEXT-REJECT cause 27"]);
  // No mobile has this address, so the GGSN drops the pings.
  const lost = await simulate(run, "--ping 198.18.3.250 --duration 1s --timeout 2s");
  expect([lost.status, Object.keys(lost.procedures.ping.outcomes)]).toEqual([1, ["lost"]]);
}, 120_000);
