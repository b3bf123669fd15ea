/** A TCP download by the kernel's own stacks, beside the rate that the BSS allows. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { thousands } from "../report.js";
import { measure } from "../rig/measure.js";
import type { Figure, Options, Scenario } from "../scenario.js";
import { Handset } from "./handset.js";
import { withGslink } from "./networks.js";
import { GI } from "./osmo-ggsn.js";
import type { Bucket } from "./radio.js";

const OCTETS = { full: 1_000_000, quick: 100_000 };
/** Four slots of EGPRS with a second's worth of buffer, and a fast cell whose bucket holds just one frame. */
const BUCKETS: readonly Bucket[] = [
  { size: 30_000, rate: 236_800 },
  { size: 600, rate: 2_000_000 },
];
/** What a mobile's packet waits for the radio. */
const UPLINK_MS = 50;
const LIMIT_S = 90;
const HTTP_PORT = 8080;

/** Does things at their times, in order. */
class Delay {
  private readonly waiting: { readonly at: number; readonly act: () => void }[] = [];

  add(at: number, act: () => void): void {
    this.waiting.push({ at, act });
  }

  advance(now: number): void {
    while (this.waiting[0] && this.waiting[0].at <= now) this.waiting.shift()?.act();
  }
}

async function download(bucket: Bucket, options: Options): Promise<Figure[]> {
  const file = randomBytes(options.quick ? OCTETS.quick : OCTETS.full);
  const { radio, processes, stop } = await withGslink(`data-tcp-${bucket.rate}`, options);
  const server = createServer((_, response) => response.end(file)).listen(HTTP_PORT, GI);
  await once(server, "listening");
  const terminal = await radio.activate();
  const handset = await Handset.start(terminal.address);
  await radio.allow(bucket, bucket);

  // The radio takes frames at just the leak rate, so a full bucket at the start gains nothing.
  const [down, up] = [new Delay(), new Delay()];
  let freeAt = 0;
  radio.air = (octets, deliver) => {
    freeAt = Math.max(freeAt, performance.now()) + (octets * 8000) / bucket.rate;
    down.add(freeAt, deliver);
  };
  terminal.context.onPacket = (packet) => handset.write(packet);
  const ticker = setInterval(() => {
    const now = performance.now();
    down.advance(now);
    for (let packet = handset.read(); packet; packet = handset.read()) {
      up.add(now + UPLINK_MS, terminal.send.bind(terminal, packet));
    }
    up.advance(now);
  }, 1);

  const curl = ["curl", "-q", "-sS", "--noproxy", "*", "--max-time", String(LIMIT_S), `http://${GI}:${HTTP_PORT}/`];
  const { rate, cost } = await measure(processes, async () => {
    if (!(await handset.run(...curl)).equals(file)) throw new Error("the download arrived damaged");
    return 1;
  });
  clearInterval(ticker);
  terminal.context.onPacket = () => {};
  server.close().closeAllConnections();
  await handset.stop();
  await stop();

  const allowed = bucket.rate / 1000;
  return [
    {
      row: "data-tcp",
      label: `TCP download of ${file.length / 1e6} MB, Bmax ${thousands(bucket.size)} octets`,
      value: (file.length * 8 * rate) / 1000,
      unit: "kbit/s",
      baseline: { label: "the leak rate", value: allowed, runs: [allowed] },
      target: { atLeast: 0.8 },
    },
    {
      row: "data-tcp",
      label: "gslink's CPU meanwhile",
      value: (cost.gslink * rate) / 1e4,
      unit: "%",
      target: { atMost: 50 },
    },
  ];
}

export const DOWNLOAD: Scenario = {
  rows: ["data-tcp"],
  async *run(options) {
    options.progress("data-tcp");
    for (const bucket of BUCKETS) yield* await download(bucket, options);
  },
};
