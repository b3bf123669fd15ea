/** `--against`: two builds in short alternating bursts, so that a change in the machine's speed touches both alike. */
import { markdown } from "./report.js";
import type { Options, Run, Workload } from "./scenario.js";
import { median, percentile, rateOf, repeat } from "./statistics.js";

/** A process keeps the luck of its compilation and its memory, so each build is started several times. */
const FULL = { lives: 3, warmUps: 5, bursts: 15 };
const QUICK = { lives: 1, warmUps: 3, bursts: 7 };

interface Pair {
  readonly ours: Run;
  readonly theirs: Run;
}

export interface Comparison {
  readonly row: string;
  /** Medians, over the pairs of bursts, of this build's figure divided by the other's. */
  readonly ratios: { readonly rate: number; readonly gslink: number; readonly redis: number };
  readonly pairs: readonly Pair[];
}

/** Whichever goes second may find the machine otherwise than the first, so they swap at each round. */
async function inTurn<T>(
  round: number,
  ours: () => Promise<T>,
  theirs: () => Promise<T>,
): Promise<Record<keyof Pair, T>> {
  return round % 2 === 0
    ? { ours: await ours(), theirs: await theirs() }
    : { theirs: await theirs(), ours: await ours() };
}

function ratios(pairs: readonly Pair[], of: (run: Run) => number): number[] {
  return pairs.map(({ ours, theirs }) => of(ours) / of(theirs));
}

export async function compare({ row, burst, start }: Workload, against: string, options: Options): Promise<Comparison> {
  const { lives, warmUps, bursts } = options.quick ? QUICK : FULL;
  const pairs: Pair[] = [];
  for (let life = 0; life < lives; life++) {
    const { ours, theirs } = await inTurn(
      life,
      () => start(row, options),
      () => start(`${row}-against`, { ...options, gslink: against }),
    );
    const pair = (round: number): Promise<Pair> =>
      inTurn(
        round,
        () => ours.run(burst),
        () => theirs.run(burst),
      );
    await repeat(warmUps, pair);
    pairs.push(...(await repeat(bursts, pair)));
    await ours.finish();
    await theirs.finish();
  }
  const ratio = (of: (run: Run) => number): number => median(ratios(pairs, of));
  const cpu = { gslink: ratio(({ cost }) => cost.gslink), redis: ratio(({ cost }) => cost.redis) };
  return { row, ratios: { rate: ratio(({ rate }) => rate), ...cpu }, pairs };
}

function cells({ row, ratios: { rate, gslink, redis }, pairs }: Comparison): string[] {
  const rates = ratios(pairs, (run) => run.rate);
  const spent = (side: keyof Pair): string => {
    const { cost } = rateOf(pairs.map((pair) => pair[side]));
    return `${cost.gslink.toFixed(1)} / ${cost.redis.toFixed(1)}`;
  };
  const quartiles = [25, 75].map((percent) => percentile(rates, percent).toFixed(2)).join(" to ");
  return [row, rate.toFixed(3), quartiles, gslink.toFixed(3), redis.toFixed(3), spent("ours"), spent("theirs")];
}

export function comparisonTable(comparisons: readonly Comparison[]): string[] {
  const head = ["Row", "Rate", "Its quartiles", "gslink's CPU", "Redis's CPU", "µs here: gslink / Redis", "µs there"];
  return [...markdown(head, comparisons.map(cells)), "", "A ratio is this build's figure divided by the other's."];
}
