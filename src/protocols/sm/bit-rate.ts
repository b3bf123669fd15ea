/** A bit rate of TS 24.008 10.5.6.5, in kbit/s. It has an octet, and two extensions that each override the one before. */

/** The codes from `first` to `last` stand for `rate`, and then go up by `step`. */
type Run = readonly [first: number, last: number, rate: number, step: number];

const ZERO = 0xff;
const RUNS: readonly (readonly Run[])[] = [
  [
    [1, 63, 1, 1],
    [64, 127, 64, 8],
    [128, 254, 576, 64],
  ],
  [
    [1, 74, 8700, 100],
    [75, 186, 17_000, 1000],
    [187, 250, 130_000, 2000],
  ],
  [
    [1, 61, 260_000, 4000],
    [62, 161, 510_000, 10_000],
    [162, 246, 1_600_000, 100_000],
  ],
];

/** From the octet and its extensions. Undefined for "subscribed". A code past the last counts as the last. */
export function decodeBitRate(codes: readonly number[]): number | undefined {
  const level = codes.findLastIndex((code) => code !== 0);
  const code = codes[level] ?? 0;
  if (level === 0 && code === ZERO) return 0;
  const run = RUNS[level]?.findLast(([first]) => first <= code);
  if (run === undefined) return undefined;
  const [first, last, rate, step] = run;
  return rate + (Math.min(code, last) - first) * step;
}

/** The octet and its extensions, rounded down. */
export function encodeBitRate(kilobits: number): number[] {
  return RUNS.map((runs, level) => {
    const run = runs.findLast(([, , rate]) => rate <= kilobits);
    if (run === undefined) return level === 0 ? ZERO : 0;
    const [first, last, rate, step] = run;
    return Math.min(last, first + Math.floor((kilobits - rate) / step));
  });
}
