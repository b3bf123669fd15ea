import { type Check, demand, oneOf, whole } from "../tlv/checks.js";
import { byVariant, VARIANT_NAMES, VARIANTS, type Variant } from "./variants.js";

export const POINT_CODE_BITS = byVariant((variant) =>
  VARIANTS[variant].widths.reduce((sum: number, width) => sum + width, 0),
);

/** In an SCCP address or management message. */
export const POINT_CODE_OCTETS = byVariant((variant) => Math.ceil(POINT_CODE_BITS[variant] / 8));

/** What `parsePointCode` accepts, for error messages. */
export const POINT_CODE_FORMS = byVariant((variant) => {
  const { title, widths, separator } = VARIANTS[variant];
  const [least, most] = [widths.map(() => 0), widths.map((width) => 2 ** width - 1)].map((all) => all.join(separator));
  return `${title} point code: 0 to ${2 ** POINT_CODE_BITS[variant] - 1}, or ${least} to ${most}`;
});

export const VARIANT: Check = oneOf(VARIANT_NAMES);

/** M3UA's routing label has 32 bits for a point code, in every variant. */
const LABEL_POINT_CODE = whole(0, 0xffff_ffff);

/** Undefined if the text is none of `POINT_CODE_FORMS[variant]`. */
export function parsePointCode(text: string | number, variant: Variant): number | undefined {
  demand("a point code", "variant", variant, VARIANT);
  if (typeof text !== "string" && typeof text !== "number") return undefined;
  const parts = String(text).split(VARIANTS[variant].separator);
  const widths = parts.length === 1 ? [POINT_CODE_BITS[variant]] : VARIANTS[variant].widths;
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
  const { widths, separator } = VARIANTS[variant];
  const fields = widths.map((width) => {
    shift -= width;
    return (pointCode >> shift) & (2 ** width - 1);
  });
  return fields.join(separator);
}
