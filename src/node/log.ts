import { type DestinationStream, type Logger, pino } from "pino";
import type { Config } from "./config/schema.js";
import { imsiMask } from "./imsi-mask.js";

/** An error from Redis carries the command that failed, and that of AUTH or HELLO holds the password. */
const SECRETS = ["*.command.args", "*.*.command.args", "req.headers.authorization"];

/** pino's wildcard redaction throws on a field that holds a buffer. */
function withOctetsInHex(fields: Record<string, unknown>): Record<string, unknown> {
  let safe = fields;
  for (const name in fields) {
    const value = fields[name];
    if (value instanceof Uint8Array)
      safe = { ...safe, [name]: Buffer.from(value).toString("hex").replace(/..\B/g, "$& ") };
  }
  return safe;
}

/** JSON lines, on standard output by default. */
export function createLog(level: string, destination?: DestinationStream, rewrite?: (line: string) => string): Logger {
  return pino(
    {
      level,
      redact: SECRETS,
      ...(rewrite && { hooks: { streamWrite: rewrite } }),
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }), log: withOctetsInHex },
    },
    destination,
  );
}

/** The log that a node's configuration asks for. */
export function logFor({ log, number, peers }: Config, destination?: DestinationStream): Logger {
  const mask = log.maskImsi ? imsiMask([number, ...peers.map((peer) => peer.number)]) : undefined;
  return createLog(log.level, destination, mask);
}
