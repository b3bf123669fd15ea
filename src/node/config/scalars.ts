/** The kinds of single value that settings and requests hold. Each also reads its value from text. */
import { z } from "zod";
import type { AreaFormat } from "../../protocols/identity/area.js";
import { E164_PATTERN } from "../../protocols/identity/e164.js";

/** A schema from a reader that returns undefined for a wrong value, and the words for what it allows. */
export function scalar<T>(allows: string, read: (text: string) => T | undefined): z.ZodType<T, unknown> {
  const error = `must be ${allows}`;
  return z
    .union([z.string(), z.number(), z.boolean()], {
      error: (issue) => (issue.input === undefined ? `is required, and ${error}` : error),
    })
    .transform((input, context) => {
      const value = read(String(input).trim());
      if (value !== undefined) return value;
      context.addIssue({ code: "custom", message: error, input });
      return z.NEVER;
    })
    .meta({ allows });
}

export function matching(pattern: RegExp, allows: string): z.ZodType<string, unknown> {
  return scalar(allows, (text) => (pattern.test(text) ? text : undefined));
}

export const filePath: z.ZodType<string, unknown> = matching(/^.{1,4096}$/, "the path of a file");

const UNITS: Readonly<Record<string, number>> = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/** Milliseconds from text such as `500ms`, `4s` or `54m8s`. */
export function parseDuration(text: string): number | undefined {
  const compact = text.replaceAll(" ", "").toLowerCase();
  if (!/^(\d+(\.\d+)?(ms|[dhms]))+$/.test(compact)) return undefined;
  const parts = [...compact.matchAll(/([\d.]+)(ms|[dhms])/g)];
  return Math.round(parts.reduce((sum, [, count, unit = ""]) => sum + Number(count) * (UNITS[unit] ?? 0), 0));
}

export function formatDuration(milliseconds: number): string {
  let rest = milliseconds;
  let text = "";
  for (const [unit, size] of Object.entries(UNITS)) {
    if (rest >= size) text += `${Math.floor(rest / size)}${unit}`;
    rest %= size;
  }
  return text || "0s";
}

function within(value: number | undefined, least: number, most: number): number | undefined {
  return value !== undefined && value >= least && value <= most ? value : undefined;
}

/** Bounds and result are in milliseconds. */
export function duration(least: number, most: number): z.ZodType<number, unknown> {
  const allows = `a duration from ${formatDuration(least)} to ${formatDuration(most)}, with its unit`;
  return scalar(allows, (text) => within(parseDuration(text), least, most));
}

export function integer(least: number, most: number): z.ZodType<number, unknown> {
  return scalar(`a whole number from ${least} to ${most}`, (text) =>
    /^(\+?\d+|0x[\da-f]+)$/i.test(text) ? within(Number(text), least, most) : undefined,
  );
}

export const flag: z.ZodType<boolean, unknown> = scalar("true or false", (text) => {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : undefined;
});

/** One of `names`, in any case. */
export function choice<const T extends string>(names: readonly T[]): z.ZodType<T, unknown> {
  return scalar(`one of ${names.join(", ")}`, (text) =>
    names.find((name) => name.toLowerCase() === text.toLowerCase()),
  );
}

export const digits: z.ZodType<string, unknown> = scalar("an E.164 number of 3 to 15 digits", (text) => {
  const number = text.replace(/^\+/, "");
  return E164_PATTERN.test(number) ? number : undefined;
});

export function area(format: AreaFormat): z.ZodType<string, unknown> {
  return scalar(
    `written ${format.form}, with a 3-digit MCC, a 2- or 3-digit MNC and each field in range`,
    format.parse,
  );
}

export interface HostPort {
  readonly host: string;
  readonly port: number;
}

export function parseHostPort(text: string): HostPort | undefined {
  const [, bracketed, plain, portText] = /^(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\w.-]+)):(\d{1,5})$/i.exec(text) ?? [];
  const host = bracketed ?? plain;
  const port = within(Number(portText), 0, 65_535);
  return host === undefined || port === undefined ? undefined : { host, port };
}

export function formatHostPort({ host, port }: HostPort): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export const endpoint: z.ZodType<HostPort, unknown> = scalar(
  "host:port, such as 127.0.0.1:2905 or [::1]:2905",
  parseHostPort,
);
