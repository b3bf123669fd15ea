/** How much each alarm matters. docs/guides/monitoring.md and deploy/alerts.yaml are tested against this table. */

/** The worst first. */
export const SEVERITIES = ["critical", "major", "minor", "warning"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** `major-or-critical` is major while another subject of the alarm works, and critical once none does. */
export const ALARMS: Readonly<Record<string, Severity | "major-or-critical">> = {
  "store-unavailable": "critical",
  "hlr-unreachable": "critical",
  "msc-unreachable": "critical",
  "bss-unreachable": "critical",
  "store-data-lost": "critical",
  overload: "critical",

  "peer-unreachable": "major-or-critical",
  "link-down": "major-or-critical",

  "remote-sccp-unavailable": "major",
  "subsystem-prohibited": "major",
  "reset-unanswered": "major",
  "authorization-unanswered": "major",
  "hlr-overload": "major",
  "msc-reset": "major",
  "msc-subscriber-lost": "major",
  "gb-nsvc-dead": "major",
  "gb-ns-limit": "major",
  "gb-bvc-reset-unanswered": "major",
  "gb-cell-table-full": "major",
  "internal-error": "major",

  "message-returned": "minor",
  "message-not-sent": "minor",
  "alert-unanswered": "minor",
  "detach-unanswered": "minor",
  "mobile-status-sent": "minor",
  "mobile-status-received": "minor",
  "hlr-malformed": "minor",
  "sgs-malformed": "minor",
  "sgs-status": "minor",
  "sgs-detach-lost": "minor",
  "gb-ns-procedure": "minor",
  "gb-ns-status": "minor",
  "gb-bssgp-status-sent": "minor",
  "gb-bssgp-status-received": "minor",
  "gb-bssgp-not-encoded": "minor",
  "gb-cell-moved": "minor",
  "gb-buckets-full": "minor",

  "unknown-peer": "warning",
  "message-ignored": "warning",
  "gb-ns-refused": "warning",
  "gb-ns-malformed": "warning",
  "gb-bssgp-ignored": "warning",
};

/** An alarm that the table lacks is major, so that it is not overlooked. */
export function severityOf(name: string, noneWorks = false): Severity {
  const declared = ALARMS[name] ?? "major";
  if (declared !== "major-or-critical") return declared;
  return noneWorks ? "critical" : "major";
}

export function worstOf(alarms: readonly { readonly severity: Severity }[]): Severity | undefined {
  return SEVERITIES.find((level) => alarms.some(({ severity }) => severity === level));
}
