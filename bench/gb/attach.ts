/** GPRS attaches on Gb, beside osmo-sgsn. */
import { thousands } from "../report.js";
import { measure } from "../rig/measure.js";
import type { Figure, Options, Run, Scenario, Workload } from "../scenario.js";
import { beside, rateOf, repeat } from "../statistics.js";
import type { Range } from "../subscribers.js";
import { type Contender, startGslink, startOsmoSgsn } from "./contenders.js";

const FULL = { runs: 3, few: 2000, many: 20_000, warmUp: 6000, limitMs: 25_000, slopeFrom: 100_000, slopeTo: 150_000 };
const QUICK = { runs: 1, few: 500, many: 3000, warmUp: 500, limitMs: 5000, slopeFrom: 4000, slopeTo: 8000 };
const WARM_UP_BATCH = 500;
const SAMPLE_EVERY = 500;

interface Sample {
  readonly subscribers: number;
  /** The resident set of each process. */
  readonly bytes: readonly number[];
}

interface Attached extends Run {
  readonly count: number;
  readonly samples: readonly Sample[];
  /** Downlink messages for each attach. */
  readonly downlinks: number;
}

function sample({ processes: { servers, stores } }: Contender, subscribers: number): Sample {
  return { subscribers, bytes: [...servers, ...stores].map((child) => child.bytes("VmRSS")) };
}

async function attach(sgsn: Contender, range: Range, limitMs?: number): Promise<Attached> {
  const { generator, processes } = sgsn;
  const go = generator.prepareAttach(range);
  const samples = [sample(sgsn, range.first)];
  const attached = (count: number): void => {
    if (count % SAMPLE_EVERY === 0) samples.push(sample(sgsn, range.first + count));
  };
  const { downlinks } = generator;
  let count = 0;
  const run = await measure(processes, async () => {
    count = await go({ limitMs, attached });
    await sgsn.settled({ first: range.first, count });
    return count;
  });
  return { ...run, count, samples, downlinks: (generator.downlinks - downlinks) / count };
}

/** Each batch detaches again, since subscribers left behind would slow osmo-sgsn. */
async function warmThenAttach(sgsn: Contender, warmUp: number, count: number): Promise<Attached> {
  for (let first = 0; first < warmUp; first += WARM_UP_BATCH) {
    await attach(sgsn, { first, count: WARM_UP_BATCH });
    await sgsn.generator.detach({ first, count: WARM_UP_BATCH });
  }
  const range = { first: warmUp, count };
  const result = await attach(sgsn, range);
  await sgsn.verify(range);
  await sgsn.stop();
  return result;
}

interface Pair {
  readonly ours: Attached;
  readonly baseline: Attached;
}

function rates(pairs: readonly Pair[]): Omit<Figure, "row" | "label"> {
  const cpu = rateOf(pairs.map(({ baseline }) => baseline)).cost.gslink.toFixed(0);
  const [first] = pairs;
  return {
    ...beside("osmo-sgsn", pairs),
    note: `osmo-sgsn took ${cpu} µs of CPU and ${first?.baseline.downlinks} downlink messages for each, gslink ${first?.ours.downlinks}`,
  };
}

export const GB_WORKLOAD: Workload = {
  row: "gb-2k",
  burst: FULL.few,
  async start(name, options) {
    const sgsn = await startGslink(name, options);
    let stored = 0;
    return {
      async run(count) {
        const { rate, cost } = await attach(sgsn, { first: stored, count });
        stored += count;
        return { rate, cost };
      },
      async finish() {
        await sgsn.verify({ first: 0, count: stored });
        await sgsn.stop();
      },
    };
  },
};

export const GB_FEW: Scenario = {
  rows: ["gb-2k", "gb-2k-cold"],
  async *run(options) {
    const { runs, few, warmUp: warm } = options.quick ? QUICK : FULL;
    for (const row of GB_FEW.rows.filter(options.wants)) {
      const warmUp = row === "gb-2k" ? warm : 0;
      const pairs = await repeat(runs, async () => ({
        baseline: await warmThenAttach(await startOsmoSgsn(), warmUp, few),
        ours: await warmThenAttach(await startGslink(row, options), warmUp, few),
      }));
      const label = `Attaches, ${thousands(few)} subscribers, ${warmUp ? "both warmed up" : "both cold"}`;
      yield { row, label, ...rates(pairs), target: warmUp ? { atLeast: 1 } : undefined };
    }
  },
};

/** Least squares: bytes for each subscriber, in each process. */
function slopes(samples: readonly Sample[]): number[] {
  if (samples.length < 2) throw new Error("too few subscribers attached to give a slope");
  const mean = samples.reduce((sum, { subscribers }) => sum + subscribers, 0) / samples.length;
  const moment = (of: (sample: Sample) => number): number =>
    samples.reduce((sum, each) => sum + (each.subscribers - mean) * of(each), 0);
  const variance = moment(({ subscribers }) => subscribers - mean);
  return (samples[0]?.bytes ?? []).map((_, at) => moment(({ bytes }) => bytes[at] ?? 0) / variance);
}

function megabytes(samples: readonly Sample[], at: number): string {
  const { bytes = [], subscribers = 0 } = samples.at(at) ?? {};
  return `${thousands(bytes.reduce((sum, each) => sum + each, 0) / 1e6)} MB at ${thousands(subscribers)}`;
}

async function memory(gslink: Contender, { ours, baseline: theirs }: Pair, options: Options): Promise<Figure> {
  const { few, slopeFrom, slopeTo } = options.quick ? QUICK : FULL;
  const { samples } = await attach(gslink, { first: ours.count, count: slopeTo - ours.count });
  await gslink.verify({ first: 0, count: slopeTo });
  const late = samples.filter(({ subscribers }) => subscribers >= slopeFrom);
  const [node = 0, redis = 0] = slopes(late);
  const [value = 0] = slopes(theirs.samples.filter(({ subscribers }) => subscribers >= few));
  const totals = [megabytes(ours.samples, 0), megabytes(ours.samples, -1), megabytes(late, 0), megabytes(late, -1)];
  return {
    row: "gb-memory",
    label: "Memory for each further subscriber",
    value: node + redis,
    unit: "B",
    baseline: { label: "osmo-sgsn", value, runs: [value] },
    target: { atMost: 0.2 },
    note:
      `${thousands(node)} B in gslink and ${thousands(redis)} B in Redis, which together held ${totals.join(", ")}; ` +
      `osmo-sgsn held ${megabytes(theirs.samples, 0)}, ${megabytes(theirs.samples, -1)}`,
  };
}

async function fill(sgsn: Contender, count: number, limitMs: number): Promise<Attached> {
  const result = await attach(sgsn, { first: 0, count }, limitMs);
  await sgsn.verify({ first: 0, count: result.count });
  return result;
}

export const GB_MANY: Scenario = {
  rows: ["gb-20k", "gb-memory"],
  async *run(options) {
    const { runs, many, limitMs } = options.quick ? QUICK : FULL;
    let slope: Figure | undefined;
    const pairs = await repeat(options.wants("gb-20k") ? runs : 1, async () => {
      const osmoSgsn = await startOsmoSgsn();
      const baseline = await fill(osmoSgsn, many, limitMs);
      await osmoSgsn.stop();
      const gslink = await startGslink("gb-20k", options);
      const ours = await fill(gslink, many, limitMs);
      if (ours.count < many) throw new Error(`gslink attached only ${ours.count} of ${many} in ${limitMs / 1000} s`);
      if (options.wants("gb-memory")) slope ??= await memory(gslink, { ours, baseline }, options);
      await gslink.stop();
      return { ours, baseline };
    });
    const figure = rates(pairs);
    const reached = Math.max(...pairs.map(({ baseline }) => baseline.count));
    const cut = `; osmo-sgsn was stopped after ${limitMs / 1000} s, at ${thousands(reached)}, which flatters its rate`;
    yield {
      ...figure,
      row: "gb-20k",
      label: `Attaches, ${thousands(many)} subscribers, both cold`,
      target: { atLeast: 6 },
      note: figure.note + (reached < many ? cut : ""),
    };
    if (slope) yield slope;
  },
};
