/** Gs opens no connections, so every local reference is unassigned. What Q.714 3.2 and annex B do then. */
import type { SccpSyntaxError } from "./codec.js";

const CREF = 0x03;
const RLC = 0x05;
const ERR = 0x0f;
/** Q.713 3.15: network resource, quality of service not available, non-transient. */
const REFUSAL_CAUSE = 0x06;
/** Q.713 3.14: local reference mismatch, unassigned destination reference. */
const ERROR_CAUSE = 0x00;
const NO_OPTIONAL_PART = 0;

type Answer = (message: Buffer) => Buffer;

const refuse: Answer = (cr) => Buffer.of(CREF, ...cr.subarray(1, 4), REFUSAL_CAUSE, NO_OPTIONAL_PART);
const complete: Answer = (rlsd) => Buffer.of(RLC, ...rlsd.subarray(4, 7), ...rlsd.subarray(1, 4));
const mismatch: Answer = (message) => Buffer.of(ERR, ...message.subarray(4, 7), ERROR_CAUSE);

/** `octets` counts the fixed part and the pointers. None of our answers is itself answered, so nothing can loop. */
const MESSAGES: Readonly<Record<number, { readonly type: string; readonly octets: number; readonly answer?: Answer }>> =
  {
    1: { type: "CR", octets: 7, answer: refuse },
    2: { type: "CC", octets: 9, answer: mismatch },
    [CREF]: { type: "CREF", octets: 6 },
    4: { type: "RLSD", octets: 9, answer: complete },
    [RLC]: { type: "RLC", octets: 7 },
    6: { type: "DT1", octets: 6 },
    7: { type: "DT2", octets: 7 },
    8: { type: "AK", octets: 6 },
    11: { type: "ED", octets: 5 },
    12: { type: "EA", octets: 4 },
    13: { type: "RSR", octets: 8, answer: mismatch },
    14: { type: "RSC", octets: 7, answer: mismatch },
    [ERR]: { type: "ERR", octets: 5 },
    16: { type: "IT", octets: 11, answer: mismatch },
  };

export interface Declined {
  readonly type: string;
  /** For the OPC that the message came from. */
  readonly answer: Buffer | undefined;
}

/** Undefined if the message is not connection-oriented. */
export function declineConnection(bytes: Buffer): Declined | SccpSyntaxError | undefined {
  const known = MESSAGES[bytes[0] ?? 0];
  if (known === undefined) return undefined;
  if (bytes.length < known.octets) return "invalid-pointer-or-length";
  return { type: known.type, answer: known.answer?.(bytes) };
}
