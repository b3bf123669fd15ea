import { setTimeout as delay } from "node:timers/promises";

const WAIT_MS = 40_000;
const INTERVAL_MS = 100;

/** Gives the first truthy answer. An error counts as "not yet", and the last one is named if time runs out. */
export async function eventually<T>(what: string, look: () => T | Promise<T>, limitMs = WAIT_MS): Promise<T> {
  for (const deadline = performance.now() + limitMs; ; await delay(INTERVAL_MS)) {
    let cause = "";
    try {
      const answer = await look();
      if (answer) return answer;
    } catch (error) {
      cause = `: ${error.message}`;
    }
    if (performance.now() > deadline) throw new Error(`waited ${limitMs / 1000} s for ${what}${cause}`);
  }
}

/** Like Promise.all, but leaves nothing running when one fails. */
export async function together(tasks: readonly Promise<unknown>[]): Promise<void> {
  await Promise.allSettled(tasks);
  await Promise.all(tasks);
}
