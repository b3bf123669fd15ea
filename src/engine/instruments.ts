/** Counters, gauges and histograms as plain numbers. Labels are resolved once, and read again only by a scrape. */

/** Series of one metric. Past this, new label values are counted together as `others`. */
export const MAX_SERIES = 65_536;

/** Upper bounds in seconds, from a local Redis to the longest guard timer. */
export const BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30] as const;

export interface Count {
  value: number;
}

export class Distribution {
  /** Not cumulative. The last is for what exceeds every bound. */
  readonly counts = new Float64Array(BUCKETS.length + 1);
  sum = 0;

  observe(seconds: number): void {
    let at = 0;
    while (at < BUCKETS.length && seconds > (BUCKETS[at] as number)) at++;
    (this.counts[at] as number)++;
    this.sum += seconds;
  }
}

/** Label values, in the order of their names, and what they lead to. */
export type Series<V> = readonly [labels: readonly string[], value: V];

/** A series for each different row of label values, which counts its rows. */
export function tally(rows: readonly (readonly string[])[]): Series<number>[] {
  const series = new Map<string, Series<number>>();
  for (const row of rows) {
    const key = row.join("\n");
    series.set(key, [row, (series.get(key)?.[1] ?? 0) + 1]);
  }
  return [...series.values()];
}

export class Family<V> {
  private readonly series = new Map<string, Series<V>>();

  constructor(private readonly create: () => V) {}

  /** A fast path keeps the result. A label is never an IMSI, nor text that a peer chose. */
  with(...labels: string[]): V {
    const crowded = this.series.size >= MAX_SERIES && !this.series.has(labels.join("\n"));
    const values = crowded ? labels.map(() => "others") : labels;
    const key = values.join("\n");
    const series = this.series.get(key) ?? [values, this.create()];
    this.series.set(key, series);
    return series[1];
  }

  all(): Series<V>[] {
    return [...this.series.values()];
  }
}

export type Reading = { readonly name: string; readonly help: string; readonly labels: readonly string[] } & (
  | { readonly type: "counter" | "gauge"; read(): readonly Series<number>[] }
  | { readonly type: "histogram"; read(): readonly Series<Distribution>[] }
);

/** What is declared here appears at /metrics, with `gslink_` before its name. */
export class Instruments {
  private readonly byName = new Map<string, Reading>();

  counter(name: string, help: string, labels: readonly string[] = []): Family<Count> {
    const family = new Family<Count>(() => ({ value: 0 }));
    if (labels.length === 0) family.with();
    this.total(name, help, labels, () => family.all().map(([values, { value }]) => [values, value]));
    return family;
  }

  /** A counter that its owner already keeps. `read` is called by each scrape. */
  total(name: string, help: string, labels: readonly string[], read: () => readonly Series<number>[]): void {
    this.declare({ type: "counter", name, help, labels, read });
  }

  /** `read` is called by each scrape. */
  gauge(name: string, help: string, labels: readonly string[], read: () => readonly Series<number>[]): void {
    this.declare({ type: "gauge", name, help, labels, read });
  }

  histogram(name: string, help: string, labels: readonly string[] = []): Family<Distribution> {
    const family = new Family(() => new Distribution());
    this.declare({ type: "histogram", name, help, labels, read: () => family.all() });
    return family;
  }

  readings(): Reading[] {
    return [...this.byName.values()];
  }

  private declare(reading: Reading): void {
    const { name, labels } = reading;
    const bad = [name, ...labels].find((word) => !/^[a-z][a-z0-9_]*$/.test(word));
    if (bad !== undefined) throw new Error(`metric ${name}: "${bad}" must be lower-case letters, digits and _`);
    if (this.byName.has(name)) throw new Error(`metric ${name} is already declared`);
    this.byName.set(name, reading);
  }
}
