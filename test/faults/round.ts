/** One round: traffic, a fault or two, the repair, and the verdict. */
import { setTimeout as delay } from "node:timers/promises";
import { readRecords } from "./audit.js";
import { Excuses } from "./excuses.js";
import { FAULTS } from "./faults.js";
import type { Lab } from "./lab/lab.js";
import { seeded } from "./random.js";
import type { Traffic } from "./traffic.js";
import { eventually, together } from "./wait.js";

/** How long a loss may wait for its reset, and the indexes for their repair. Eviction's reset can take 10 s. */
const AUDIT_LIMIT_MS = 15_000;

export interface RoundResult {
  readonly kind: string;
  readonly violations: string[];
  seconds: number;
  acknowledged: number;
  resets: number;
  /** Subscribers whose latest acknowledged change a reset took away. */
  announced: number;
  crossed: number;
}

export function emptyResult(kind: string): RoundResult {
  return { kind, violations: [], seconds: 0, acknowledged: 0, resets: 0, announced: 0, crossed: 0 };
}

export async function playRound(lab: Lab, traffic: Traffic, kind: string, seed: string): Promise<RoundResult> {
  const { ledger } = traffic;
  const before = { at: performance.now(), acknowledged: ledger.acknowledgements, resets: ledger.resets.length };
  const result = emptyResult(kind);
  const { violations } = result;
  const excuses = new Excuses();
  const names = kind.split("+");

  async function meanwhile(check: () => Promise<unknown>): Promise<void> {
    if (names.length > 1) await traffic.briskly(delay(1000));
    else await check().catch((error) => violations.push(`meanwhile: ${error.message}`));
  }

  async function strike(name: string): Promise<void> {
    const random = seeded(`${seed} ${name}`);
    await traffic.briskly(delay(200 + random(names.length > 1 ? 1500 : 300)));
    lab.place.note(`strike ${name}`);
    await FAULTS[name].strike({ lab, traffic, random, excuses, meanwhile });
  }

  /** After every round, or the next reset would excuse whatever this one had lost unannounced. */
  async function audit(): Promise<void> {
    const random = seeded(`${seed} audit`);
    for (const deadline = performance.now() + AUDIT_LIMIT_MS; ; ) {
      const resets = ledger.resets.length;
      const read = () =>
        readRecords(lab, ledger.imsis, random).catch((error) => delay(500).then(() => Promise.reject(error)));
      const records = await eventually("the reads to agree", read, AUDIT_LIMIT_MS);
      const resetCame = (): boolean => ledger.resets.length > resets;
      if (resetCame() && performance.now() < deadline) continue;
      const { announced, crossed, lost } = ledger.judge(records);
      const left = deadline - performance.now();
      if (lost.length > 0 && left > 0 && (await eventually("a reset", resetCame, left).catch(() => false))) continue;
      Object.assign(result, { announced, crossed });
      violations.push(...lost.map((line) => `unannounced: ${line}`));
      return traffic.carryOver(records);
    }
  }

  try {
    traffic.resume();
    await together(names.map(strike));
    await lab.settled();
    await traffic.served();
    await traffic.pause();
    await delay(Math.max(0, excuses.quietAt - performance.now()));
    await lab.settled();
    lab.place.note("audit");
    await audit();
  } catch (error) {
    violations.push(error.message);
    await traffic.pause();
  }
  result.resets = excuses.distinct(ledger.resets.slice(before.resets));
  if (result.resets > excuses.allowed) violations.unshift(`needless: ${result.resets} resets, ${excuses.allowed} due`);
  violations.push(...traffic.complaints.splice(0));
  result.acknowledged = ledger.acknowledgements - before.acknowledged;
  result.seconds = (performance.now() - before.at) / 1000;
  return result;
}
