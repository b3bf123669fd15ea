/** A VLR and an SGSN, each with a multi-homed link to each of two unmodified osmo-stp. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFailed, vi } from "vitest";
import { stringify } from "yaml";
import { binOf } from "../../scripts/project.mjs";
import { AdminClient } from "../support/admin-client.js";
import { attach, CELL, freshImsi, joined, SGSN, VLR } from "../support/node.js";
import { Guest } from "./support/guest.js";
import type { GuestProcess } from "./support/guest-process.js";
import { STP_SGSN, STP_VLR, type Stp, startStp } from "./support/osmo-stp.js";
import { PATHS } from "./support/paths.js";

const STPS = [
  { name: "stp-a", pointCode: "0.23.6", offset: 0 },
  { name: "stp-b", pointCode: "0.23.7", offset: 10 },
];
const ROLES = {
  vlr: { own: VLR, peer: SGSN, client: STP_VLR, adminPort: 8080 },
  sgsn: { own: SGSN, peer: VLR, client: STP_SGSN, adminPort: 8081 },
};
const STP_PORT = 2905;
const MOBILES_AT_ONCE = 16;
const MOST_MOBILES = 5000;

interface GuestNode {
  readonly process: GuestProcess;
  readonly api: AdminClient;
}

let guest: Guest;
let stps: Stp[];
let vlr: GuestNode;
let sgsn: GuestNode;

function startOneStp({ pointCode, offset }): Promise<Stp> {
  const clients = [STP_SGSN, STP_VLR].map((client) => ({ ...client, port: client.port + offset }));
  return startStp(guest, { hosts: PATHS, port: STP_PORT + offset, pointCode, clients });
}

async function serve(role: keyof typeof ROLES, byGlobalTitle: boolean): Promise<GuestNode> {
  const { own, peer, client, adminPort } = ROLES[role];
  const onBothPaths = (port) => PATHS.map((host) => `${host}:${port}`);
  const title = ({ number }) => (byGlobalTitle ? { globalTitle: number } : {});
  const links = STPS.map(({ name, offset }) => ({
    name,
    connect: onBothPaths(STP_PORT + offset),
    local: onBothPaths(client.port + offset),
    routingContext: client.routingContext,
    auditInterval: "500ms",
    maxReconnectDelay: "500ms",
  }));
  const settings = {
    role,
    number: own.number,
    admin: { listen: `127.0.0.1:${adminPort}` },
    sigtran: { pointCode: own.pointCode, ...title(own), links },
    peers: [{ ...peer, ...title(peer) }],
  };
  const file = guest.writeFile(`${role}.yaml`, stringify(settings));
  const process = guest.spawn(["node", binOf("gslink"), "serve", "--config", file]);
  await process.waitForOutput(/"msg":"started"/);
  return { process, api: new AdminClient(`http://127.0.0.1:${await guest.forward(adminPort)}`) };
}

async function allLinksActive(): Promise<void> {
  for (const { api } of [vlr, sgsn]) {
    const states = async () => (await api.list("links")).map(({ state }) => state);
    await vi.waitFor(async () => expect(await states()).toEqual(["active", "active"]), {
      timeout: 60_000,
      interval: 100,
    });
  }
  await joined(vlr, sgsn);
}

async function serveBoth({ byGlobalTitle = false } = {}): Promise<void> {
  [vlr, sgsn] = await Promise.all([serve("vlr", byGlobalTitle), serve("sgsn", byGlobalTitle)]);
  await allLinksActive();
}

/** One counter of each link. */
async function counts({ api }: GuestNode, counter: string): Promise<number[]> {
  return (await api.list("links")).map(({ counters }) => counters[counter]);
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Mobiles that attach one after another, and try once more after a timeout, as TS 24.008 has them do. */
function startTraffic() {
  const attached: string[] = [];
  const retried: string[] = [];
  let stopped = false;
  async function mobiles(): Promise<void> {
    while (!stopped && attached.length < MOST_MOBILES) {
      const imsi = freshImsi();
      const update = () => sgsn.api.command(imsi, "location-update", { type: "imsi-attach", cell: CELL });
      let answer = await update();
      if (answer.outcome === "timeout") {
        retried.push(imsi);
        answer = await update();
      }
      expect(answer.outcome, imsi).toBe("accepted");
      await sgsn.api.command(imsi, "tmsi-reallocation-complete");
      attached.push(imsi);
    }
  }
  const running = Promise.all(Array.from({ length: MOBILES_AT_ONCE }, mobiles));
  running.catch(() => {}); // Reported by whichever of the calls below comes next.
  return {
    async more(count: number): Promise<void> {
      const target = attached.length + count;
      await Promise.race([running, expect.poll(() => attached.length).toBeGreaterThanOrEqual(target)]);
    },
    async stop() {
      stopped = true;
      await running;
      return { imsis: attached, retried };
    },
  };
}

async function notAttachedAt({ api }: GuestNode, imsis: string[]): Promise<string[]> {
  const found = new Set<string>();
  for (let cursor = ""; ; ) {
    const { items, nextCursor } = await api.get(`/v1/associations?state=Gs-ASSOCIATED&limit=500${cursor}`);
    for (const { imsi } of items) found.add(imsi);
    if (!nextCursor) return imsis.filter((imsi) => !found.has(imsi));
    cursor = `&cursor=${encodeURIComponent(nextCursor)}`;
  }
}

async function expectAllAttached(imsis: string[]): Promise<void> {
  for (const node of [vlr, sgsn]) expect(await notAttachedAt(node, imsis)).toEqual([]);
}

beforeAll(async () => {
  guest = await Guest.boot();
  stps = await Promise.all(STPS.map(startOneStp));
  await serveBoth();
});
afterAll(() => guest?.stop());
beforeEach(() =>
  onTestFailed(() => console.log([...stps, vlr, sgsn].map(({ process }) => process.output.slice(-3000)).join("\n"))),
);

describe("through a pair of osmo-stp", () => {
  it("cutting the primary path during traffic loses no message, and no association", async () => {
    const dropped = async () =>
      Number(/netem.*\n.*dropped (\d+)/.exec(await guest.exec("tc -s qdisc show dev lo"))?.[1]);
    const totals = async (counter) => [sum(await counts(vlr, counter)), sum(await counts(sgsn, counter))];
    // Start-up may have sent towards a node that had not yet come.
    const inTransit = async () => {
      const [[fromVlr = 0, fromSgsn = 0], [atVlr = 0, atSgsn = 0]] = [
        await totals("dataSent"),
        await totals("dataReceived"),
      ];
      return [fromSgsn - atVlr, fromVlr - atSgsn];
    };
    // RFC 9260 5.4: a path carries DATA only once a heartbeat has confirmed it. 8 ends have 2 paths each.
    await expect.poll(async () => (await guest.exec("cat /proc/net/sctp/remaddr")).match(/ 2\s*$/gm)?.length).toBe(16);
    const before = { inTransit: await inTransit(), opened: await totals("associationsOpened") };

    const traffic = startTraffic();
    await traffic.more(50);
    await guest.cutPath(PATHS[0]);
    try {
      await traffic.more(150);
      const { imsis, retried } = await traffic.stop();
      expect(await dropped()).toBeGreaterThan(0);
      expect(retried).toEqual([]);
      await expect.poll(inTransit).toEqual(before.inTransit);
      expect(await totals("associationsOpened")).toEqual(before.opened);
      await expectAllAttached(imsis);
      await vlr.process.waitForOutput(/the path to 192\.0\.2\.2 is down/);
    } finally {
      await guest.restorePath(PATHS[0]);
    }
    await vlr.process.waitForOutput(/the path to 192\.0\.2\.2 is back/);
  });

  it("killing one during traffic leaves every subscriber attached, at worst after one retry", async () => {
    const [doomed] = stps as [Stp];
    const carried = await counts(sgsn, "dataSent");
    const traffic = startTraffic();
    await traffic.more(50);
    const grown = (await counts(sgsn, "dataSent")).map((count, link) => count > (carried[link] ?? 0));
    expect(grown).toEqual([true, true]);

    // Frozen first, so that it is sure to die with messages in hand.
    doomed.process.signal("SIGSTOP");
    await expect.poll(() => unreadBytes(doomed.port)).toBeGreaterThan(200);
    await doomed.process.kill();
    await traffic.more(100);
    const { imsis, retried } = await traffic.stop();
    expect(retried).not.toEqual([]);
    await expectAllAttached(imsis);
    for (const { api } of [vlr, sgsn]) {
      expect(await api.list("links")).toMatchObject([{ state: "connecting" }, { state: "active" }]);
    }
  });

  it("when it is back, it takes its share again", async () => {
    stps[0] = await startOneStp(STPS[0] as (typeof STPS)[number]);
    await allLinksActive();
    const [before = 0] = await counts(vlr, "dataReceived");
    const traffic = startTraffic();
    await expect.poll(async () => (await counts(vlr, "dataReceived"))[0]).toBeGreaterThan(before + 20);
    await expectAllAttached((await traffic.stop()).imsis);
  });

  // osmo-stp 1.6 translates no global title. It relays on the point code, and the far node resolves the title.
  it("a location update addressed by global title is relayed and accepted", async () => {
    await Promise.all([vlr, sgsn].map(({ process }) => process.kill("SIGTERM")));
    await serveBoth({ byGlobalTitle: true });
    const file = join(guest.dir, "global-title.pcapng");
    const capture = guest.spawn(["dumpcap", "-i", "lo", "-f", "sctp", "-w", file]);
    await capture.waitForOutput(/File: /);
    await attach(vlr.api, sgsn.api);

    const fields = ["bssap_plus.msg_type", "sccp.called.ri", "sccp.called.digits", "sccp.calling.digits", "_ws.expert"];
    const fromStps = `sctp.srcport in {${stps.map(({ port }) => port)}} && bssap_plus.msg_type`;
    const relayed = () => {
      const args = ["-r", file, "-Y", fromStps, "-T", "fields", ...fields.flatMap((field) => ["-e", field])];
      const lines = execFileSync("tshark", args, { encoding: "utf8", stdio: "pipe" }).split("\n").filter(Boolean);
      return [...new Set(lines)].map((line) => line.split("\t"));
    };
    // TS 29.018 table 18.2: request, accept, TMSI reallocation complete. Q.713 3.4.1: 0 is "route on GT".
    await expect.poll(relayed, { interval: 500 }).toEqual([
      ["9", "0x00", VLR.number, SGSN.number, ""],
      ["10", "0x00", SGSN.number, VLR.number, ""],
      ["12", "0x00", VLR.number, SGSN.number, ""],
    ]);
    await capture.kill("SIGTERM");
  });
});

/** What the kernel holds for the program on that port: RX_QUEUE of each association with that LPORT. */
async function unreadBytes(port: number): Promise<number> {
  const rows = (await guest.exec("cat /proc/net/sctp/assocs")).split("\n").map((row) => row.trim().split(/\s+/));
  return sum(rows.filter((row) => row[11] === `${port}`).map((row) => Number(row[8])));
}
