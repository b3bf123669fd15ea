/** A mobile's SM request, which it repeats until it is answered or its patience ends. */
import type { Outcome } from "../report.js";

export interface Patience {
  /** The timer of every procedure: T3310, T3321, T3330, T3380, T3381 and T3390. */
  readonly timeoutMs: number;
  /** How often a request is sent again when that runs out. */
  readonly repeats: number;
}

export class Request<M extends { readonly type: string }> {
  readonly outcome: Promise<Outcome>;
  readonly #timer: NodeJS.Timeout;
  #resolve: ((outcome: Outcome) => void) | undefined;

  constructor(
    private readonly message: M,
    send: () => void,
    { timeoutMs, repeats }: Patience,
  ) {
    this.outcome = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    send();
    let left = repeats;
    this.#timer = setInterval(() => (left-- > 0 ? send() : this.end({ ok: false, name: "timeout" })), timeoutMs);
  }

  /** Whether it is of this type, and still unanswered. */
  awaits(type: M["type"]): boolean {
    return this.#resolve !== undefined && this.message.type === type;
  }

  /** Only the first outcome counts. */
  end(outcome: Outcome): void {
    clearInterval(this.#timer);
    this.#resolve?.(outcome);
    this.#resolve = undefined;
  }
}
