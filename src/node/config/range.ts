import type { z } from "zod";
import { scalar } from "./scalars.js";

/** A whole number, or an inclusive range of them. */
export function range(
  what: string,
  most: number,
  example: string,
): z.ZodType<readonly [first: number, last: number], string | number> {
  return scalar(`${what} from 0 to ${most}, or a range such as ${example}`, (text) => {
    const [, first, last = first] = /^(\d{1,9})(?: *- *(\d{1,9}))?$/.exec(text) ?? [];
    return Number(first) <= Number(last) && Number(last) <= most ? ([Number(first), Number(last)] as const) : undefined;
  });
}
