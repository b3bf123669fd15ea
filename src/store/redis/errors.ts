/** What the failure of a command says about the server. */
import { ReplyError } from "ioredis";

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Redis answered, with an error. */
export function isReply(error: unknown): boolean {
  return error instanceof ReplyError;
}

/** The command did not run, and may soon: its slot is moving, its script was flushed, or we misjudged the server's clock. */
export function isDiversion(error: unknown): boolean {
  return isReply(error) && /^(MOVED|ASK|TRYAGAIN|NOSCRIPT|LATE) /.test(messageOf(error));
}

export function isWrongType(error: unknown): boolean {
  return isReply(error) && messageOf(error).includes("WRONGTYPE");
}

/** The key, where a script has named it. */
export function wrongKeyIn(error: unknown): string | undefined {
  return isReply(error) ? /WRONGTYPE (\S*\{\d\d\}\S+)/.exec(messageOf(error))?.[1] : undefined;
}

export function isTimeout(error: unknown): boolean {
  return /timed out|Socket timeout/.test(messageOf(error));
}
