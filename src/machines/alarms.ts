/** How an alarm is declared, and those that the machines report. Each part has such a table of its own. */

/** The worst first. */
export const SEVERITIES = ["critical", "major", "minor", "warning"] as const;
export type Severity = (typeof SEVERITIES)[number];

interface Declared {
  /** What an occurrence is about, in words for the manual, as are `raised` and `cleared`. */
  readonly subject: string;
  readonly raised: string;
}

/** Something that lasts until it is said to have ended. */
export interface Condition extends Declared {
  readonly kind: "condition";
  /** `major-or-critical` is major while another subject of the alarm works, and critical once none does. */
  readonly severity: Severity | "major-or-critical";
  readonly cleared: string;
}

/** Something that happened. It clears by itself, unless something has `cleared` it sooner. */
export interface Report extends Declared {
  readonly kind: "report";
  readonly severity: Severity;
  readonly cleared?: string;
}

export type AlarmTable = Readonly<Record<string, Condition | Report>>;

export function condition(
  severity: Condition["severity"],
  subject: string,
  raised: string,
  cleared: string,
): Condition {
  return { kind: "condition", severity, subject, raised, cleared };
}

export function report(severity: Severity, subject: string, raised: string, cleared?: string): Report {
  return { kind: "report", severity, subject, raised, cleared };
}

export const MACHINE_ALARMS = {
  "message-ignored": report("warning", "peer", "An erroneous message gets no answer"),
  "mobile-status-sent": report("minor", "peer", "We found an error of clause 16"),
  "mobile-status-received": report("minor", "peer", "The peer found an error of clause 16"),
  "alert-unanswered": report("minor", "peer", "The last ALERT-REQUEST went unanswered", "Any ALERT-ACK from it"),
  "detach-unanswered": report(
    "minor",
    "peer",
    "The last detach indication went unanswered",
    "Any GPRS-DETACH-ACK or IMSI-DETACH-ACK from it",
  ),
  "reset-unanswered": report("major", "peer", "The last RESET-INDICATION went unanswered", "A RESET-ACK from it"),
  "authorization-unanswered": report("major", "peer", "No decision came within `vlr.authorizeTimeout`"),
} as const;

export type MachineAlarm = keyof typeof MACHINE_ALARMS;
