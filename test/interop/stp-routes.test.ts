/** Routes that change, dynamic registration and the other ways to join, at two unmodified osmo-stp. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, it, onTestFailed, vi } from "vitest";
import { stringify } from "yaml";
import { binOf } from "../../scripts/project.mjs";
import { AdminClient } from "../support/admin-client.js";
import { attach, CELL, freshImsi, joined, SGSN, VLR } from "../support/node.js";
import { Guest } from "./support/guest.js";
import { STP_SGSN, STP_VLR, type Stp, startStp } from "./support/osmo-stp.js";

const DYNAMIC = { number: "99900000004", pointCode: "0.23.4" };
const DIALLED = { number: "99900000005", pointCode: "0.23.5" };
const DIALLED_CLIENT = { name: "dialled", port: 2930, dialledFrom: 2931, routingContext: 50, secondContext: 51 };
const [A, B] = [0, 10];
const MOST_UPDATES = 20_000;

let guest: Guest;
let stps: Stp[];
let vlr;
let sgsn;
let capture;
const nodes = [];

function linkTo(offset: number, { port, routingContext }) {
  const ends = { connect: `127.0.0.1:${2905 + offset}`, local: `127.0.0.1:${port + offset}` };
  return { name: offset === A ? "a" : "b", ...ends, routingContext, auditInterval: "1s", dscp: "EF" };
}

async function serve(role, { number, pointCode }, links, peers, own = {}) {
  const port = 8080 + nodes.length;
  const settings = {
    role,
    number,
    admin: { listen: `127.0.0.1:${port}` },
    sigtran: { pointCode, links, ...own },
    peers,
  };
  const process = guest.spawn([
    "node",
    binOf("gslink"),
    "serve",
    "--config",
    guest.writeFile(`${port}.yaml`, stringify(settings)),
  ]);
  const node = { process, api: undefined };
  nodes.push(node);
  await process.waitForOutput(/"msg":"started"/);
  node.api = new AdminClient(`http://127.0.0.1:${await guest.forward(port)}`);
  return node;
}

const peerAt = async ({ api }, { number }) => (await api.list("peers")).find((peer) => peer.number === number);
const linkAt = async ({ api }, name) => (await api.list("links")).find((link) => link.name === name);
const routeAt = async (node, name, { pointCode }) =>
  (await linkAt(node, name)).associations[0]?.routes.find((route) => route.pointCode === pointCode).state;
const reached = (peer) =>
  vi.waitFor(async () => expect(await peerAt(vlr, peer)).toMatchObject({ reachable: true, reset: "acknowledged" }), {
    timeout: 60_000,
    interval: 100,
  });

beforeAll(async () => {
  guest = await Guest.boot();
  capture = guest.spawn([
    "dumpcap",
    "-i",
    "lo",
    "-f",
    "sctp or portrange 2940-2941",
    "-w",
    join(guest.dir, "all.pcapng"),
  ]);
  const clients = (offset) => [STP_SGSN, STP_VLR].map((client) => ({ ...client, port: client.port + offset }));
  stps = await Promise.all([
    startStp(guest, { clients: [...clients(A), { ...DIALLED_CLIENT, ...DIALLED }], pointCode: "0.23.6" }),
    startStp(guest, { clients: clients(B), port: 2905 + B, pointCode: "0.23.7", dynamic: true }),
    capture.waitForOutput(/File: /),
  ]);
  // These carry no peer. They are there for their marks.
  const direct = (end) => [
    { name: "tcp", transport: "tcp", [end]: "127.0.0.1:2940", dscp: "AF41" },
    { name: "udp", transport: "sctp-udp", [end]: "127.0.0.1:2941", dscp: "CS5" },
  ];
  const viaStps = (peer) => ({ ...peer, links: ["a", "b"] });
  [vlr, sgsn] = await Promise.all([
    serve(
      "vlr",
      VLR,
      [linkTo(A, STP_VLR), linkTo(B, STP_VLR), ...direct("listen")],
      [SGSN, DYNAMIC, DIALLED].map(viaStps),
    ),
    serve("sgsn", SGSN, [linkTo(A, STP_SGSN), linkTo(B, STP_SGSN), ...direct("connect")], [viaStps(VLR)]),
  ]);
  await Promise.all([joined(sgsn), reached(SGSN)]);
});
afterAll(() => guest?.stop());
beforeEach(() =>
  onTestFailed(() =>
    console.log([...stps.slice(0, 2), ...nodes].map(({ process }) => process.output.slice(-4000)).join("\n")),
  ),
);

it("one of the pair loses its route under load: no later answer goes to it, until the route is added again", async () => {
  const edit = (command) => stps[0].vty("configure terminal", "cs7 instance 0", "route-table system", command);
  const counters = async () => (await linkAt(vlr, "a")).counters;
  // By the STP's log, since the link also carries resets for the other peers.
  const lost = () => stps[0].process.output.match(/DPC 185\b.*no route/g)?.length ?? 0;
  // Counted, not timed: the next audit shows that this one has been answered.
  const oneAudit = async () => {
    const audits = () => stps[0].process.output.match(/asp-vlr.*Rx DAUD/g)?.length ?? 0;
    const before = audits();
    await expect.poll(audits).toBeGreaterThanOrEqual(before + 2);
  };
  await stps[0].vty("configure terminal", "log stderr", "logging level lm3ua info");
  let [accepted, stopped] = [0, false];
  const mobiles = Array.from({ length: 16 }, async () => {
    while (!stopped && accepted < MOST_UPDATES) {
      const { outcome } = await sgsn.api.command(freshImsi(), "location-update", { type: "imsi-attach", cell: CELL });
      if (outcome === "accepted") accepted++;
    }
  });
  const more = async (count) => {
    const target = accepted + count;
    await expect.poll(() => accepted).toBeGreaterThan(target);
  };
  try {
    for (const _ of ["once", "again"]) {
      const { dataSent: idle } = await counters();
      await expect.poll(async () => (await counters()).dataSent).toBeGreaterThan(idle + 10);

      await edit(`remove route ${SGSN.pointCode} 7.255.7`);
      await oneAudit();
      expect(await routeAt(vlr, "a", SGSN)).toBe("unavailable");
      await oneAudit();
      const before = { lost: lost(), ...(await counters()) };
      await more(60);
      await oneAudit();
      expect((await counters()).dataReceived).toBeGreaterThan(before.dataReceived + 10);
      expect(lost()).toBe(before.lost);
      await edit(`update route ${SGSN.pointCode} 7.255.7 linkset as-sgsn`);
      await oneAudit();
      expect(await routeAt(vlr, "a", SGSN)).toMatch(/^(available|routed)/);
    }
    // Those that were sent before an audit showed the loss.
    expect(lost()).toBeGreaterThan(0);
  } finally {
    stopped = true;
    await Promise.all(mobiles);
  }
});

it("a dynamic ASP registers and carries Gs, and its key goes when it stops, twice running", async () => {
  const links = [{ name: "b", connect: `127.0.0.1:${2905 + B}`, register: true, trafficMode: "override" }];
  for (const _ of ["once", "again"]) {
    await expect.poll(() => routeAt(vlr, "b", DYNAMIC)).toBe("unavailable");
    const node = await serve("sgsn", DYNAMIC, links, [VLR], { announce: true });
    await Promise.all([joined(node), reached(DYNAMIC)]);
    expect((await attach(vlr.api, node.api)).peer).toBe(DYNAMIC.number);
    expect(await stps[1].vty("show cs7 instance 0 as all")).toMatch(/as-rkm-\d+\s+AS_ACTIVE\s+\d+\s+0\.23\.4/);
    expect(await linkAt(node, "b")).toMatchObject({
      associations: [{ contexts: [{ registered: true }] }],
      counters: { errorsReceived: 0, errorsSent: 0 },
    });
    expect(await node.process.kill("SIGTERM")).toEqual({ code: 0, signal: null });
    expect(await stps[1].vty("show cs7 instance 0 as all")).not.toContain("as-rkm");
  }
  await vlr.process.waitForOutput(/"alarm":"subsystem-prohibited".*"subject":"99900000004"/);
});

it("we are the ASP of two servers on an association that it opens, and a port that it refuses is named", async () => {
  const links = [
    { name: "in", listen: `127.0.0.1:${DIALLED_CLIENT.port}`, role: "asp", routingContext: [50, 51], xudt: true },
    { name: "wrong", connect: "127.0.0.1:2905", local: "127.0.0.1:2999" },
  ];
  const node = await serve("sgsn", DIALLED, links, [{ ...VLR, routingContext: 51 }]);
  await Promise.all([joined(node), reached(DIALLED)]);
  expect((await attach(vlr.api, node.api)).peer).toBe(DIALLED.number);
  expect((await stps[0].vty("show cs7 instance 0 as all")).match(/as-dialled1?\s+AS_ACTIVE/g)).toHaveLength(2);
  const alarm = (await node.api.list("alarms")).find(
    ({ name, subject }) => name === "link-down" && subject === "wrong",
  );
  expect(alarm.detail).toMatch(/check that it expects us from 127\.0\.0\.1(:| port )2999/);
});

it("tshark reads all of that, and each link's DSCP", async () => {
  await capture.kill("SIGTERM");
  const read = (filter, ...fields) => {
    const args = [
      "-n",
      "-r",
      join(guest.dir, "all.pcapng"),
      "-Y",
      filter,
      "-T",
      "fields",
      ...fields.flatMap((field) => ["-e", field]),
    ];
    return execFileSync("tshark", args, { encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 26 })
      .split("\n")
      .filter(Boolean);
  };
  expect(read("m3ua && (_ws.malformed || _ws.expert.severity >= warning)", "frame.number", "_ws.col.Info")).toEqual([]);

  const marked = "(m3ua && sctp.srcport in {2906, 2907}) || (tcp.port == 2940 && tcp.len > 0) || udp.port == 2941";
  expect([...new Set(read(`!icmp && (${marked})`, "ip.proto", "ip.dsfield.dscp"))].sort()).toEqual([
    "132\t46",
    "17\t40",
    "6\t34",
  ]);
});
