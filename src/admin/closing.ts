/** Ends the calls and streams that would otherwise keep the server from closing. */
import { Problem } from "./problem.js";

export function stopping(): Problem {
  return new Problem("stopping", "the node is stopping");
}

export class Closing {
  readonly #listeners = new Set<{ listener?: () => void }>();
  #begun = false;

  get begun(): boolean {
    return this.#begun;
  }

  begin(): void {
    this.#begun = true;
    for (const { listener } of this.#listeners) listener?.();
  }

  /** Returns the function that withdraws the listener. */
  on(listener: () => void): () => void {
    const entry: { listener?: () => void } = { listener };
    if (this.#begun) listener();
    else this.#listeners.add(entry);
    return () => {
      // A Set's discarded tables would keep the listener, and its call's result, until a full collection.
      entry.listener = undefined;
      this.#listeners.delete(entry);
    };
  }

  /** The work's result, or a refusal if the server closes first. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const withdraw = this.on(() => reject(stopping()));
      work.then(resolve, reject);
      work.then(withdraw, withdraw);
    });
  }
}
