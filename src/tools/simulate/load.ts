/** Paces a player's procedures. It knows no protocol. */
import { setTimeout as delay } from "node:timers/promises";
import { type Outcome, Tally } from "./report.js";

export interface Player {
  /** Starts one procedure. Undefined when every subscriber is busy. `done` never rejects. */
  next(): { readonly procedure: string; readonly done: Promise<Outcome> } | undefined;
}

export interface Load {
  readonly rate: number;
  readonly durationMs: number;
  readonly signal?: AbortSignal;
  /** Called about once a second. */
  readonly progress?: (tally: Tally) => void;
}

const MAX_IN_FLIGHT = 20_000;
const MAX_BURST = 500;
const GRACE_MS = 1000;

/** Open loop: a slow peer does not slow the offers. Latency runs from the sending of the request. */
export async function runLoad(player: Player, { rate, durationMs, signal, progress }: Load): Promise<Tally> {
  const total = Math.ceil((rate * durationMs) / 1000);
  const tally = new Tally(total);
  const begin = performance.now();
  let [offered, inFlight, shown] = [0, 0, 0];
  const offer = (): void => {
    const at = performance.now();
    const started = inFlight < MAX_IN_FLIGHT ? player.next() : undefined;
    if (!started) return;
    inFlight++;
    tally.started++;
    void started.done.then((outcome) => {
      inFlight--;
      tally.record(started.procedure, outcome, performance.now() - at);
    });
  };
  const offering = (): boolean => offered < total && performance.now() - begin < durationMs + GRACE_MS;
  while (!signal?.aborted && (offering() || inFlight > 0)) {
    const elapsed = performance.now() - begin;
    if (offering()) {
      const due = Math.min(total, Math.floor((elapsed * rate) / 1000) + 1, offered + MAX_BURST);
      for (; offered < due; offered++) offer();
      tally.seconds = (offered < total ? elapsed : Math.max(elapsed, durationMs)) / 1000;
    }
    if (elapsed - shown >= 1000) {
      shown = elapsed;
      progress?.(tally);
    }
    await delay(1);
  }
  tally.interrupted = signal?.aborted ?? false;
  return tally;
}

/** A linear congruential generator over [0, 1): one seed gives one sequence. */
export function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

export type Mix = Readonly<Record<string, number>>;

export function draw(mix: Mix, random: () => number): string {
  const entries = Object.entries(mix);
  let left = random() * entries.reduce((sum, [, weight]) => sum + weight, 0);
  for (const [name, weight] of entries) {
    left -= weight;
    if (left < 0) return name;
  }
  throw new RangeError("the mix has no weight");
}

/** Removes a random member, in constant time. */
export function take(pool: number[], random: () => number): number | undefined {
  const at = Math.floor(random() * pool.length);
  const taken = pool[at];
  const last = pool.pop();
  if (last !== undefined && at < pool.length) pool[at] = last;
  return taken;
}
