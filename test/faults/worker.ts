/** Plays the rounds of one site, and prints a line of JSON for each. `run.ts` starts it in namespaces of its own. */
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { deal } from "./faults.js";
import type { Place } from "./lab/host.js";
import { Lab } from "./lab/lab.js";
import { enterNetwork } from "./lab/network.js";
import { seeded } from "./random.js";
import { emptyResult, playRound } from "./round.js";
import type { Plan, Played } from "./run.js";
import { Traffic } from "./traffic.js";

/** Redis's files, and those that libfaketime names by process id, go with the namespace. */
const MEMORY = "/dev/shm";

const plan: Plan = JSON.parse(process.argv[2]);
const seed = `${plan.seed} ${plan.name}`;

function placeFor(round: number): Place {
  const [data, logs] = [join(MEMORY, `${round}`), join(plan.logs, `${plan.name}-from-${round}`)];
  mkdirSync(logs, { recursive: true });
  const note = (text: string): void => appendFileSync(join(logs, "test.log"), `${new Date().toISOString()} ${text}\n`);
  return { data, logs, note };
}

// As the first process of its namespace, it takes all others with it.
process.stdin.on("end", () => process.exit(1)).resume();
enterNetwork();
execFileSync("mount", ["-t", "tmpfs", "tmpfs", MEMORY]);

const kinds = deal(plan.topology, plan.deck, seeded(seed));
const end = performance.now() + plan.seconds * 1000;
let round = 0;
const goesOn = (): boolean => round < plan.rounds || performance.now() < end;

// A violation leaves a site in no known state, so a new one takes over.
while (goesOn()) {
  const place = placeFor(round + 1);
  const lab = await Lab.make(plan.role, plan.topology, place, plan.main);
  await lab.start();
  const traffic = new Traffic(lab, seeded(`${seed} traffic ${round}`));
  let result = emptyResult("");
  while (goesOn() && result.violations.length === 0) {
    const kind = kinds.next().value;
    place.note(`round ${++round}: ${kind}`);
    result = await playRound(lab, traffic, kind, `${seed} ${round}`);
    for (const violation of result.violations) place.note(`VIOLATION ${violation}`);
    console.log(JSON.stringify({ ...result, site: plan.name, round, logs: place.logs } satisfies Played));
  }
  await lab.stop();
  rmSync(place.data, { recursive: true });
  if (result.violations.length === 0) rmSync(place.logs, { recursive: true });
}
process.stdout.write("", () => process.exit(0));
