/** A timer of TS 08.16 clause 11, with the repetitions that it guards. */

/** Runs `expired` after `delay` milliseconds, unless the function that it returns is called first. */
export type Clock = (delay: number, expired: () => void) => () => void;

export const systemClock: Clock = (delay, expired) => {
  const timeout = setTimeout(expired, delay).unref();
  return () => clearTimeout(timeout);
};

export class Timer {
  #cancel: (() => void) | undefined;
  #expired: (() => void) | undefined;

  constructor(private readonly clock: Clock) {}

  get running(): boolean {
    return this.#cancel !== undefined;
  }

  start(delay: number, expired: () => void): void {
    this.stop();
    this.#expired = expired;
    this.#cancel = this.clock(delay, () => {
      this.#cancel = undefined;
      this.#expired?.();
    });
  }

  /** Attempts now, and again at each expiry, `retries` times. */
  repeat(delay: number, retries: number, attempt: () => void, failed: () => void): void {
    this.start(delay, retries > 0 ? () => this.repeat(delay, retries - 1, attempt, failed) : failed);
    attempt();
  }

  /** Lets it run on, to this end in place of any repeat. */
  conclude(expired: () => void): void {
    this.#expired = expired;
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }
}
