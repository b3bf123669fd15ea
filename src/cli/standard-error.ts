import { unblock } from "../node/log-output/descriptor.js";
import { outputTo } from "../node/log-output/open.js";

/** Gives standard error the log's bounds, so that no warning, last word or stack trace can hold up a daemon. */
export function boundStandardError(): void {
  const { stderr } = process;
  const output = outputTo(stderr);
  // Node prints the trace of a crash straight to the descriptor.
  unblock(stderr);
  stderr.write = (text: string | Uint8Array, ...rest: unknown[]): boolean => {
    output.write(Buffer.from(text).toString());
    const done = rest.at(-1);
    if (typeof done === "function") process.nextTick(done);
    return true;
  };
}
