/** Time for parts that do no I/O: it stands still, and passes only while a test waits for a condition. */
import { syncBuiltinESMExports } from "node:module";
import promises from "node:timers/promises";
import { expect, onTestFinished, vi } from "vitest";

const STEP_MS = 20;

/** Lasts until the test has ended, and all that it starts afterwards has stopped. */
export function holdTime(): void {
  if (vi.isFakeTimers()) return;
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "performance", "Date"] });
  // Or named imports from node:timers/promises would keep the real timers.
  syncBuiltinESMExports();
  onTestFinished(() => {
    vi.useRealTimers();
    syncBuiltinESMExports();
  });
}

/** As `holdTime`, and the engine's timers stand still too: vitest leaves the pauses of node:timers/promises real. */
export function holdEngineTime(): void {
  const real = promises.setTimeout;
  promises.setTimeout = (delay, value, { signal } = {}) =>
    new Promise((resolve, reject) => {
      const abort = () => reject(signal.reason);
      if (signal?.aborted) return abort();
      signal?.addEventListener("abort", abort, { once: true });
      setTimeout(() => {
        signal?.removeEventListener("abort", abort);
        resolve(value);
      }, delay);
    });
  onTestFinished(() => {
    promises.setTimeout = real;
    syncBuiltinESMExports();
  });
  holdTime();
}

/** `expect.poll` under `holdTime`. No more than `limit` ms pass, however fast the machine polls. */
export function until<T>(read: () => T, limit = 5000) {
  const end = performance.now() + limit;
  let polls = 0;
  const poll = async (): Promise<T> => {
    if (polls++ > 0 && performance.now() < end) await vi.advanceTimersByTimeAsync(STEP_MS);
    return read();
  };
  return expect.poll(poll, { interval: 0 });
}

/** Lets that much time pass under `holdTime`, with turns of the event loop in between. */
export async function pass(milliseconds: number): Promise<void> {
  for (let passed = 0; passed < milliseconds; passed += STEP_MS) {
    await vi.advanceTimersByTimeAsync(STEP_MS);
    await new Promise(setImmediate);
  }
}
