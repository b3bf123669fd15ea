/** RFC 4666 4.3.4.6. Only BEAT ACK counts as life: a peer that has stopped reading may go on writing. */
import type { LinkSettings } from "../settings.js";

/** The kernel's SCTP has heartbeats of its own. */
const DEFAULT_INTERVALS_MS: Readonly<Record<string, number>> = { tcp: 10_000, "sctp-udp": 5000 };
/** The peer has 2 × T(beat) to answer. */
const MAX_UNANSWERED = 2;

export class Heartbeat {
  /** T(beat), or 0 for none. */
  readonly #interval: number;
  #timer: NodeJS.Timeout | undefined;
  #unanswered = 0;

  constructor(
    private readonly settings: LinkSettings,
    private readonly beat: () => void,
    private readonly dead: (reason: string) => void,
  ) {
    this.#interval = settings.beatInterval ?? DEFAULT_INTERVALS_MS[settings.transport] ?? 0;
  }

  start(): void {
    if (this.#interval > 0) this.#run(this.#interval);
  }

  /** The send queue is full. Even a link without BEAT then has to show that its peer still reads. */
  suspect(): void {
    this.#run(this.#interval || this.settings.ackTimeout);
  }

  answered(): void {
    this.#unanswered = 0;
    if (this.#interval === 0) this.stop();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#unanswered = 0;
  }

  #run(interval: number): void {
    this.#timer ??= setInterval(() => {
      if (this.#unanswered++ < MAX_UNANSWERED) this.beat();
      else this.dead(`no answer to BEAT in ${MAX_UNANSWERED * interval}ms`);
    }, interval);
  }
}
