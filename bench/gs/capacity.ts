/** What a full store costs: in memory, in speed, and in time to recover. */
import { setTimeout as sleep } from "node:timers/promises";
import { thousands } from "../report.js";
import type { Figure, Options, Run, Scenario } from "../scenario.js";
import { beside, medianOf, rateOf, repeat } from "../statistics.js";
import { imsiOf, subscriberAt } from "../subscribers.js";
import { resetTime, update, updateWithTmsi } from "./procedures.js";
import { Rig } from "./rig.js";
import { sizes } from "./sizes.js";

const MB = 1_000_000;
/** No multiple of the sweep's period, so that resets meet it in every phase. */
const BETWEEN_RESETS_MS = 37;

interface Filled {
  readonly rig: Rig;
  /** Redis's memory before the first subscriber. */
  readonly empty: number;
}

async function fill(name: string, tmsi: "keep" | "allocate", count: number, options: Options): Promise<Filled> {
  options.progress(`storing ${thousands(count)} subscribers`);
  const rig = await Rig.start(name, tmsi, options);
  const { data: empty } = await rig.node.store.first.bytes();
  await (tmsi === "keep" ? update : updateWithTmsi)(rig, rig.fresh(count));
  return { rig, empty };
}

async function redisMemory(row: string, label: string, atMost: number, { rig, empty }: Filled): Promise<Figure> {
  const { data, streams } = await rig.node.store.first.bytes();
  await rig.verify();
  const note = `over ${thousands(rig.stored)}; leaves out the capped event stream, ${(streams / MB).toFixed(1)} MB`;
  return { row, label, value: (data - empty) / rig.stored, unit: "B", target: { atMost }, note };
}

function processMemory({ node, stored }: Rig): Figure {
  return {
    row: "rss",
    label: `Process memory, ${thousands(stored)} stored`,
    value: node.instance.child.bytes("VmRSS") / MB,
    unit: "MB",
    target: { atMost: 300 },
    note: `peak ${thousands(node.instance.child.bytes("VmHWM") / MB)} MB`,
  };
}

async function scale(large: Rig, options: Options): Promise<Figure> {
  const { some, many, scaleRuns, scaleUpdates } = sizes(options);
  const { rig: small } = await fill("some", "keep", some, options);
  const run = (rig: Rig): Promise<Run> => update(rig, rig.fresh(scaleUpdates));
  const pairs = await repeat(scaleRuns, async () => ({ ours: await run(large), baseline: await run(small) }));
  await small.verify();
  await large.verify();
  await small.stop();
  return {
    row: "scale",
    label: `Location updates, ${thousands(many)} stored`,
    ...beside(`${thousands(some)} stored`, pairs),
    target: { atLeast: 0.95 },
  };
}

/** The storm after a failure comes from subscribers that are stored. These were stored first, so no cache has them. */
async function returning(rig: Rig, options: Options): Promise<Figure> {
  const { runs, scaleUpdates: count } = sizes(options);
  const range = { first: 0, count: count * (runs + 1) };
  const revs = await rig.node.field("rev", range);
  const [, ...results] = await repeat(runs + 1, (round) => update(rig, { first: round * count, count }));
  await rig.node.verify("rev", range, (position) => String(Number(revs[position]) + 1));
  return { row: "returning", label: "Location updates, stored subscribers", ...rateOf(results) };
}

async function resetTimes(rig: Rig, count: number): Promise<number[]> {
  const times = await repeat(count, () => sleep(BETWEEN_RESETS_MS).then(() => resetTime(rig)));
  const { body } = await rig.node.instance.get(`/v1/associations/${imsiOf(subscriberAt(rig.stored - 1))}`);
  if (JSON.parse(body).state !== "Gs-NULL") throw new Error(`an association outlived its SGSN's reset: ${body}`);
  return times;
}

async function* recovery(large: Rig, options: Options): AsyncGenerator<Figure> {
  const { runs, few, many, resets } = sizes(options);
  const { rig: small } = await fill("few", "keep", few, options);
  const figure = (row: string, what: string, full: number[], nearlyEmpty: number[]): Figure => ({
    row,
    label: `${what}, ${thousands(many)} stored`,
    ...medianOf(full),
    unit: "ms",
    baseline: { label: `${thousands(few)} stored`, value: Math.min(...nearlyEmpty), runs: nearlyEmpty },
    target: { atMost: 2 },
  });

  // Resets come after a restart in any case, so that the two processes are equally cold.
  const pairs = await repeat(options.wants("restart") ? runs : 1, async () => ({
    large: await large.node.instance.restart(),
    small: await small.node.instance.restart(),
  }));
  await small.verify();
  await large.verify();
  const restarts = (size: "large" | "small"): number[] => pairs.map((pair) => pair[size]);
  yield figure("restart", "Restart until ready", restarts("large"), restarts("small"));

  // Not in turn: the large node's sweep would slow the small node's answers.
  const baseline = await resetTimes(small, resets);
  await small.stop();
  yield figure("reset", "RESET-ACK", await resetTimes(large, resets), baseline);
}

export const CAPACITY: Scenario = {
  rows: ["rss", "memory", "scale", "returning", "restart", "reset"],
  async *run(options) {
    const filled = await fill("many", "keep", sizes(options).many, options);
    const { rig } = filled;
    const resident = processMemory(rig);
    yield await redisMemory("memory", "Redis memory for an association", 320, filled);
    yield resident;
    if (options.wants("scale")) yield await scale(rig, options);
    if (options.wants("returning")) yield await returning(rig, options);
    if (options.wants("restart") || options.wants("reset")) yield* recovery(rig, options);
    await rig.stop();
  },
};

export const CAPACITY_WITH_TMSI: Scenario = {
  rows: ["memory-tmsi"],
  async *run(options) {
    const filled = await fill("many-tmsi", "allocate", sizes(options).many, options);
    yield await redisMemory("memory-tmsi", "Redis memory for an association with a TMSI", 450, filled);
    await filled.rig.stop();
  },
};
