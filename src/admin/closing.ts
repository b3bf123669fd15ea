/** Ends the calls and streams that would otherwise keep the server from closing. */
import { Problem } from "./problem.js";

export function stopping(): Problem {
  return new Problem("stopping", "the node is stopping");
}

export class Closing {
  readonly #listeners = new Set<() => void>();
  #begun = false;

  get begun(): boolean {
    return this.#begun;
  }

  begin(): void {
    this.#begun = true;
    for (const listener of this.#listeners) listener();
  }

  /** Returns the function that withdraws the listener. */
  on(listener: () => void): () => void {
    if (this.#begun) listener();
    else this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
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
