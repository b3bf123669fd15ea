/** What an output of the log has dropped. */

/** Lines that wait for an output may take this many bytes. Later ones are dropped. */
export const MAX_BACKLOG = 4 * 1024 * 1024;
export const BACKLOG_FULL = "4 MiB of lines wait for its reader";

export interface LossObserver {
  began(reason: string): void;
  ended(dropped: number, reason: string): void;
}

export class Losses {
  total = 0;
  /** The losses since the output last worked. */
  private run: { readonly reason: string; readonly from: number } | undefined;
  private readonly observers = new Set<LossObserver>();

  /** Gives the function that ends the observation. */
  observe(observer: LossObserver): () => void {
    this.observers.add(observer);
    if (this.run) observer.began(this.run.reason);
    return () => this.observers.delete(observer);
  }

  drop(lines: number, reason: string): void {
    if (lines === 0) return;
    if (!this.run) {
      this.run = { reason, from: this.total };
      this.tell((observer) => observer.began(reason));
    }
    this.total += lines;
  }

  /** The output has taken every line that waited. */
  caughtUp(): void {
    if (!this.run) return;
    const { reason, from } = this.run;
    const dropped = this.total - from;
    this.run = undefined;
    this.tell((observer) => observer.ended(dropped, reason));
  }

  /** Not from within a write, since observers log. */
  private tell(news: (observer: LossObserver) => void): void {
    queueMicrotask(() => this.observers.forEach(news));
  }
}

/** Where a log's lines go. `write` never throws, and never waits for a reader. */
export interface Output {
  readonly losses: Losses;
  write(line: string): void;
}

export function reasonOf(error: unknown): string {
  return error instanceof Error ? error.message : "the write failed";
}
