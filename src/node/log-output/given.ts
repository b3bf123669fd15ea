/** A program's own destination for the log: a stream, or any object with `write`. */
import { Writable } from "node:stream";
import { BACKLOG_FULL, Losses, MAX_BACKLOG, type Output, reasonOf } from "./losses.js";

export interface Destination {
  write(line: string): unknown;
}

export class GivenOutput implements Output {
  readonly losses = new Losses();
  private readonly stream: Writable | undefined;
  /** The bytes of the lines for which `write` gave a promise that is still open. */
  private promised = 0;

  constructor(private readonly destination: Destination) {
    this.stream = destination instanceof Writable ? destination : undefined;
    // Without a listener, a stream's error ends the process.
    this.stream?.on("error", (error) => this.losses.drop(1, reasonOf(error)));
    this.stream?.on("drain", () => this.losses.caughtUp());
  }

  write(line: string): void {
    const { stream, losses } = this;
    const waiting = this.promised + (stream?.writableLength ?? 0);
    if (stream?.writable === false) losses.drop(1, stream.errored?.message ?? "the stream is closed");
    else if (waiting + line.length > MAX_BACKLOG) losses.drop(1, BACKLOG_FULL);
    else this.pass(line, waiting === 0);
  }

  private pass(line: string, isFirst: boolean): void {
    try {
      const result = this.destination.write(line);
      if (result instanceof Promise) void this.follow(result, line.length);
      else if (isFirst && !this.stream?.errored) this.losses.caughtUp();
    } catch (error) {
      this.losses.drop(1, reasonOf(error));
    }
  }

  private async follow(written: Promise<unknown>, size: number): Promise<void> {
    this.promised += size;
    try {
      await written;
      if (this.promised === size) this.losses.caughtUp();
    } catch (error) {
      this.losses.drop(1, reasonOf(error));
    } finally {
      this.promised -= size;
    }
  }
}
