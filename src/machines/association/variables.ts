/** The system variables of clause 19. Configuration, validation and the docs all come from these two tables. */
import type { Nri } from "../../protocols/identity/nri.js";

export interface TimerDefinition {
  /** Milliseconds, as are `least` and `most`. */
  readonly default: number;
  readonly least: number;
  readonly most: number;
  readonly guards: string;
}

export function seconds(value: number, least: number, most: number, guards: string): TimerDefinition {
  return { default: value * 1000, least: least * 1000, most: most * 1000, guards };
}

/** Table 19.1. It gives no default for T5, T6-1, T12-1 and T14. */
export const TIMERS = {
  T5: seconds(10, 2, 20, "paging, at the VLR"),
  "T6-1": seconds(10, 10, 90, "the location update, at the SGSN"),
  "T6-2": seconds(40, 5, 60, "TMSI reallocation, at the VLR"),
  T7: seconds(4, 1, 30, "the non-GPRS alert, at the VLR"),
  T8: seconds(4, 1, 30, "the GPRS detach, at the SGSN"),
  T9: seconds(4, 1, 30, "the explicit IMSI detach, at the SGSN"),
  T10: seconds(4, 1, 30, "the implicit IMSI detach, at the SGSN"),
  T11: seconds(4, 1, 120, "the VLR reset"),
  "T12-1": seconds(54 * 60 + 8, 8, 60 * 384 + 8, "'SGSN-Reset'; keep it above the periodic routing area update timer"),
  "T12-2": seconds(4, 1, 120, "the SGSN reset"),
  T14: seconds(10, 4, 36, "MS information, at the VLR"),
} as const;

/** Table 19.2: repeats after the first message. It recommends 2 and gives no range. */
export const RETRIES = {
  N7: "ALERT-REQUEST",
  N8: "GPRS-DETACH-INDICATION",
  N9: "IMSI-DETACH-INDICATION, explicit",
  N10: "IMSI-DETACH-INDICATION, implicit",
  N11: "RESET-INDICATION, from the VLR",
  N12: "RESET-INDICATION, from the SGSN",
} as const;
export const DEFAULT_RETRIES = 2;
export const MAX_RETRIES = 10;

export type TimerName = keyof typeof TIMERS;
export type RetryName = keyof typeof RETRIES;

/** What both machines need from the configuration. */
export interface Settings {
  /** Our own E.164 number. */
  readonly number: string;
  readonly timers: Readonly<Record<TimerName, number>>;
  readonly retries: Readonly<Record<RetryName, number>>;
  /** How long a record in Gs-NULL with no timer running is kept. Absent keeps it for ever. */
  readonly retention?: number;
  /** Every TMSI or P-TMSI that this node allocates carries it. */
  readonly nri?: Nri;
}
