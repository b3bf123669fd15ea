/** What the log needs to know of standard output and standard error, beneath Node's streams. */
import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";

export type StandardStream = NodeJS.WriteStream & { readonly fd: number };

const NEWLINE = 0x0a;

/** Linux opens the same pipe, terminal or file anew, with flags that no other process can change. */
function reopen(fd: number, flags: number): number | undefined {
  try {
    return process.platform === "linux" ? openSync(`/proc/self/fd/${fd}`, flags) : undefined;
  } catch {
    return undefined;
  }
}

/** Node has done this to a pipe or a socket, and has no public way to do it to a terminal. */
export function unblock(stream: StandardStream): void {
  if (process.platform === "win32") return;
  (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(false);
}

/** A descriptor whose writes fail with EAGAIN rather than wait. A file has none. */
export function nonBlocking(stream: StandardStream): number | undefined {
  const stats = fstatSync(stream.fd);
  if (process.platform === "win32" || !(stream.isTTY || stats.isFIFO() || stats.isSocket())) return undefined;
  const own = reopen(stream.fd, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  if (own === undefined) unblock(stream);
  return own ?? stream.fd;
}

/** Whether a regular file ends within a line. Undefined for anything else, or if it cannot be read. */
export function endsInMidLine(fd: number): boolean | undefined {
  let reader: number | undefined;
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) return undefined;
    if (stats.size === 0) return false;
    reader = reopen(fd, constants.O_RDONLY);
    const last = Buffer.alloc(1);
    return reader !== undefined && readSync(reader, last, 0, 1, stats.size - 1) === 1 ? last[0] !== NEWLINE : undefined;
  } catch {
    return undefined;
  } finally {
    if (reader !== undefined) closeSync(reader);
  }
}
