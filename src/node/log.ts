import { type DestinationStream, type Logger, pino } from "pino";
import type { Alarms } from "../engine/alarms.js";
import type { Instruments } from "../engine/instruments.js";
import type { Config } from "./config/schema.js";
import { imsiMask } from "./imsi-mask.js";
import { Losses } from "./log-output/losses.js";
import { outputTo } from "./log-output/open.js";

/** An error from Redis carries the command that failed, and that of AUTH or HELLO holds the password. */
const SECRETS = ["*.command.args", "*.*.command.args", "req.headers.authorization"];

const LOSSES = new WeakMap<Logger, Losses>();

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

/**
 * JSON lines, on standard output by default, and nowhere for null. Lines that the destination does not take are
 * dropped. A silent log has an output too, for the audit.
 */
export function createLog(
  level: string,
  destination?: DestinationStream | null,
  rewrite?: (line: string) => string,
): Logger {
  const output = destination === null ? undefined : outputTo(destination ?? process.stdout);
  const log = pino(
    {
      level,
      redact: SECRETS,
      ...(rewrite && { hooks: { streamWrite: rewrite } }),
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }), log: withOctetsInHex },
    },
    { write: (line) => output?.write(line) },
  );
  if (output) LOSSES.set(log, output.losses);
  return log;
}

/** Shows what the log drops as a metric, an alarm and, once it works again, a line. Gives the function that ends it. */
export function watchLog(log: Logger, alarms: Alarms, instruments: Instruments): () => void {
  const losses = LOSSES.get(log) ?? new Losses();
  instruments.total("log_lines_dropped_total", "Lines that the log's output did not take.", [], () => [
    [[], losses.total],
  ]);
  return losses.observe({
    began: (reason) => alarms.condition("log-dropping", "log", true, reason),
    ended(dropped: number, reason: string): void {
      log.error({ dropped, reason }, "the log works again, and has dropped lines");
      alarms.condition("log-dropping", "log", false, "");
    },
  });
}

/** The log that a node's configuration asks for. */
export function logFor({ log, number, peers }: Config, destination?: DestinationStream | null): Logger {
  const mask = log.maskImsi ? imsiMask([number, ...peers.map((peer) => peer.number)]) : undefined;
  return createLog(log.level, destination, mask);
}
