import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { ensureBuilt } from "../../scripts/compile.mjs";
import { FAULTS, isKind, PAIR } from "./faults.js";
import { ROLES, TOPOLOGIES } from "./lab/lab.js";
import { type Played, runFaults } from "./run.js";

const VIOLATIONS_SHOWN = 3;

function whole(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function kind(text: string, earlier: string[] = []): string[] {
  if (isKind(text)) return [...earlier, text];
  const names = [...Object.keys(FAULTS), PAIR].join(", ");
  throw new InvalidArgumentError(`It must be one of ${names}, or two that can strike at once, joined by +.`);
}

function file(path: string): string {
  if (!existsSync(path)) throw new InvalidArgumentError("There is no such file.");
  return resolve(path);
}

function print({ site, round, kind, seconds, acknowledged, resets, violations, logs }: Played): void {
  console.log(`${site} ${round} ${kind}: ${seconds.toFixed(1)} s, ${acknowledged} acknowledged, ${resets} resets`);
  for (const violation of violations.slice(0, VIOLATIONS_SHOWN)) console.log(`  VIOLATION ${violation}`);
  if (violations.length > 0) console.log(`  ${violations.length} in all; the logs are in ${logs}`);
}

function totals(rounds: readonly Played[]) {
  const sum = (field: string): number => rounds.reduce((total, round) => total + round[field], 0);
  const sums = ["acknowledged", "resets", "announced", "crossed"].map((field) => [field, sum(field)]);
  const failed = rounds.filter(({ violations }) => violations.length > 0).length;
  return { faults: rounds.length, ...Object.fromEntries(sums), failed };
}

const program = new Command("npm run faults --")
  .option("--faults <n>", "how many rounds in all; by default each site meets each kind once", whole)
  .option("--seconds <n>", "go on for at least this long", whole)
  .option("--seed <n>", "fixes the order of the faults, their victims and their delays", whole, 1)
  .option("--fault <kinds...>", "the default is all", kind)
  .addOption(new Option("--role <roles...>", "the default is both").choices(Object.keys(ROLES)))
  .addOption(new Option("--topology <names...>", "the default is all").choices(Object.keys(TOPOLOGIES)))
  .option("--copies <n>", "how many sites run side by side for each role and topology", whole, 1)
  .option("--main <file>", "another build's dist/src/cli/main.js", file)
  .parse();
const { fault: kinds, role: roles, topology: topologies, ...options } = program.opts();

if (!options.main) ensureBuilt();
const played = await runFaults({ ...options, kinds, roles, topologies, onRound: print }).catch((error) =>
  program.error(error.message),
);
const rowOf = (round: Played): string => (round.kind.includes("+") ? PAIR : round.kind);
const rows = [...new Set(played.map(rowOf))].sort();
console.table(Object.fromEntries(rows.map((row) => [row, totals(played.filter((round) => rowOf(round) === row))])));
const { faults, acknowledged, resets, failed } = totals(played);
console.log(
  `seed ${options.seed}: ${faults} faults in ${Math.round(process.uptime())} s, ` +
    `${acknowledged} changes acknowledged, ${resets} resets, ${failed} rounds with violations`,
);
process.exitCode = failed > 0 ? 1 : 0;
