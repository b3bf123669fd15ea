/** Requests to the SGSN that wait for their acknowledgement. */
import { setTimeout as delay } from "node:timers/promises";

const REPEAT_MS = 1000;

export class Answers {
  readonly #waiting = new Map<string, () => void>();

  /** Repeats the request every second, until `answer` has arrived or the signal aborts. */
  async ask(answer: string, send: () => void, signal: AbortSignal): Promise<void> {
    const arrival = new AbortController();
    this.#waiting.set(answer, () => arrival.abort());
    const over = AbortSignal.any([signal, arrival.signal]);
    while (!over.aborted) {
      send();
      await delay(REPEAT_MS, undefined, { signal: over }).catch(() => {});
    }
    this.#waiting.delete(answer);
    if (!arrival.signal.aborted) throw new Error(`the SGSN sent no ${answer}`);
  }

  arrived(answer: string): void {
    this.#waiting.get(answer)?.();
  }
}
