/** Times work, and shares out the CPU that it took. */
import type { Run } from "../scenario.js";
import { type Child, cpuMicroseconds } from "./child.js";

export interface Processes {
  /** What is being measured: gslink's instances, or what stands in their place. */
  readonly servers: readonly Child[];
  readonly stores: readonly Child[];
}

/** `work` resolves to the number of procedures that it has completed. */
export async function measure({ servers, stores }: Processes, work: () => Promise<number>): Promise<Run> {
  const groups = [[process], servers, stores].map((group) => group.map(({ pid }) => pid));
  const spent = (): number[] => groups.map((pids) => pids.reduce((sum, pid) => sum + cpuMicroseconds(pid), 0));
  const before = spent();
  const start = performance.now();
  const count = await work().catch((error: Error) => {
    throw new Error(`${error.message}\nThe server's log ends:\n${servers.map(({ output }) => output).join("\n")}`);
  });
  const rate = (count * 1000) / (performance.now() - start);
  const [generator = 0, gslink = 0, redis = 0] = spent().map((total, at) => (total - (before[at] ?? 0)) / count);
  return { rate, cost: { generator, gslink, redis } };
}
