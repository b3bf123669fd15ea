/** How an event is declared. The declaration gives its type, its schema and its row in the manual. */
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
