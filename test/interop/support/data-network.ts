/** A packet core in a sandbox: gslink processes, Redis and osmo-ggsn, with a capture of Gb and Gn. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFailed } from "vitest";
import { stringify } from "yaml";
import { binOf } from "../../../scripts/project.mjs";
import type { PdpType } from "../../../src/protocols/identity/pdp-address.js";
import { AdminClient, type Json } from "../../support/admin-client.js";
import { merge, type Settings, sgsnSettings, vlrSettings } from "../../support/node.js";
import { type Mobile, Mobiles } from "./mobiles.js";
import { GI, ggsnForTest } from "./osmo-ggsn.js";
import { folderForTest, portInto, type Running, type Sandbox, sandboxForTest } from "./sandbox.js";

const DATA_MOBILE = fileURLToPath(new URL("data-mobile.py", import.meta.url));
export const GB_PORT = 23000;
const GS_PORT = 2905;
const LAST_DATAGRAM = "the capture ends here";

const SEND_DATAGRAMS = `import socket, sys
_, host, size, *texts = sys.argv
for text in texts: socket.socket(type=socket.SOCK_DGRAM).sendto(text.ljust(int(size)).encode(), (host, 9))`;

export interface Instance {
  readonly api: AdminClient;
  /** After `kill`. */
  start(): Promise<void>;
  kill(): Promise<unknown>;
  /** The value of one series, whose name is given without `gslink_`. */
  metric(series: string): Promise<number>;
}

async function instanceForTest(sandbox: Sandbox, settings: Settings): Promise<Instance> {
  const file = join(folderForTest(), "node.yaml");
  writeFileSync(file, stringify(settings));
  const runs: Running[] = [];
  onTestFailed(() => console.error(runs.map(({ output }) => output.slice(-5000)).join("\n")));
  function start(): Promise<void> {
    runs.push(sandbox([process.execPath, binOf("gslink"), "serve", "--config", file]));
    return runs.at(-1).prints('"msg":"started"');
  }
  const [host, port] = settings.admin.listen.split(":");
  const [outside] = await Promise.all([portInto(sandbox, host, Number(port)), start()]);
  const api = new AdminClient(`http://127.0.0.1:${outside}`);
  async function metric(series: string): Promise<number> {
    const lines: string[] = (await api.get("/metrics")).split("\n");
    return Number(lines.find((line) => line.startsWith(`gslink_${series} `))?.replace(/.* /, ""));
  }
  return { api, start, kill: () => runs.at(-1).stop("SIGKILL"), metric };
}

export async function networkForTest(type: PdpType = "ipv4") {
  const sandbox = await sandboxForTest();
  const folder = folderForTest();
  const wire = join(folder, "wire.pcap");
  const capture = sandbox(["dumpcap", "-q", "-i", "lo", "-f", "udp", "-w", wire]);
  const [ggsn] = await Promise.all([
    ggsnForTest(sandbox, { type }),
    sandbox(["redis-server", "--bind", "127.0.0.1", "--save", ""], folder).prints("Ready to accept"),
    capture.prints("File:"),
  ]);

  /** From the GGSN's side, each text padded to that size. */
  async function sendTo(host: string, size: number, ...texts: string[]): Promise<void> {
    await sandbox(["python3", "-c", SEND_DATAGRAMS, host, `${size}`, ...texts]).succeeds();
  }

  /** One field of the captured packets that a filter selects. A lost ping or a repeated segment is no remark on ours. */
  async function read(filter: string, field = "_ws.col.Info"): Promise<string[]> {
    const inner = ["icmp", "icmpv6", "tcp"].flatMap((protocol) => ["--disable-protocol", protocol]);
    const tshark = ["tshark", "-n", "-r", wire, "-d", `udp.port==${GB_PORT},gprs-ns`, ...inner, "-Y", filter];
    const output = await sandbox([...tshark, "-T", "fields", "-e", field], "/", {
      WIRESHARK_CONFIG_DIR: folder,
    }).succeeds();
    return output.split("\n").filter((line) => line && !line.startsWith("Running as user"));
  }

  return {
    sandbox,
    ggsn,
    sendTo,
    read,
    wipeRedis: () => sandbox(["redis-cli", "flushall"]).succeeds(),
    vlr: async () => instanceForTest(sandbox, await vlrSettings(GS_PORT)),

    /** An instance with Gb and Gn on that address. */
    async sgsn(changes: Settings = {}, host = "127.0.0.1"): Promise<Instance> {
      const sgsn = {
        gb: { listen: `${host}:${GB_PORT}` },
        gn: { listen: host, apns: [{ name: "*", ggsn: ggsn.address }] },
      };
      const own = { store: { url: "redis://127.0.0.1:6379" }, sgsn };
      return instanceForTest(sandbox, await sgsnSettings(GS_PORT, merge(own, changes)));
    },

    /** data-mobile.py, with a cell at each of those SGSN addresses. */
    async cells(hosts = ["127.0.0.1"], ...flags: string[]): Promise<Mobiles> {
      const mobiles = new Mobiles(
        sandbox(["python3", DATA_MOBILE, ...flags, ...hosts.map((at) => `${at}:${GB_PORT}`)]),
      );
      await expect.poll(() => new Set(mobiles.told("up").map(({ cell }) => cell)).size).toBe(hosts.length);
      return mobiles;
    },

    /** Waits until REST, the GGSN's VTY and the mobiles have the same contexts: those of these mobiles. */
    async agree({ api }: Instance, ...active: Mobile[]): Promise<void> {
      const byImsi = (contexts: Json[]) => contexts.sort((one, other) => one.imsi.localeCompare(other.imsi));
      const both = async () => {
        const ours = (await api.list("associations")).flatMap(({ imsi, pdp = [] }) =>
          pdp.map(({ nsapi, address, teid, tunnel }) => {
            return { imsi, nsapi, ipv4: address.ipv4, ggsnTeid: tunnel?.teidData, sgsnTeid: Number(`0x${teid}`) };
          }),
        );
        return { ours: byImsi(ours), theirs: byImsi(await ggsn.contexts()) };
      };
      const wanted = active.map(({ imsi, told }) => ({ imsi, ipv4: told("activated").at(-1).ipv4 ?? undefined }));
      await expect.poll(both).toMatchObject({ ours: byImsi(wanted), theirs: wanted });
      const { ours, theirs } = await both();
      expect(theirs).toMatchObject(ours);
      for (const { told } of active) expect(told("activated").length).toBe(told("deactivated").length + 1);
    },

    /** Ends the capture. Neither the mobiles nor tshark find fault with what gslink has sent. */
    async faultless(mobiles: Pick<Mobiles, "told">): Promise<void> {
      await sendTo("127.0.0.1", 0, LAST_DATAGRAM);
      await expect.poll(() => readFileSync(wire).includes(LAST_DATAGRAM)).toBe(true);
      await capture.stop("SIGTERM");
      expect(mobiles.told("fault")).toEqual([]);
      const ours = `(udp.srcport#1 == ${GB_PORT} || ip.dst#1 == ${ggsn.address})`;
      const faulty = "(!(nsip.pdu_type || gtp.message) || _ws.malformed || _ws.expert.severity >= warning)";
      expect(await read(`${ours} && ${faulty}`)).toEqual([]);
    },
  };
}

/** Attaches for GPRS, activates and pings. Gives the event `activated`. */
export async function online(mobile: Mobile): Promise<Json> {
  await mobile.ask("attached", "attach");
  return activate(mobile);
}

export async function activate(mobile: Mobile): Promise<Json> {
  const context = await mobile.ask("activated", "activate");
  await mobile.ask("reply", "ping", GI.ipv4, 56);
  return context;
}
