/** How events and alarms are declared. A declaration gives its type, its schema and its row in the manual. */
import type { z } from "zod";
import type { Role } from "../protocols/bssap/messages.js";

/** An `ending` is about a subscriber too, and ends the procedure of a command. */
export type About = "subscriber" | "ending" | "node";

export interface Declaration<At extends Role | "either" = Role | "either", A extends About = About, F = z.ZodRawShape> {
  readonly at: At;
  readonly about: A;
  readonly meaning: string;
  readonly fields: F;
}

export function declare<
  const At extends Role | "either",
  const A extends About,
  F extends z.ZodRawShape = Record<never, never>,
>(at: At, about: A, meaning: string, fields?: F): Declaration<At, A, F> {
  return { at, about, meaning, fields: fields ?? ({} as F) };
}

export type FieldsOf<D extends Declaration> = keyof D["fields"] extends never
  ? Record<never, never>
  : Readonly<z.output<z.ZodObject<D["fields"]>>>;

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

/** The machines, the engine and each adapter have one. */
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
