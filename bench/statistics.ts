import type { Cost, Figure, Run } from "./scenario.js";

/** By nearest rank. */
export function percentile(values: ArrayLike<number>, percent: number): number {
  const value = Float64Array.from(values).sort()[Math.ceil((values.length * percent) / 100) - 1];
  if (value === undefined) throw new Error("nothing was measured");
  return value;
}

export function median(values: ArrayLike<number>): number {
  return percentile(values, 50);
}

export function medianOf(runs: readonly number[]): { value: number; runs: readonly number[] } {
  return { value: median(runs), runs };
}

type Rate = Required<Pick<Figure, "value" | "unit" | "runs" | "cost">>;

/** The cost is a mean, so that a rare collection of garbage counts. */
export function rateOf(runs: readonly Run[]): Rate {
  const mean = (name: keyof Cost): number => runs.reduce((sum, { cost }) => sum + cost[name], 0) / runs.length;
  const cost = { generator: mean("generator"), gslink: mean("gslink"), redis: mean("redis") };
  return { ...medianOf(runs.map(({ rate }) => rate)), unit: "/s", cost };
}

/** Our median rate beside the best of the baseline's, since a slow baseline would flatter us. */
export function beside(
  label: string,
  pairs: readonly { ours: Run; baseline: Pick<Run, "rate"> }[],
): Rate & Pick<Figure, "baseline"> {
  const runs = pairs.map(({ baseline }) => baseline.rate);
  return { ...rateOf(pairs.map(({ ours }) => ours)), baseline: { label, value: Math.max(...runs), runs } };
}

export async function repeat<T>(times: number, run: (round: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  for (let round = 0; round < times; round++) results.push(await run(round));
  return results;
}
