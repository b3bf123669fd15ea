/** gslink's memory, and its signalling, while downlink packets arrive far faster than any mobile may have them. */
import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { G_PDU, PORTS, withHeader } from "../../src/protocols/gtp/header.js";
import { boundSocket } from "../../src/protocols/ip/udp.js";
import { thousands } from "../report.js";
import type { Node } from "../rig/node.js";
import type { Scenario } from "../scenario.js";
import { median, percentile, repeat } from "../statistics.js";
import { GSLINK, withGslink } from "./networks.js";
import { GGSN, GI } from "./osmo-ggsn.js";
import { HEADERS, PORT, payloadOf } from "./packets.js";
import { succeeded, type Terminal } from "./radio.js";

/** The queues are full within 15 s, and the heap has grown to hold them within 30. */
const FULL = { each: 300, warmUpMs: 30_000, floodMs: 54_000 };
const QUICK = { each: 20, warmUpMs: 2000, floodMs: 6000 };
/** Packets a second. A tenth have a TEID that gslink never gave, and a tenth go to one mobile of each kind. */
const RATE = 12_000;
const BURST = 64;
/** READY, suspended, and in STANDBY. */
const KINDS = 3;
const SIZES = [32, 1400];
/** Short, so that mobiles reach STANDBY, and the queues turn over several times. */
const SETTINGS = { gmm: { T3314: "4s" }, gn: { queue: { lifetime: "10s" } } };
const CELL = { size: 30_000, rate: 236_800 };
const MOBILE = { size: 10_000, rate: 8000 };
const TOGETHER = 20;
const SAMPLE_MS = 250;

/** The sum of the series whose line begins so. */
function total(metrics: string, name: string, label = ""): number {
  const lines = metrics.split("\n").filter((line) => line.startsWith(`gslink_${name}`) && line.includes(label));
  return lines.reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(" "))), 0);
}

/** Resolves to the number sent. Known TEIDs come through the GGSN, and the others from its address. */
async function flood(terminals: readonly Terminal[], milliseconds: number): Promise<number> {
  const [gi, gn] = await Promise.all([boundSocket(4, GI, PORT), boundSocket(4, GGSN, 0)]);
  const start = performance.now();
  let sent = 0;
  for (let elapsed = 0; elapsed < milliseconds; elapsed = performance.now() - start) {
    for (const due = Math.min((elapsed * RATE) / 1000, sent + BURST); sent < due; sent++) {
      const payload = payloadOf(sent, SIZES[randomInt(SIZES.length)] as number);
      if (sent % 10 === 0) gn.send(withHeader(G_PDU, randomInt(2 ** 32), payload), PORTS.user, GSLINK.host);
      else gi.send(payload, PORT, terminals[randomInt(sent % 10 === 1 ? KINDS : terminals.length)]?.address);
    }
    await sleep(1);
  }
  gi.close();
  gn.close();
  return sent;
}

/** Throws unless the flood has reached gslink, and has met each of its bounds. */
async function outcome(node: Node, sent: number): Promise<string> {
  const { body } = await node.instance.get("/metrics");
  const dropped = (reason: string): number => total(body, "data_packets_dropped_total", `"${reason}"`);
  const unmet = ["queue-full", "expired", "no-context"].find((reason) => dropped(reason) === 0);
  if (unmet) throw new Error(`the flood had no packet dropped as ${unmet}, of ${sent}`);
  const all = total(body, "data_packets_dropped_total");
  if (all < sent / 10) throw new Error(`gslink dropped only ${all} of ${sent} packets`);
  return `it dropped ${thousands(all)} of ${thousands(sent)} packets, and ended with ${thousands(total(body, "data_queued_bytes") / 1e6)} MB queued`;
}

export const DOWNLINK_FLOOD: Scenario = {
  rows: ["data-flood"],
  async *run(options) {
    options.progress("data-flood");
    const { each, warmUpMs, floodMs } = options.quick ? QUICK : FULL;
    const lifetime = options.quick ? { gn: { queue: { lifetime: "3s" } } } : {};
    const { radio, node, stop } = await withGslink("data-flood", options, { ...SETTINGS, ...lifetime });
    const join = (): Promise<Terminal[]> => Promise.all(Array.from({ length: TOGETHER }, () => radio.activate()));
    const terminals = (await repeat((KINDS * each) / TOGETHER, join)).flat();
    const [ready = [], suspended = []] = [0, 1].map((kind) => terminals.filter((_, at) => at % KINDS === kind));
    const bystander = await radio.attach();
    for (const { mobile } of suspended) radio.suspend(mobile);
    await node.until("acknowledged every SUSPEND", () => radio.suspended === each);
    await radio.allow(CELL, MOBILE);
    const arrived = { intact: 0, wrong: 0 };
    for (const { context } of ready) {
      context.onPacket = (packet) => {
        const payload = packet.subarray(HEADERS);
        arrived[payload.equals(payloadOf(payload.readUInt32BE(), packet.length)) ? "intact" : "wrong"]++;
      };
    }
    for (const { context } of suspended) context.onPacket = () => arrived.wrong++;

    const start = performance.now();
    const megabytes: number[] = [];
    const latencies: number[] = [];
    const watch = async (): Promise<void> => {
      for (let turn = 0; performance.now() < start + floodMs; turn++) {
        // Each is heard every other second, and so stays READY.
        for (const [at, { mobile }] of ready.entries()) if (at % 8 === turn % 8) mobile.reselect(mobile.cell);
        await sleep(SAMPLE_MS);
        const asked = performance.now();
        await succeeded(bystander.updatePeriodically());
        latencies.push(performance.now() - asked);
        if (asked > start + warmUpMs) megabytes.push(node.instance.child.bytes("VmRSS") / 1e6);
      }
    };
    const [sent] = await Promise.all([flood(terminals, floodMs), watch()]);
    if (arrived.wrong > 0) throw new Error(`${arrived.wrong} packets were damaged, or reached a suspended mobile`);
    if (arrived.intact === 0) throw new Error("no packet of the flood reached a mobile");
    if (!radio.bss.received["PAGING-PS"]) throw new Error("no mobile in STANDBY was paged");
    const drops = await outcome(node, sent);
    const peak = node.instance.child.bytes("VmHWM") / 1e6;
    await stop();

    const third = Math.ceil(megabytes.length / 3);
    const early = median(megabytes.slice(0, third));
    yield {
      row: "data-flood",
      label: `Process memory, late in a downlink flood of ${floodMs / 1000} s`,
      value: median(megabytes.slice(-third)),
      unit: "MB",
      baseline: { label: "after the warm-up", value: early, runs: [early] },
      target: { atMost: 1.1 },
      note: `the peak was ${thousands(peak)} MB; ${drops}; ${thousands(arrived.intact)} reached their mobiles`,
    };
    yield {
      row: "data-flood",
      label: "Routing area updates meanwhile, 99th percentile",
      value: percentile(latencies, 99),
      unit: "ms",
      target: { atMost: 250 },
      note: `all ${latencies.length} were accepted, with a median of ${median(latencies).toFixed(1)} ms`,
    };
  },
};
