/** One SGSN sends a VLR five times its limit of location updates, while the VLR pages through two others. */
import { Load } from "../load.js";
import { thousands } from "../report.js";
import { Commands } from "../rig/commands.js";
import type { Figure, Options, Scenario } from "../scenario.js";
import { medianOf, percentile, repeat } from "../statistics.js";
import type { Range } from "../subscribers.js";
import {
  LOCATION_UPDATE_ACCEPT,
  LOCATION_UPDATE_REJECT,
  OTHER_SGSNS,
  PAGING_REQUEST,
  readRejectCause,
  readSubscriber,
  updateFrom,
} from "./frames.js";
import { MOST_OUTSTANDING, PAGE, PAGING_RESPONSE, update, updates } from "./procedures.js";
import { Rig } from "./rig.js";
import { sizes } from "./sizes.js";

/** Each a second. */
const LIMIT = 1000;
const FLOODING = 5 * LIMIT;
const PAGINGS = 200;

const CONGESTION = 22;
/** Far from the ordinals of the other SGSNs' subscribers. */
const FIRST_FLOODER = 50_000_000;
const MB = 1_000_000;

class Flood {
  readonly answers = { accepted: 0, rejected: 0 };
  private readonly commands: Commands;
  private loads: Load[] = [];
  private paged = 0;
  private flooders = 0;

  /** The subscribers of `quiet` are stored, and are paged in turn. */
  constructor(
    private readonly rig: Rig,
    private readonly quiet: Range,
    private readonly seconds: number,
  ) {
    this.commands = new Commands(rig.node.instance.adminPort, {
      answered() {},
      drained() {},
      failed: (reason) => this.fail(reason),
    });
  }

  connected(): Promise<unknown> {
    return this.commands.connected();
  }

  close(): void {
    this.commands.close();
  }

  /** One stretch with that many updates a second. Gives the milliseconds from each REST call to its PAGING-REQUEST. */
  async stretch(rate: number): Promise<Float64Array> {
    const { rig, commands } = this;
    const pagings = new Load(
      this.nextToPage(),
      { inFlight: MOST_OUTSTANDING, rate: PAGINGS },
      { begin: (subscriber) => commands.post(PAGE, subscriber), flush: () => commands.flush() },
    );
    const range = { first: FIRST_FLOODER + this.flooders, count: rate * this.seconds };
    this.flooders += range.count;
    const flood = updates(rig, range, { inFlight: MOST_OUTSTANDING, rate });
    this.loads = [pagings, flood];
    rig.peer.listener = {
      message: (buffer, at) => this.heard(buffer, at, pagings, flood),
      drained: () => commands.flush(),
      failed: (reason) => this.fail(reason),
    };
    await Promise.all(this.loads.map((load) => load.run()));
    return pagings.latencies;
  }

  private nextToPage(): Range {
    const count = PAGINGS * this.seconds;
    if (this.paged + count > this.quiet.count) this.paged = 0;
    this.paged += count;
    return { first: this.quiet.first + this.paged - count, count };
  }

  private heard(buffer: Buffer, at: number, pagings: Load, flood: Load): boolean {
    const subscriber = readSubscriber(buffer, at);
    if (buffer[at] === PAGING_REQUEST) {
      this.commands.post(PAGING_RESPONSE, subscriber);
      return pagings.end(subscriber) >= 0;
    }
    if (buffer[at] === LOCATION_UPDATE_ACCEPT) this.answers.accepted++;
    else if (buffer[at] === LOCATION_UPDATE_REJECT && readRejectCause(buffer, at) === CONGESTION)
      this.answers.rejected++;
    else return false;
    return flood.end(subscriber) >= 0;
  }

  private fail(reason: string): void {
    for (const load of this.loads) load.fail(reason);
  }
}

type Round = Record<"silent" | "atLimit" | "flooding", Float64Array>;

function latency(row: string, label: string, percent: number, rounds: readonly Round[]): Figure {
  const runsOf = (kind: keyof Round): number[] => rounds.map((round) => percentile(round[kind], percent));
  const silent = runsOf("silent");
  return {
    row,
    label: `Other peers' pagings during a flood, ${label}`,
    ...medianOf(runsOf("flooding")),
    unit: "ms",
    baseline: { label: "no flood", value: Math.min(...silent), runs: silent },
    target: { atMost: 2 },
    note: `${medianOf(runsOf("atLimit")).value.toPrecision(3)} ms while that peer sends just its limit`,
  };
}

/** The flood goes on without a break, and the limit must hold over all of it. */
async function memory(
  rig: Rig,
  flood: Flood,
  { floodSeconds, floodStretches }: ReturnType<typeof sizes>,
): Promise<Figure> {
  const before = { ...flood.answers };
  const start = performance.now();
  const resident = await repeat(floodStretches, async () => {
    await flood.stretch(FLOODING);
    return rig.node.instance.child.bytes("VmRSS") / MB;
  });
  const seconds = (performance.now() - start) / 1000;
  const [accepted, rejected] = [flood.answers.accepted - before.accepted, flood.answers.rejected - before.rejected];
  // The limit allows a burst of one second.
  if (accepted > LIMIT * (seconds + 1) || accepted < 0.9 * LIMIT * floodSeconds * floodStretches) {
    throw new Error(`${accepted} updates were accepted in ${seconds.toFixed(1)} s, at a limit of ${LIMIT} a second`);
  }
  const third = Math.ceil(floodStretches / 3);
  const early = resident.slice(0, third);
  return {
    row: "flood-rss",
    label: `Process memory, late in a flood of ${floodSeconds * floodStretches} s`,
    ...medianOf(resident.slice(-third)),
    unit: "MB",
    baseline: { label: "early in it", value: Math.min(...early), runs: early },
    target: { atMost: 1.1 },
    note: `${thousands(accepted)} updates were accepted, and ${thousands(rejected)} rejected with cause 22`,
  };
}

async function* run(options: Options): AsyncGenerator<Figure> {
  const { runs, warmUp, floodSeconds } = sizes(options);
  const rig = await Rig.start("flood", "keep", options, { limits: { updates: LIMIT }, others: OTHER_SGSNS });
  // In turns, so that each stretch of pagings goes through both.
  const turn = (PAGINGS * floodSeconds) / OTHER_SGSNS.length;
  const requests = OTHER_SGSNS.map(updateFrom);
  await repeat(Math.ceil(warmUp / turn), (round) => update(rig, rig.fresh(turn), requests[round % requests.length]));
  const flood = new Flood(rig, { first: 0, count: rig.stored }, floodSeconds);
  await flood.connected();
  const [, ...rounds] = await repeat(runs + 1, async () => ({
    silent: await flood.stretch(0),
    atLimit: await flood.stretch(LIMIT),
    // The first stretch spends the burst that the limit allows.
    flooding: await flood.stretch(FLOODING).then(() => flood.stretch(FLOODING)),
  }));
  const resident = options.wants("flood-rss") ? [await memory(rig, flood, sizes(options))] : [];
  await rig.verify();
  flood.close();
  await rig.stop();
  yield* [latency("flood", "median", 50, rounds), latency("flood-p99", "99th percentile", 99, rounds), ...resident];
}

export const FLOOD: Scenario = { rows: ["flood", "flood-p99", "flood-rss"], run };
