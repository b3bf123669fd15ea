/**
 * Waits of under a millisecond, which Node has no timer for. Polling for their end would let a BSS's buckets cost a
 * whole core, so the thread sleeps: once in a turn of the event loop, after its I/O, and only until the first is due.
 */
import type { Clock } from "../ns/timer.js";

interface Nap {
  readonly due: number;
  readonly expired: () => void;
}

const NEVER_NOTIFIED = new Int32Array(new SharedArrayBuffer(4));
const naps = new Set<Nap>();
let scheduled = false;

function sleep(): void {
  const waiting = [...naps];
  const first = waiting.reduce((least, { due }) => Math.min(least, due), Number.POSITIVE_INFINITY);
  const left = first - performance.now();
  if (waiting.length > 0 && left > 0) Atomics.wait(NEVER_NOTIFIED, 0, 0, Math.min(left, 1));
  const now = Math.max(first, performance.now());
  try {
    for (const each of waiting) if (each.due <= now && naps.delete(each)) each.expired();
  } finally {
    scheduled = naps.size > 0;
    if (scheduled) setImmediate(sleep);
  }
}

export const nap: Clock = (delay, expired) => {
  const entry = { due: performance.now() + delay, expired };
  naps.add(entry);
  if (!scheduled) setImmediate(sleep);
  scheduled = true;
  return () => void naps.delete(entry);
};
