import { setTimeout as delay } from "node:timers/promises";

const INTERVAL_MS = 50;

/** Whether the condition came to hold in time. Unlike `vi.waitUntil`, it also works outside vitest, as the soak needs. */
export async function until(condition: () => boolean | Promise<boolean>, limitMs: number): Promise<boolean> {
  const deadline = performance.now() + limitMs;
  while (!(await condition())) {
    if (performance.now() > deadline) return false;
    await delay(INTERVAL_MS);
  }
  return true;
}
