/** `npm run bench`. A missed target is a result: the status is 1 only if the run itself was invalid. */
import { existsSync } from "node:fs";
import { constants } from "node:os";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError } from "commander";
import { type Comparison, compare, comparisonTable } from "./comparison.js";
import { DATA } from "./data/namespace.js";
import { GB_FEW, GB_MANY, GB_WORKLOAD } from "./gb/attach.js";
import { CAPACITY, CAPACITY_WITH_TMSI } from "./gs/capacity.js";
import { DEPLOYED } from "./gs/deployments.js";
import { FLOOD } from "./gs/flood.js";
import { PAGING, SGSN_ROLE, TMSI, UPDATES } from "./gs/speed.js";
import { GS_WORKLOADS } from "./gs/workloads.js";
import { figureTable, judge, machine, report } from "./report.js";
import type { Figure, Options, Scenario, Workload } from "./scenario.js";

const MAIN = "dist/src/cli/main.js";

const SCENARIOS: readonly Scenario[] = [
  UPDATES,
  TMSI,
  PAGING,
  SGSN_ROLE,
  ...DEPLOYED,
  FLOOD,
  CAPACITY,
  CAPACITY_WITH_TMSI,
  GB_FEW,
  GB_MANY,
  DATA,
];
const WORKLOADS: readonly Workload[] = [...Object.values(GS_WORKLOADS), GB_WORKLOAD];
const ROWS = SCENARIOS.flatMap(({ rows }) => rows);
const GROUPS = new Map([
  ["gb", [...GB_FEW.rows, ...GB_MANY.rows]],
  ["data", DATA.rows],
]);

function rowList(text: string): string[] {
  const rows = text.split(",").flatMap((row) => GROUPS.get(row) ?? row);
  const unknown = rows.find((row) => !ROWS.includes(row));
  if (unknown !== undefined) throw new InvalidArgumentError(`There is no row "${unknown}", only ${ROWS.join(", ")}.`);
  return rows;
}

/** npm runs scripts in the project's root, but a path is meant from where it was typed. */
function path(text: string): string {
  return resolve(process.env.INIT_CWD ?? ".", text);
}

function build(text: string): string {
  const main = text.endsWith(".js") ? path(text) : resolve(path(text), MAIN);
  if (!existsSync(main)) throw new InvalidArgumentError(`${main} does not exist.`);
  return main;
}

interface Flags {
  readonly only?: string[];
  readonly quick?: true;
  readonly json?: true;
  readonly profile?: string;
  readonly gslink?: string;
  readonly against?: string;
}

const program = new Command("npm run bench --")
  .description("Measures gslink's speed and memory beside their baselines. See docs/internals/performance.md.")
  .option("--only <rows>", `some of ${ROWS.join(",")}, or gb or data for all of those rows`, rowList)
  .option("--quick", "small sizes, to try the benchmark out")
  .option("--json", "print JSON, with every run")
  .option("--profile <dir>", "write a CPU profile of each gslink process there", path)
  .option("--gslink <path>", "measure another build: its folder, or its main.js", build)
  .option("--against <path>", "compare rates and CPU with another build, in alternating bursts", build)
  .parse();
const flags = program.opts<Flags>();

const options: Options = {
  gslink: flags.gslink ?? fileURLToPath(new URL(`../${MAIN}`, import.meta.url)),
  profile: flags.profile,
  quick: flags.quick ?? false,
  wants: (row) => (flags.only ?? ROWS).includes(row),
  progress: (text) => console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${text}`),
};
if (process.platform !== "linux") program.error("The benchmark reads /proc, so it needs Linux.");
if (!existsSync(options.gslink)) program.error(`${options.gslink} does not exist.`);
const workloads = WORKLOADS.filter(({ row }) => options.wants(row));
if (flags.against && workloads.length === 0) {
  program.error(`--against compares only ${WORKLOADS.map(({ row }) => row).join(", ")}.`);
}

// Exiting, unlike dying of the signal, ends the children too.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

const host = machine();
const figures: Figure[] = [];
const comparisons: Comparison[] = [];

async function takeFigures(): Promise<void> {
  for (const scenario of SCENARIOS) {
    const rows = scenario.rows.filter(options.wants);
    if (rows.length === 0) continue;
    options.progress(rows.join(", "));
    for await (const figure of scenario.run(options)) if (options.wants(figure.row)) figures.push(figure);
  }
}

async function compareWith(against: string): Promise<void> {
  for (const workload of workloads) {
    options.progress(workload.row);
    comparisons.push(await compare(workload, against, options));
  }
}

let invalid: string | undefined;
try {
  await (flags.against ? compareWith(flags.against) : takeFigures());
  options.progress("done");
} catch (error) {
  invalid = error instanceof Error ? error.message : String(error);
  console.error(`The run is invalid: ${invalid}`);
}

const caveats = [
  ...(flags.quick ? ["--quick: the sizes are too small for the targets to apply."] : []),
  ...(flags.profile ? ["--profile: the profiler slows gslink and adds to its memory."] : []),
  ...(invalid ? ["INVALID: the run ended early. These rows were complete by then."] : []),
];
const judged = figures.map((figure) => ({ ...figure, ...judge(figure) }));
const results = flags.against ? { against: flags.against, comparisons } : { figures: judged };
const text = flags.json
  ? JSON.stringify({ machine: host, caveats, invalid, ...results }, undefined, 2)
  : report(flags.against ? comparisonTable(comparisons) : figureTable(figures), host, caveats);
process.stdout.write(`${text}\n`, () => process.exit(invalid === undefined ? 0 : 1));
