/** The kinds of single value that settings and requests hold. Each also reads its value from text. */

import { z } from "zod";
import { formatDuration, parseDuration } from "../../admin/schemas/duration.js";
import type { AreaFormat } from "../../protocols/identity/area.js";
import { E164_PATTERN } from "../../protocols/identity/e164.js";
import { type HostPort, hostPortFault, parseHostPort } from "../../protocols/ip/host-port.js";

/**
 * A schema from a reader that returns undefined for a wrong value, and the words for what it allows.
 * `I` is what a program writes for it. `explain` may add what is wrong with a value, without repeating it.
 */
export function scalar<T, I = string>(
  allows: string,
  read: (text: string) => T | undefined,
  explain?: (text: string) => string | undefined,
): z.ZodType<T, I> {
  const error = `must be ${allows}`;
  return z
    .union([z.string(), z.number(), z.boolean()], {
      error: (issue) => (issue.input === undefined ? `is required, and ${error}` : error),
    })
    .transform((input, context) => {
      const text = String(input).trim();
      const value = read(text);
      if (value !== undefined) return value;
      const cause = explain?.(text);
      context.addIssue({ code: "custom", message: cause ? `${error}: ${cause}` : error, input });
      return z.NEVER;
    })
    .meta({ allows }) as z.ZodType<T> as z.ZodType<T, I>;
}

export function matching(pattern: RegExp, allows: string): z.ZodType<string, string> {
  return scalar(allows, (text) => (pattern.test(text) ? text : undefined));
}

export const filePath: z.ZodType<string, string> = matching(/^.{1,4096}$/, "the path of a file");

function within(value: number | undefined, least: number, most: number): number | undefined {
  return value !== undefined && value >= least && value <= most ? value : undefined;
}

/** Bounds and result are in milliseconds. */
export function duration(least: number, most: number): z.ZodType<number, string> {
  const allows = `a duration from ${formatDuration(least)} to ${formatDuration(most)}, with its unit`;
  return scalar(allows, (text) => within(parseDuration(text), least, most));
}

export function integer(least: number, most: number): z.ZodType<number, number> {
  return scalar(`a whole number from ${least} to ${most}`, (text) =>
    /^(\+?\d+|0x[\da-f]+)$/i.test(text) ? within(Number(text), least, most) : undefined,
  );
}

export const flag: z.ZodType<boolean, boolean> = scalar("true or false", (text) => {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : undefined;
});

/** One of `names`, in any case. */
export function choice<const T extends string>(names: readonly T[]): z.ZodType<T, T> {
  return scalar(`one of ${names.join(", ")}`, (text) =>
    names.find((name) => name.toLowerCase() === text.toLowerCase()),
  );
}

export const digits: z.ZodType<string, string> = scalar("an E.164 number of 3 to 15 digits", (text) => {
  const number = text.replace(/^\+/, "");
  return E164_PATTERN.test(number) ? number : undefined;
});

export function area(format: AreaFormat): z.ZodType<string, string> {
  return scalar(
    `written ${format.form}, with a 3-digit MCC, a 2- or 3-digit MNC and each field in range`,
    format.parse,
  );
}

export const endpoint: z.ZodType<HostPort, string> = scalar(
  "host:port, such as 127.0.0.1:2905 or [::1]:2905",
  parseHostPort,
  hostPortFault,
);

export const NO_PORT = "must have a port above 0: nothing can be reached on port 0";

/** One that we connect to. Port 0, which gives a listener any free port, leads nowhere. */
export const remoteEndpoint: z.ZodType<HostPort, string> = endpoint.refine(({ port }) => port > 0, NO_PORT);
