/** The tables of the manual's pages on events and alarms, made from their declarations. */
import { z } from "zod";
import { ALARMS } from "../src/admin/schemas/alarms.js";
import { EVENT_TABLE } from "../src/admin/schemas/events.js";
import type { Declaration } from "../src/machines/declaration.js";

const MARK = "<!-- `npm run docs` writes everything below from the declarations. -->";

function table(heading: string, columns: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [columns, ...rows].map((cells) => `| ${cells.join(" | ")} |`.replaceAll("|  |", "| |"));
  return `## ${heading}\n\n${lines.toSpliced(1, 0, `|${"---|".repeat(columns.length)}`).join("\n")}`;
}

function withTables(page: string, tables: readonly string[]): string {
  return `${page.split(MARK)[0]}${[MARK, ...tables].join("\n\n")}\n`;
}

/** A longer list of values has a table of its own. */
const MAX_VALUES = 6;

function fieldsOf({ fields }: Declaration): string {
  const { properties = {}, required = [] } = z.toJSONSchema(z.object(fields), { metadata: z.registry() });
  const shown = Object.entries(properties).map(([name, field]) => {
    const { enum: values = [] } = typeof field === "object" ? field : {};
    const listed = values.length > 0 && values.length <= MAX_VALUES ? ` (${values.join(", ")})` : "";
    return `\`${name}${required.includes(name) ? "" : "?"}\`${listed}`;
  });
  return shown.join(", ");
}

export function withEvents(page: string): string {
  const events: [string, Declaration][] = Object.entries(EVENT_TABLE);
  const at = (heading: string, role: Declaration["at"]): string =>
    table(
      heading,
      ["Event", "About", "Meaning", "Fields"],
      events
        .filter(([, { at }]) => at === role)
        .map(([type, event]) => [`\`${type}\``, event.about, event.meaning, fieldsOf(event)]),
    );
  return withTables(page, [at("At a VLR", "vlr"), at("At an SGSN", "sgsn"), at("At either", "either")]);
}

export function withAlarms(page: string): string {
  const rows = (kind: string): string[][] =>
    Object.entries(ALARMS)
      .filter(([, alarm]) => alarm.kind === kind)
      .map(([name, { severity, subject, raised, cleared = "" }]) => [
        `\`${name}\``,
        severity.replaceAll("-", " "),
        subject,
        raised,
        cleared,
      ]);
  return withTables(page, [
    table("Conditions", ["Alarm", "Severity", "Subject", "Raised when", "Cleared when"], rows("condition")),
    table("Reports", ["Alarm", "Severity", "Subject", "Raised when", "Cleared early by"], rows("report")),
  ]);
}
