import { Command, Option } from "commander";
import { readAs } from "../../src/cli/options.js";
import { integer } from "../../src/node/config/scalars.js";
import { FAULTS } from "./faults.js";
import { runSoak } from "./run.js";

const VIOLATIONS_SHOWN = 10;

const { minutes, seed, fault } = new Command("npm run soak --")
  .option("--minutes <n>", "how long to run; every kind of fault strikes at least once", readAs(integer(0, 1440)), 10)
  .option("--seed <n>", "fixes the faults' order and lengths, and the mobiles' choices", readAs(integer(0, 2 ** 31)), 1)
  .addOption(new Option("--fault <names...>", "the default is all").choices(Object.keys(FAULTS)))
  .parse()
  .opts();

const report = await runSoak({ seconds: minutes * 60, seed, faults: fault, print: console.log });
const { struck, sent, delivered, slowestMs, counts, resets, violations, evidence } = report;
for (const [what, count] of Object.entries(counts).sort()) console.log(`${String(count).padStart(6)} ${what}`);
for (const list of [violations, resets]) {
  for (const violation of list.slice(0, VIOLATIONS_SHOWN)) console.log(`VIOLATION: ${violation}`);
}
if (evidence) console.log(`the capture and the logs are in ${evidence}`);
console.log(
  `seed ${seed}: ${struck.length} faults, ${delivered} of ${sent} SMS delivered (the slowest in ${slowestMs} ms), ` +
    `${resets.length} resets, ${violations.length} violations`,
);
process.exitCode = violations.length + resets.length > 0 ? 1 : 0;
