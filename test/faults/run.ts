/** The fault test: sites side by side, each in network, mount and process namespaces of its own. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { binOf, root } from "../../scripts/project.mjs";
import { deckFor } from "./faults.js";
import { ROLES, type Role, TOPOLOGIES, type TopologyName } from "./lab/lab.js";
import { emptyResult, type RoundResult } from "./round.js";

const UNSHARE = ["--net", "--mount", "--pid", "--fork", "--kill-child"];
/** A site takes a core for about this long to start, and would starve the others if all did at once. */
const STAGGER_MS = 2000;

let queue: Promise<void> = Promise.resolve();

export interface RunOptions {
  readonly seed: number;
  /** Rounds in all, shared among the sites. By default, each site meets each of its kinds once. */
  readonly faults?: number;
  /** Rounds also go on beginning for this long. */
  readonly seconds?: number;
  readonly kinds?: readonly string[];
  readonly roles?: readonly Role[];
  readonly topologies?: readonly TopologyName[];
  /** How many sites run for each role and topology. */
  readonly copies?: number;
  /** The program under test. */
  readonly main?: string;
  readonly onRound?: (played: Played) => void;
}

export interface Plan {
  readonly name: string;
  readonly role: Role;
  readonly topology: TopologyName;
  readonly deck: readonly string[];
  readonly rounds: number;
  readonly seconds: number;
  readonly seed: number;
  readonly main: string;
  readonly logs: string;
}

export interface Played extends RoundResult {
  readonly site: string;
  readonly round: number;
  /** Kept only after a violation. */
  readonly logs: string;
}

async function runSite(plan: Plan, report: (played: Played) => void): Promise<void> {
  const worker = [process.execPath, "--import", "tsx", join(root, "test/faults/worker.ts"), JSON.stringify(plan)];
  const child = spawn("unshare", [...UNSHARE, ...worker], { cwd: root });
  createInterface(child.stdout).on("line", (line) => report(JSON.parse(line)));
  const [errors, [code]] = await Promise.all([text(child.stderr), once(child, "close")]);
  if (code === 0) return;
  const violations = [`the site has failed: ${errors}`];
  report({ ...emptyResult("site"), violations, site: plan.name, round: 0, logs: plan.logs });
}

export async function runFaults(options: RunOptions): Promise<Played[]> {
  const { seed, faults, seconds = 0, kinds, copies = 1, main = binOf("gslink"), onRound } = options;
  const { roles = Object.keys(ROLES) as Role[], topologies = Object.keys(TOPOLOGIES) as TopologyName[] } = options;
  if (process.getuid?.() !== 0) throw new Error("the fault test needs root, for its network namespaces");
  const sites = topologies
    .flatMap((topology) => roles.map((role) => ({ role, topology, deck: deckFor(topology, kinds) })))
    .filter(({ deck }) => deck.length > 0)
    .flatMap((site) => Array.from({ length: copies }, (_, copy) => ({ ...site, copy })));
  if (sites.length === 0) throw new Error("none of those faults can strike those topologies");
  const logs = mkdtempSync(join(tmpdir(), "gslink-faults-"));
  const played: Played[] = [];
  const running = sites.map(async ({ copy, ...site }, index) => {
    const name = `${site.role}-${site.topology}${copy > 0 ? `.${copy}` : ""}`;
    const rounds = faults === undefined ? site.deck.length : Math.floor((faults + index) / sites.length);
    const turn = queue;
    queue = turn.then(() => delay(STAGGER_MS));
    await turn;
    await runSite({ ...site, name, rounds, seconds, seed, main, logs }, (result) => {
      played.push(result);
      onRound?.(result);
    });
  });
  await Promise.all(running);
  if (readdirSync(logs).length === 0) rmdirSync(logs);
  return played;
}
