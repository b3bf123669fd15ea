import type { Message } from "./messages.js";

/** RFC 4666 3.8.1. */
export const ERROR_CODES = {
  "invalid-version": 0x01,
  "unsupported-message-class": 0x03,
  "unsupported-message-type": 0x04,
  "unsupported-traffic-mode-type": 0x05,
  "unexpected-message": 0x06,
  "protocol-error": 0x07,
  "invalid-stream-identifier": 0x09,
  "refused-management-blocking": 0x0d,
  "asp-identifier-required": 0x0e,
  "invalid-asp-identifier": 0x0f,
  "invalid-parameter-value": 0x11,
  "parameter-field-error": 0x12,
  "unexpected-parameter": 0x13,
  "destination-status-unknown": 0x14,
  "invalid-network-appearance": 0x15,
  "missing-parameter": 0x16,
  "invalid-routing-context": 0x19,
  "no-configured-as-for-asp": 0x1a,
} as const;

export type M3uaError = keyof typeof ERROR_CODES;

export function errorName(code: number): string {
  return Object.entries(ERROR_CODES).find(([, known]) => known === code)?.[0] ?? `code ${code}`;
}

export function error(name: M3uaError, routingContext?: readonly number[]): Message<"ERR"> {
  return { type: "ERR", errorCode: ERROR_CODES[name], routingContext };
}
