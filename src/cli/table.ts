/** What commands print. Text from a peer never reaches the terminal as control characters. */

import { once } from "node:events";
import { printable } from "../tools/printable.js";

export function cell(value: unknown): string {
  if (value === undefined || value === null) return "-";
  if (typeof value === "boolean") return value ? "yes" : "no";
  return printable(typeof value === "object" ? JSON.stringify(value) : String(value));
}

/** Each column is as wide as its widest cell, and at least as wide as `least` says. */
export function table(rows: readonly (readonly unknown[])[], least: readonly number[] = []): string[] {
  const cells = rows.map((row) => row.map(cell));
  const widths = [...least];
  for (const row of cells) for (const [at, text] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, text.length);
  return cells.map((row) =>
    row
      .map((text, at) => text.padEnd(widths[at] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

/** A reader that has seen enough, such as `head`, is no failure. */
function outputFailed(error: NodeJS.ErrnoException): void {
  if (error.code === "EPIPE") process.exit();
  console.error(`gslink: cannot write the output: ${error.message}`);
  process.exit(1);
}

/** Waits for a slow reader. */
export async function print(lines: readonly string[]): Promise<void> {
  const { stdout } = process;
  if (!stdout.listeners("error").includes(outputFailed)) stdout.on("error", outputFailed);
  if (!stdout.write(lines.map((line) => `${printable(line)}\n`).join(""))) await once(stdout, "drain");
}

export function warn(text: string): void {
  console.error(`gslink: ${printable(text)}`);
}
