import { Command, InvalidArgumentError, Option } from "commander";
import { ensureBuilt } from "../../scripts/compile.mjs";
import { FAULTS } from "./faults.js";
import { runFaults } from "./run.js";

const VIOLATIONS_SHOWN = 20;

function whole(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

const { seconds, seed, fault } = new Command("npm run faults --")
  .option("--seconds <n>", "how long to run; every kind of fault strikes at least once", whole, 120)
  .option("--seed <n>", "fixes the order of the faults, their victims and their delays", whole, 1)
  .addOption(new Option("--fault <names...>", "the default is all").choices(Object.keys(FAULTS)))
  .parse()
  .opts();

ensureBuilt();
const report = await runFaults({ seconds, seed, faults: fault, print: console.log });
const { struck, acknowledged, resets, announced, violations } = report;
for (const violation of violations.slice(0, VIOLATIONS_SHOWN)) console.log(`VIOLATION: ${violation}`);
console.log(
  `seed ${seed}: ${struck.length} faults, ${acknowledged} changes acknowledged, ${resets} resets, ` +
    `${announced} losses announced, ${violations.length} violations`,
);
process.exitCode = violations.length > 0 ? 1 : 0;
