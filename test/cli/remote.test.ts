import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { Command } from "commander";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../src/admin/client/index.js";
import { eventsCommand } from "../../src/cli/commands/events.js";
import { listCommand } from "../../src/cli/commands/list.js";
import { pageCommand } from "../../src/cli/commands/page.js";
import { showCommand } from "../../src/cli/commands/show.js";
import { statusCommand } from "../../src/cli/commands/status.js";
import { pagingVerdict } from "../../src/cli/remote/paging.js";
import { dataScene, HAS_LOOPBACK_RANGE, roundTrip } from "../support/data-scene.js";
import { attach, freshImsi, type Pair, sgsnSettings, startInProcess, startPair, VLR } from "../support/node.js";
import { freePort } from "../support/ports.js";

async function gslink(...args: string[]) {
  let text = "";
  const take = (chunk: unknown) => {
    text += chunk;
    return true;
  };
  const spies = [
    vi.spyOn(process.stdout, "write").mockImplementation(take),
    vi.spyOn(console, "error").mockImplementation(take),
  ];
  const program = new Command();
  for (const make of [statusCommand, showCommand, listCommand, pageCommand, eventsCommand]) program.addCommand(make());
  try {
    await program.parseAsync(args, { from: "user" });
    return { code: process.exitCode ?? 0, text };
  } finally {
    process.exitCode = 0;
    for (const spy of spies) spy.mockRestore();
  }
}

let pair: Pair;
let vlr: string[];
let imsi: string;
const answer = (code: number, text: RegExp) => ({ code, text: expect.stringMatching(text) });

beforeAll(async () => {
  pair = await startPair({ vlr: { admin: { token: "secret" }, timers: { T5: "2s" } } });
  vlr = ["--url", pair.vlr.settings.admin.listen, "--token", "secret"];
  ({ imsi } = await attach(pair.vlr.api, pair.sgsn.api));
});
afterAll(() => pair.stop());

test("status, list and events describe the node", async () => {
  expect(await gslink("status", ...vlr)).toEqual(answer(0, /99900000002 +0\.23\.1 +yes/));
  expect(await gslink("status", ...vlr, "--token", "wrong")).toEqual(answer(1, /GSLINK_TOKEN/));
  expect(await gslink("list", ...vlr, "--state", "gs-associated")).toEqual(answer(0, RegExp(`${imsi} +Gs-ASSOCIATED`)));
  const { text } = await gslink(
    "events",
    ...vlr,
    "--after",
    "0-0",
    "--type",
    "tmsi-reallocated",
    "--count",
    "1",
    "--json",
  );
  expect(JSON.parse(text)).toMatchObject({ type: "tmsi-reallocated", imsi });
});

test("show foretells what page does", async () => {
  expect(await gslink("show", "001019999999999", ...vlr)).toEqual(answer(2, /Would not be paged.*does not know/));
  expect(await gslink("show", imsi, ...vlr)).toEqual(answer(0, /Would be paged/));
  expect(await gslink("page", imsi, ...vlr)).toEqual(answer(2, /^timeout/));
  await pair.sgsn.api.command(imsi, "detach", { type: "gprs" });
  expect(await gslink("show", imsi, ...vlr)).toEqual(answer(0, /Would not be paged.*A interface/));
  expect(await gslink("page", imsi, ...vlr)).toEqual(answer(1, /5\.2\.1/));
});

test.each([
  [{ state: "Gs-NULL" }, false, false, /PAGING-REJECT/],
  [{ state: "Gs-NULL" }, true, true, /SGSN-Reset/],
  [{ state: "Gs-ASSOCIATED", reachable: false }, false, false, /MS-UNREACHABLE/],
  [{ state: "Gs-ASSOCIATED", reachable: true }, false, true, /routing area/],
])("5.3: an SGSN with %j and SGSN-Reset %s", (ms, sgsnReset, wouldPage, reason) => {
  expect(pagingVerdict(ms, { role: "sgsn", sgsnReset }, [{ reachable: true }])).toEqual({
    wouldPage,
    reason: expect.stringMatching(reason),
  });
});

async function scripted(type: string, bodies: Record<string, string>) {
  const server = createServer(({ url = "" }, out) => out.setHeader("content-type", type).end(bodies[url]));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return ["--url", `127.0.0.1:${(server.address() as AddressInfo).port}`];
}

test("list follows the cursor, past an empty page", async () => {
  const node = await scripted("application/json", {
    "/v1/associations?limit=1000": '{"items":[],"nextCursor":"a"}',
    "/v1/associations?limit=1000&cursor=a": '{"items":[{"imsi":"1\\u001b"}],"nextCursor":null}',
  });
  expect(await gslink("list", ...node)).toEqual(answer(0, /^IMSI.*\n1\\u001b .*\n$/));
});

test("events resumes after the last id, and reports a gap", async () => {
  const node = await scripted("text/event-stream", {
    "/v1/events": 'id: 1-1\ndata: {"type":"first"}\n\nid: 1-2\ndata: {"ty',
    "/v1/events?after=1-1": 'data: {"type":"events-missed","after":"1-1"}\n\nid: 1-9\ndata: {"type":"last"}\n\n',
  });
  expect(await gslink("events", ...node, "--count", "2")).toEqual(
    answer(2, /first.*missed some events after 1-1.*last/s),
  );
});

test("status and events give an alarm's severity", async () => {
  await pair.vlr.api.call("POST", "/v1/links/gs/block");
  onTestFinished(() => pair.vlr.api.call("POST", "/v1/links/gs/unblock"));
  expect((await gslink("status", ...vlr)).text).toMatch(/ALARM +SEVERITY.*link-down +critical +gs/s);
  const raised = await gslink("events", ...vlr, "--after", "0-0", "--type", "alarm-raised", "--count", "1");
  expect(raised).toEqual(answer(0, /alarm-raised name=\S+ severity=critical/));
});

test("status shows the orders that stand, and the metrics an offloaded SGSN", async () => {
  const nri = { bits: 6, values: [3], nullValue: 0, nonBroadcastArea: "001-01-65000-1" };
  const peers = [VLR, { number: "99900000003", pointCode: "0.23.3" }];
  const sgsn = { gb: { listen: "127.0.0.1:0" }, nri };
  const node = await startInProcess(await sgsnSettings(await freePort(), { peers, sgsn }));
  onTestFinished(() => node.stop());
  const client = connect(node.api.url);
  expect(await client.metrics()).toContain("gslink_node_offloaded 0");
  await client.offloadPeer(VLR.number, { rate: 20 });
  await client.offloadNode();
  const { text } = await gslink("status", "--url", node.api.url);
  expect(text).toMatch(/REMAINING\ndrain +99900000001 +20 +0 +0\noffload +99900000002/);
  expect(await client.metrics()).toContain("gslink_node_offloaded 1");
});

test.runIf(HAS_LOOPBACK_RANGE)("show, list and status have the PDP contexts and their GGSN", async () => {
  const { sgsn, attached } = await dataScene("127.0.44");
  const at = ["--url", sgsn.api.url];
  const [user, idle] = [freshImsi(), freshImsi()];
  const [{ sessions }] = [await attached(user), await attached(idle)];
  await sessions.activate({ apn: "internet" });
  await roundTrip(sessions.context());

  const row =
    "5 +PDP-ACTIVE +internet +198.18.0.1 +127.0.44.2 +interactive, 2048/2048 kbit/s +- +84 octets in 1 +84 octets in 1";
  expect(await gslink("show", user, ...at)).toEqual(answer(0, new RegExp(`^${row}$`, "m")));
  for (const filter of [["--pdp"], ["--apn", "internet"], ["--address", "198.18.0.1"]]) {
    expect(await gslink("list", ...filter, ...at)).toEqual(
      answer(0, new RegExp(`^IMSI +NSAPI .*\n${user} +${row}\n$`)),
    );
  }
  expect(await gslink("list", "--address", "nobody", ...at)).toEqual(answer(1, /address.* IPv4 or IPv6/));
  expect(await gslink("status", ...at)).toEqual(answer(0, /^GGSN +STATE +RECOVERY\n127.0.44.2 +up +7$/m));
});
