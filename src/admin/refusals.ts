/** Counts the callers that are turned away, and logs them at a bounded rate. */
import type { Logger } from "pino";
import type { Instruments } from "../engine/instruments.js";
import { ThrottledLog } from "../protocols/sigtran/throttled-log.js";
import { DENIALS } from "./access.js";
import { CONNECTION_FAULTS } from "./listener.js";

const REASONS = [...DENIALS, ...CONNECTION_FAULTS];

export type Refuse = (reason: (typeof REASONS)[number], details: object) => void;

export function refusals(instruments: Instruments, log: Logger): Refuse {
  const counter = instruments.counter("admin_refusals_total", "Calls and connections that REST refused.", ["reason"]);
  for (const reason of REASONS) counter.with(reason);
  // A log for each reason, so that a flood of strangers does not hide a token that is used past its scope.
  const logs = new Map(REASONS.map((reason) => [reason, new ThrottledLog(log)]));
  return (reason, details) => {
    counter.with(reason).value++;
    logs.get(reason)?.warn("a caller was refused", undefined, { reason, ...details });
  };
}
