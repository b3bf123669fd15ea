/** Blocks and lists of settings, as people write them. */
import { z } from "zod";

export type Block<S extends z.ZodRawShape> = z.ZodType<z.output<z.ZodObject<S>>, z.input<z.ZodObject<S>> | undefined>;
export type List<T, I> = z.ZodType<T[], readonly I[] | Extract<I, string | number>>;

/** A block whose settings are all commented out reads as null, and is the same as one left out. */
export function block<S extends z.ZodRawShape>(shape: S): Block<S> {
  return z.preprocess((input) => input ?? {}, z.strictObject(shape)) as Block<S>;
}

/** A single value stands for a list of one. */
export function list<T, I>(item: z.ZodType<T, I>, of: string, least: number, most: number): List<T, I> {
  const allows = `must be a list of ${least} to ${most} ${of}`;
  const items = z
    .array(item, { error: (issue) => (issue.input === undefined ? `is required, and ${allows}` : allows) })
    .min(least, allows)
    .max(most, allows);
  // One item too many refuses the list, so the rest need not be read.
  const bounded = (input: unknown): unknown => (Array.isArray(input) ? input.slice(0, most + 1) : input);
  return z
    .preprocess((input) => (typeof input === "string" || typeof input === "number" ? [input] : bounded(input)), items)
    .meta({ allows: `a list of ${least} to ${most} ${of}` }) as List<T, I>;
}

/** A block with one setting for each row of a table. */
export function blockFrom<K extends string, Row, T, I>(
  table: Readonly<Record<K, Row>>,
  setting: (row: Row) => z.ZodType<T, I>,
): z.ZodType<Record<K, T>, Record<K, I> | undefined> {
  const shape = Object.fromEntries(Object.entries<Row>(table).map(([name, row]) => [name, setting(row)]));
  return block(shape) as z.ZodType<Record<K, T>, Record<K, I> | undefined>;
}
