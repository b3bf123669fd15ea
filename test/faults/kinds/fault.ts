/** A fault strikes, lasts for a while, and repairs what an operator or a supervisor would. */
import { setTimeout as delay } from "node:timers/promises";
import type { Excuses } from "../excuses.js";
import type { Instance } from "../lab/instance.js";
import type { Lab, TopologyName } from "../lab/lab.js";
import type { Group } from "../lab/topology.js";
import { pick, type Random } from "../random.js";
import type { Traffic } from "../traffic.js";
import { eventually } from "../wait.js";

/** For what should happen at once, or within the 3 s for which a replica is awaited, on a busy machine. */
export const PROMPTLY_MS = 12_000;

export interface Scene {
  readonly lab: Lab;
  readonly traffic: Traffic;
  readonly random: Random;
  readonly excuses: Excuses;
  /** Checks how the node behaves while the fault lasts. Beside a second fault nothing is promised, and it only waits. */
  meanwhile(check: () => Promise<unknown>): Promise<void>;
}

export interface Fault {
  /** Two faults strike at once only if they take different parts. One that names none strikes alone. */
  readonly takes?: "instance" | "redis" | "surroundings";
  /** The default is all. */
  readonly on?: readonly TopologyName[];
  strike(scene: Scene): Promise<void>;
}

export const REPLICATED: readonly TopologyName[] = ["sentinel", "sentinel-2", "cluster"];

export const now = (): number => performance.now();

export function hold({ traffic }: Scene, milliseconds: number): Promise<void> {
  return traffic.briskly(delay(milliseconds));
}

/** Shard 00 holds the node's own state, so its group is taken half of the time. */
export function someGroup({ lab: { groups }, random }: Scene): Group {
  return groups.length === 1 || random(2) === 0 ? groups[0] : pick(groups.slice(1), random);
}

export function alarmed(instances: readonly Instance[], alarm: string): Promise<unknown> {
  const raised = async (): Promise<boolean> =>
    (await Promise.all(instances.map((instance) => instance.alarms()))).flat().includes(alarm);
  return eventually(`the alarm ${alarm}`, raised, PROMPTLY_MS);
}

export async function expectStatus(instance: Instance, path: string, expected: number): Promise<void> {
  const { status, body } = await instance.request("GET", path);
  if (status !== expected) {
    throw new Error(`${instance.name} answers ${path} with ${status}, not ${expected}: ${body?.detail ?? ""}`);
  }
}

export async function expectOutcome(what: string, outcome: Promise<string>, expected: RegExp): Promise<void> {
  const got = await Promise.race([outcome, delay(PROMPTLY_MS, "no answer", { ref: false })]);
  if (!expected.test(got)) throw new Error(`${what} got ${got}`);
}
