/** Blocks and lists of settings, as people write them. */
import { z } from "zod";

/** A block whose settings are all commented out reads as null, and is the same as one left out. */
export function block<S extends z.ZodRawShape>(shape: S): z.ZodType<z.output<z.ZodObject<S>>, unknown> {
  return z.preprocess((input) => input ?? {}, z.strictObject(shape));
}

/** A single value stands for a list of one. */
export function list<T>(item: z.ZodType<T>, of: string, least: number, most: number): z.ZodType<T[], unknown> {
  const allows = `must be a list of ${least} to ${most} ${of}`;
  const items = z
    .array(item, { error: (issue) => (issue.input === undefined ? `is required, and ${allows}` : allows) })
    .min(least, allows)
    .max(most, allows);
  return z
    .preprocess((input) => (typeof input === "string" ? [input] : input), items)
    .meta({ allows: `a list of ${least} to ${most} ${of}` });
}

/** A block with one setting for each row of a table. */
export function blockFrom<K extends string, Row, T>(
  table: Readonly<Record<K, Row>>,
  setting: (row: Row) => z.ZodType<T>,
): z.ZodType<Record<K, T>, unknown> {
  const shape = Object.fromEntries(Object.entries<Row>(table).map(([name, row]) => [name, setting(row)]));
  return block(shape) as z.ZodType<Record<K, T>, unknown>;
}
