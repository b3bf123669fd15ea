/** Rates and latency. */
import { thousands } from "../report.js";
import { RedisServer } from "../rig/redis.js";
import type { Figure, Options, Scenario } from "../scenario.js";
import { beside, median, medianOf, percentile, rateOf, repeat } from "../statistics.js";
import { BareRoutes } from "./bare-routes.js";
import { attach, page, update, updateAtRate, updateWithTmsi } from "./procedures.js";
import { Rig } from "./rig.js";
import { sizes } from "./sizes.js";

async function headline(rig: Rig, options: Options): Promise<Figure> {
  const { runs, updates, hsets } = sizes(options);
  const record = await rig.node.record(0);
  const redis = await RedisServer.start();
  await redis.hsetRate(record, hsets / 2);
  // In turn, so that a change in the machine's speed touches both alike.
  const pairs = await repeat(runs, async () => ({
    ours: await update(rig, rig.fresh(updates)),
    baseline: { rate: await redis.hsetRate(record, hsets) },
  }));
  await redis.stop();
  await rig.verify();
  return {
    row: "update",
    label: "Location updates, new subscribers",
    ...beside("redis-benchmark", pairs),
    target: { atLeast: 0.25 },
    note: `a record has ${Object.keys(record).length} fields`,
  };
}

async function latency(rig: Rig, rate: number, options: Options): Promise<Figure> {
  const { runs, latencySeconds } = sizes(options);
  const paced = (seconds: number): ReturnType<typeof updateAtRate> =>
    updateAtRate(rig, rig.fresh(Math.ceil(rate * seconds)), rate);
  await paced(latencySeconds / 2);
  const results = await repeat(runs, () => paced(latencySeconds));
  await rig.verify();
  const at = (percent: number): number[] => results.map(({ latencies }) => percentile(latencies, percent));
  return {
    row: "latency",
    label: `99th percentile at ${thousands(rate)}/s`,
    ...medianOf(at(99)),
    unit: "ms",
    target: { atMost: 10 },
    cost: rateOf(results).cost,
    note: `median ${median(at(50)).toFixed(1)} ms, worst of all runs ${Math.max(...at(100)).toFixed(1)} ms`,
  };
}

export const UPDATES: Scenario = {
  rows: ["update", "latency"],
  async *run(options) {
    const rig = await Rig.start("update", "keep", options);
    await update(rig, rig.fresh(sizes(options).warmUp));
    const top = await headline(rig, options);
    yield top;
    if (options.wants("latency")) yield await latency(rig, Math.round(top.value / 2), options);
    await rig.stop();
  },
};

export const TMSI: Scenario = {
  rows: ["tmsi"],
  async *run(options) {
    const { runs, warmUp, updates } = sizes(options);
    const rig = await Rig.start("tmsi", "allocate", options);
    await updateWithTmsi(rig, rig.fresh(warmUp / 2));
    const results = await repeat(runs, () => updateWithTmsi(rig, rig.fresh(updates / 4)));
    await rig.verify();
    yield { row: "tmsi", label: "Location updates, with TMSI and completion", ...rateOf(results) };
    await rig.stop();
  },
};

export const PAGING: Scenario = {
  rows: ["paging"],
  async *run(options) {
    const { runs, commands: count } = sizes(options);
    const rig = await Rig.start("paging", "keep", options);
    await update(rig, rig.fresh(count * (runs + 1)));
    const bare = await BareRoutes.start(rig);
    const [, ...pairs] = await repeat(runs + 1, async (round) => {
      const range = { first: round * count, count };
      return { ours: await page(rig, range), baseline: await bare.page(range) };
    });
    await bare.stop();
    await rig.verify();
    const { cost } = rateOf(pairs.map(({ baseline }) => baseline));
    yield {
      row: "paging",
      label: "Pagings, begun and answered by REST",
      ...beside("two bare routes", pairs),
      target: { atLeast: 0.5 },
      note: `the bare routes took ${cost.gslink.toFixed(1)} µs of CPU for each pair of calls`,
    };
    await rig.stop();
  },
};

export const SGSN_ROLE: Scenario = {
  rows: ["sgsn"],
  async *run(options) {
    const { runs, commands } = sizes(options);
    const rig = await Rig.start("sgsn", "sgsn", options);
    const [, ...results] = await repeat(runs + 1, () => attach(rig, rig.fresh(commands)));
    await rig.verify();
    yield { row: "sgsn", label: "SGSN role: location updates by REST", ...rateOf(results) };
    await rig.stop();
  },
};
