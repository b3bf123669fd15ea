/** What the benchmark of an interface gives to main.ts, and what it is given. */

export interface Options {
  /** The main.js to run. */
  readonly gslink: string;
  /** A folder for CPU profiles. */
  readonly profile?: string;
  readonly quick: boolean;
  wants(row: string): boolean;
  progress(text: string): void;
}

/** Microseconds of CPU, user and system, for each procedure. */
export interface Cost {
  readonly generator: number;
  readonly gslink: number;
  readonly redis: number;
}

export interface Run {
  /** Procedures a second. */
  readonly rate: number;
  readonly cost: Cost;
}

export interface Figure {
  readonly row: string;
  readonly label: string;
  readonly value: number;
  readonly unit: string;
  /** The runs of which `value` is the median. */
  readonly runs?: readonly number[];
  /** Its value is the best of its runs. */
  readonly baseline?: { readonly label: string; readonly value: number; readonly runs: readonly number[] };
  /** With a baseline, it bounds the ratio to that. Otherwise it bounds the value. */
  readonly target?: { readonly atLeast: number } | { readonly atMost: number };
  readonly cost?: Cost;
  readonly note?: string;
}

/** Rows that share their set-up. A scenario throws if its run is invalid. */
export interface Scenario {
  readonly rows: readonly string[];
  run(options: Options): AsyncGenerator<Figure>;
}

/** A node that is ready for one kind of procedure. Both methods throw if the run is invalid. */
export interface Subject {
  /** Times the procedure for this many new subscribers. */
  run(count: number): Promise<Run>;
  /** Checks what is stored, and stops the node. */
  finish(): Promise<void>;
}

/** A row that `--against` can compare. */
export interface Workload {
  readonly row: string;
  /** Procedures that take about a third of a second. */
  readonly burst: number;
  start(name: string, options: Options): Promise<Subject>;
}
