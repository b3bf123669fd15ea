/**
 * Standard output or standard error. Node's streams and pino's own wait for a stopped terminal, queue without limit for
 * a pipe, and retry a full disk for ever.
 */
import { write, writeSync } from "node:fs";
import { endsInMidLine, nonBlocking, type StandardStream } from "./descriptor.js";
import { BACKLOG_FULL, Losses, MAX_BACKLOG, type Output, reasonOf } from "./losses.js";

/** PIPE_BUF: a pipe takes this much whole or not at all, so its other writers cannot split a line. */
const PIPE_CHUNK = 4096;
const LONGEST_RETRY = 100;
/** An exit waits this long for a reader that takes nothing, and twice as long for one that is slow. */
const EXIT_PATIENCE = 1000;
const EXIT_RETRY = 5;

function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export class StandardOutput implements Output {
  readonly losses = new Losses();
  private readonly fd: number;
  /** A disk can hang, so a file is written by another thread. */
  private readonly isFile: boolean;
  private readonly lines: string[] = [];
  private bytes = 0;
  /** The bytes of the first line that are out. The rest goes before any other line. */
  private offset = 0;
  /** The bytes that the other thread is writing. */
  private underWay = 0;
  private failure: string | undefined;
  private progressAt = performance.now();
  private retry: NodeJS.Timeout | undefined;
  private exiting = false;

  constructor(stream: StandardStream) {
    const fd = nonBlocking(stream);
    this.fd = fd ?? stream.fd;
    this.isFile = fd === undefined;
    // An earlier process may have ended on a full disk.
    if (endsInMidLine(this.fd)) this.write("\n");
    process.once("exit", () => this.finish());
  }

  write(line: string): void {
    const size = Buffer.byteLength(line);
    if (this.bytes + size > MAX_BACKLOG) {
      this.losses.drop(1, BACKLOG_FULL);
      return;
    }
    this.lines.push(line);
    this.bytes += size;
    if (!this.retry || this.failure || this.exiting) this.flush();
  }

  private flush(): void {
    if (this.underWay > 0 || this.lines.length === 0) return;
    // The rest of a cut line is written at once, so that the file is still as nextChunk found it.
    if (this.isFile && !this.exiting && this.offset === 0) this.writeAside();
    else this.writeNow();
  }

  private nextChunk(): Buffer {
    // The start of the line went when the file was emptied to make room.
    if (this.offset > 0 && this.isFile && endsInMidLine(this.fd) === false) this.offset = 0;
    const most = this.isFile ? MAX_BACKLOG : PIPE_CHUNK;
    let text = "";
    for (const line of this.lines) {
      if (text !== "" && text.length + line.length > most) break;
      text += line;
    }
    return Buffer.from(text).subarray(this.offset);
  }

  private writeNow(): void {
    try {
      while (this.lines.length > 0) this.advance(writeSync(this.fd, this.nextChunk()));
    } catch (error) {
      this.refused(error as NodeJS.ErrnoException);
    }
  }

  private writeAside(): void {
    const chunk = this.nextChunk();
    this.underWay = chunk.length;
    write(this.fd, chunk, (error, written) => {
      this.underWay = 0;
      if (error) return this.refused(error);
      this.advance(written);
      this.flush();
    });
  }

  private advance(written: number): void {
    this.offset += written;
    let done = 0;
    for (const line of this.lines) {
      const size = Buffer.byteLength(line);
      if (size > this.offset) break;
      this.offset -= size;
      this.bytes -= size;
      done++;
    }
    this.lines.splice(0, done);
    this.failure = undefined;
    this.progressAt = performance.now();
    if (this.lines.length === 0) this.losses.caughtUp();
  }

  /** Lines wait for a reader that is busy. After an error only the first does, and its repeats show when that ends. */
  private refused(error: NodeJS.ErrnoException): void {
    this.failure = error.code === "EAGAIN" ? undefined : reasonOf(error);
    if (this.failure) {
      this.losses.drop(this.lines.splice(1).length, this.failure);
      this.bytes = Buffer.byteLength(this.lines[0] ?? "");
    }
    const again = (): void => {
      this.retry = undefined;
      this.flush();
    };
    this.retry ??= setTimeout(again, Math.min(performance.now() - this.progressAt, LONGEST_RETRY)).unref();
  }

  /** The event loop has ended, in order or by a crash. */
  private finish(): void {
    this.exiting = true;
    if (this.underWay > 0) {
      // The other thread ends its write before the process does, but can no longer say so.
      sleep(LONGEST_RETRY);
      this.advance(this.underWay);
      this.underWay = 0;
    }
    const began = performance.now();
    const deadline = (): number => Math.min(Math.max(began, this.progressAt), began + EXIT_PATIENCE) + EXIT_PATIENCE;
    this.writeNow();
    while (this.lines.length > 0 && !this.failure && performance.now() < deadline()) {
      sleep(EXIT_RETRY);
      this.writeNow();
    }
  }
}
