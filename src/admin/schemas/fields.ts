/** The values in requests. Each has one phrase for what it allows, which serves its errors and OpenAPI alike. */
import { z } from "zod";
import { type AreaFormat, CELL, LOCATION_AREA, SERVICE_AREA } from "../../protocols/identity/area.js";
import { IMEI_PATTERN, IMEISV_PATTERN, IMSI_PATTERN } from "../../protocols/identity/mobile.js";

type Text = z.ZodType<string, string>;

export function must(allows: string): { error(issue: { readonly input?: unknown }): string } {
  return { error: ({ input }) => `${input === undefined ? "is required, and " : ""}must be ${allows}` };
}

export function text(pattern: RegExp, allows: string): z.ZodString {
  return z.string(must(allows)).regex(pattern).describe(allows);
}

export function whole(least: number, most: number): z.ZodNumber {
  return z
    .int(must(`a whole number from ${least} to ${most}`))
    .min(least)
    .max(most);
}

export function oneOf<const T extends string>(names: readonly T[]): z.ZodType<T, T> {
  return z.enum(names, must(`one of ${names.join(", ")}`));
}

export function hex(least: number, most: number): Text {
  const pattern = new RegExp(`^([0-9a-fA-F]{2}){${least},${most}}$`);
  return text(pattern, `${least} to ${most} octets as hexadecimal text`).toLowerCase();
}

function area({ form, parse }: AreaFormat, example: string): Text {
  const allows = `${form} with each field in range, such as ${example}`;
  return z
    .string(must(allows))
    .refine((value) => parse(value) !== undefined, must(allows))
    .overwrite((value) => parse(value) ?? value)
    .meta({ description: form, examples: [example] });
}

/** A query that does not escape its + delivers a space. */
export function withoutPlus(number: string): string {
  return number.replace(/^[+ ](?=\d+$)/, "");
}

function e164(least: number, noun: string): z.ZodString {
  const pattern = new RegExp(`^[+ ]?\\d{${least},15}$`);
  return text(pattern, `${noun} of ${least} to 15 digits, with or without +`).overwrite(withoutPlus);
}

export const flag = z.boolean(must("true or false"));
export const imsi = text(IMSI_PATTERN, "6 to 15 digits").meta({ examples: ["001010123456789"] });
export const nodeNumber = e164(3, "an E.164 number");
export const msisdn = e164(1, "an MSISDN");
export const imei = text(IMEI_PATTERN, "a string of 15 digits");
export const imeisv = text(IMEISV_PATTERN, "a string of 16 digits");
/** TS 23.003 2.4: all ones means that there is no valid TMSI. */
export const TMSI = "(?![fF]{8})[0-9a-fA-F]{8}";
export const tmsi = text(new RegExp(`^${TMSI}$`), "8 hexadecimal digits other than ffffffff").toLowerCase();
export const cell = area(CELL, "001-01-4660-86-43981");
export const locationArea = area(LOCATION_AREA, "001-01-4660");
export const serviceArea = area(SERVICE_AREA, "001-01-4660-1");

export const imsiParams = z.object({ imsi });
export const noFields = z.strictObject({});
export const waitQuery = z.strictObject({
  wait: oneOf(["true", "false"])
    .default("true")
    .describe("With false, the answer is 202 as soon as the start is committed."),
});
