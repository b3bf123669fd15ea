import { type Check, demand, oneOf, whole } from "../tlv/checks.js";
import type { Variant } from "./service.js";

const FORMATS = {
  itu: { widths: [3, 8, 3], separator: "." },
  ansi: { widths: [8, 8, 8], separator: "-" },
} as const;

/** What `parsePointCode` accepts, for error messages. */
export const POINT_CODE_FORMS: Readonly<Record<Variant, string>> = {
  itu: "an ITU point code: 0 to 16383, or 0.0.0 to 7.255.7",
  ansi: "an ANSI point code: 0 to 16777215, or 0-0-0 to 255-255-255",
};

export const POINT_CODE_BITS: Readonly<Record<Variant, number>> = { itu: 14, ansi: 24 };

export const VARIANT: Check = oneOf(Object.keys(FORMATS));

/** M3UA's routing label has 32 bits for a point code, in either variant. */
const LABEL_POINT_CODE = whole(0, 0xffff_ffff);

/** Undefined if the text is none of `POINT_CODE_FORMS[variant]`. */
export function parsePointCode(text: string | number, variant: Variant): number | undefined {
  demand("a point code", "variant", variant, VARIANT);
  if (typeof text !== "string" && typeof text !== "number") return undefined;
  const parts = String(text).split(FORMATS[variant].separator);
  const widths = parts.length === 1 ? [POINT_CODE_BITS[variant]] : FORMATS[variant].widths;
  if (parts.length !== widths.length) return undefined;
  let pointCode = 0;
  for (const [index, width] of widths.entries()) {
    const part = parts[index] ?? "";
    if (!/^\d+$/.test(part) || Number(part) >= 2 ** width) return undefined;
    pointCode = (pointCode << width) | Number(part);
  }
  return pointCode;
}

/** A value too wide for the variant, which only a peer can give us, is shown in decimal. */
export function formatPointCode(pointCode: number, variant: Variant): string {
  demand("a point code", "variant", variant, VARIANT);
  demand("a routing label", "pointCode", pointCode, LABEL_POINT_CODE);
  let shift = POINT_CODE_BITS[variant];
  if (pointCode >= 2 ** shift) return String(pointCode);
  const { widths, separator } = FORMATS[variant];
  const fields = widths.map((width) => {
    shift -= width;
    return (pointCode >> shift) & (2 ** width - 1);
  });
  return fields.join(separator);
}
