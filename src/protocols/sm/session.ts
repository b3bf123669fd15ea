/** Session management (TS 24.008 6.1 and 9.5) at a node without a GGSN, which refuses it. */

export const SESSION_MANAGEMENT = 0x0a;
/** TS 24.007 11.2.3.1.3: set in messages to the side that began the transaction. */
const TI_FLAG = 0x80;
const TI_EXTENDED = 0x70;
const SM_STATUS = 0x55;

/** 10.5.6.6. */
const SERVICE_OPTION_NOT_SUPPORTED = 32;
const UNKNOWN_PDP_CONTEXT = 43;
const INVALID_TRANSACTION_IDENTIFIER = 81;

interface Refusal {
  readonly type: number;
  readonly cause: number;
  /** The request begins a transaction, so its TI flag must be clear (8.3.2). */
  readonly begins?: true;
}

/** By the type of the request. */
const REFUSALS = new Map<number, Refusal>([
  [0x41, { type: 0x43, cause: SERVICE_OPTION_NOT_SUPPORTED, begins: true }], // ACTIVATE PDP CONTEXT
  [0x4a, { type: 0x4c, cause: UNKNOWN_PDP_CONTEXT }], // MODIFY PDP CONTEXT
  [0x4d, { type: 0x4f, cause: UNKNOWN_PDP_CONTEXT, begins: true }], // ACTIVATE SECONDARY PDP CONTEXT
]);
/** 8.3.2: any other message names a transaction that we do not have. */
const NO_TRANSACTION: Refusal = { type: SM_STATUS, cause: INVALID_TRANSACTION_IDENTIFIER };

export function isSession(bytes: Buffer): boolean {
  return ((bytes[0] ?? 0) & 0x0f) === SESSION_MANAGEMENT;
}

/** The reject or SM STATUS that answers a mobile's message. Undefined if it is to be ignored. */
export function refuseSession(bytes: Buffer): Buffer | undefined {
  const first = bytes[0] ?? 0;
  const extension = (first & TI_EXTENDED) === TI_EXTENDED ? [bytes[1] ?? 0] : [];
  const type = bytes[1 + extension.length];
  if (!isSession(bytes) || type === undefined || type === SM_STATUS) return undefined;
  if (extension.some((octet) => octet < 0x80)) return undefined;
  const refusal = REFUSALS.get(type) ?? NO_TRANSACTION;
  if (refusal.begins && first & TI_FLAG) return undefined;
  return Buffer.of(first ^ TI_FLAG, ...extension, refusal.type, refusal.cause);
}
