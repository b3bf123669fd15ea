/** A node's NRI (TS 23.236 4.3). */
import { z } from "zod";
import { ROUTING_AREA } from "../../protocols/identity/area.js";
import { MAX_NRI_BITS, type Nri } from "../../protocols/identity/nri.js";
import { range } from "./range.js";
import { area, integer } from "./scalars.js";
import { list } from "./shapes.js";

const MOST = 2 ** MAX_NRI_BITS - 1;

function expanded(ranges: readonly (readonly [number, number])[]): number[] {
  const values = ranges.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, at) => first + at));
  return [...new Set(values)];
}

const shape = {
  bits: integer(1, MAX_NRI_BITS).describe("The NRI's length, which is the same throughout the pool."),
  values: list(range("an NRI", MOST, "8-15"), "NRI values or ranges of them", 1, MOST + 1)
    .transform(expanded)
    .describe("This node's values. They are used evenly."),
  nullValue: integer(0, MOST).optional().describe("The pool's null NRI, which belongs to no node."),
};

function checkFit({ bits, values, nullValue }: Nri, context: z.RefinementCtx): void {
  const object = (key: keyof Nri, message: string): void => context.addIssue({ code: "custom", path: [key], message });
  const most = 2 ** bits - 1;
  const fit = `must fit in ${bits} bits, which hold 0 to ${most}`;
  const tooLarge = values.find((value) => value > most);
  if (tooLarge !== undefined) object("values", `${fit}, and ${tooLarge} does not`);
  if (nullValue === undefined) return;
  if (nullValue > most) object("nullValue", fit);
  else if (values.includes(nullValue)) object("nullValue", "must not be among values: the null NRI belongs to no node");
}

export const vlrNriSchema = z.strictObject(shape).superRefine(checkFit);

export const peerNriSchema = z
  .strictObject({ bits: shape.bits, values: shape.values.describe("That VLR's values.") })
  .superRefine(checkFit);

export const sgsnNriSchema = z
  .strictObject({
    ...shape,
    nonBroadcastArea: area(ROUTING_AREA)
      .optional()
      .describe("A routing area of this SGSN's own that no cell broadcasts. Offloading the SGSN needs it."),
  })
  .superRefine(checkFit);
