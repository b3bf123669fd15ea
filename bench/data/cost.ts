/** CPU for each packet beside osmo-sgsn, and Redis's part in it. */
import { thousands } from "../report.js";
import { measure } from "../rig/measure.js";
import type { Figure, Options, Run, Scenario } from "../scenario.js";
import { median, medianOf, rateOf, repeat } from "../statistics.js";
import { type Network, withGslink, withOsmoSgsn } from "./networks.js";
import { type Load, Traffic } from "./traffic.js";

/**
 * gslink writes a busy mobile's record at half of T3314. Mobiles that join over that time spread the writes evenly, and
 * their packets warm it up: V8 compiles much of the fast path again after the first such write.
 */
const FULL = { rounds: 3, runMs: 1000, warmUpMs: 1000, joiningMs: 22_000, many: 1000 };
const QUICK = { rounds: 1, runMs: 300, warmUpMs: 100, joiningMs: 0, many: 100 };
const FEW = 10;
const [SLOW, FAST] = [1000, 5000];
const LOADS: readonly Load[] = [SLOW, FAST].flatMap((rate) =>
  (["uplink", "downlink"] as const).flatMap((direction) => [64, 1400].map((size) => ({ direction, size, rate }))),
);

interface Carried extends Run {
  readonly load: Load;
  /** Redis commands a second. */
  readonly commands: number;
}

async function carry({ processes, node }: Network, traffic: Traffic, load: Load, runMs: number): Promise<Carried> {
  const commands = async (): Promise<number> => Number((await node?.store.first.info("total_commands_processed")) ?? 0);
  const [before, start] = [await commands(), performance.now()];
  const run = await measure(processes, () => traffic.offer(load, runMs));
  return { ...run, load, commands: (((await commands()) - before) * 1000) / (performance.now() - start) };
}

async function runs(network: Network, contexts: number, joiningMs: number, options: Options): Promise<Carried[]> {
  const { rounds, runMs, warmUpMs } = options.quick ? QUICK : FULL;
  const traffic = await Traffic.start();
  const start = performance.now();
  for (let joined = 1; joined <= contexts; joined++) {
    traffic.add(await network.radio.activate());
    const early = start + (joiningMs * joined) / contexts - performance.now();
    if (early > 0) await traffic.offer({ ...(LOADS[joined % LOADS.length] as Load), rate: FAST }, early);
  }
  for (const load of LOADS) await traffic.offer({ ...load, rate: FAST }, warmUpMs);
  const carried = await repeat(rounds * LOADS.length, (turn) =>
    carry(network, traffic, LOADS[turn % LOADS.length] as Load, runMs),
  );
  traffic.stop();
  await network.stop();
  return carried;
}

function cpu(load: Load, ours: readonly Carried[], theirs: readonly Carried[]): Omit<Figure, "row" | "label"> {
  const [own = [], other = []] = [ours, theirs].map((all) => all.filter((run) => run.load === load));
  const spent = ({ cost }: Run): number => cost.gslink + cost.redis;
  const [ourRate = 0, theirRate = 0] = [own, other].map((all) => rateOf(all).value);
  const kept = Math.min(ourRate, theirRate) > 0.95 * load.rate;
  return {
    ...medianOf(own.map(spent)),
    unit: "µs",
    baseline: { label: "osmo-sgsn", value: Math.min(...other.map(spent)), runs: other.map(spent) },
    cost: rateOf(own).cost,
    note: kept ? undefined : `gslink carried only ${thousands(ourRate)}/s, and osmo-sgsn ${thousands(theirRate)}/s`,
  };
}

function redis(contexts: number, ours: readonly Carried[]): Figure {
  const at = (rate: number): number[] => ours.filter(({ load }) => load.rate === rate).map(({ commands }) => commands);
  return {
    row: "data-redis",
    label: `Redis commands, ${thousands(contexts)} contexts, ${thousands(FAST)} packets/s`,
    ...medianOf(at(FAST)),
    unit: "/s",
    baseline: { label: `${thousands(SLOW)} packets/s`, value: median(at(SLOW)), runs: at(SLOW) },
    target: { atMost: 1.25 },
  };
}

export const PACKET_COST: Scenario = {
  rows: ["data-10", "data-1k", "data-redis"],
  async *run(options) {
    const { many, joiningMs } = options.quick ? QUICK : FULL;
    for (const [row, contexts, atMost] of [["data-10", FEW, 2] as const, ["data-1k", many, 1] as const]) {
      if (!options.wants(row) && !options.wants("data-redis")) continue;
      options.progress(row);
      const ours = await runs(await withGslink(row, options), contexts, joiningMs, options);
      if (options.wants(row)) {
        const theirs = await runs(await withOsmoSgsn(), contexts, 0, options);
        for (const load of LOADS) {
          const label = `CPU for a packet: ${load.direction}, ${thousands(load.size)} octets, ${thousands(load.rate)}/s`;
          yield { row, label, ...cpu(load, ours, theirs), target: { atMost } };
        }
      }
      yield redis(contexts, ours);
    }
  },
};
