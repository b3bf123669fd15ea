import type { Logger } from "pino";

const WINDOW_MS = 10_000;
const LINES_PER_WINDOW = 10;

/** For warnings that a peer can cause at will. The next line written tells how many were left out. */
export class ThrottledLog {
  #windowEnd = 0;
  #written = 0;
  #suppressed = 0;

  constructor(private readonly log: Logger) {}

  warn(message: string, err?: unknown, fields?: object): void {
    const now = performance.now();
    if (now >= this.#windowEnd) {
      this.#windowEnd = now + WINDOW_MS;
      this.#written = 0;
    }
    if (this.#written++ >= LINES_PER_WINDOW) {
      this.#suppressed++;
      return;
    }
    this.log.warn({ ...fields, err, suppressed: this.#suppressed || undefined }, message);
    this.#suppressed = 0;
  }
}
