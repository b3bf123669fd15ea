/** How the national variants of MTP differ. China's and Japan's SCCP is ITU's, with their own point codes. */

interface Traits {
  /** For messages, with its article. */
  readonly title: string;
  /** The fields of a point code as people write it, from the most significant. */
  readonly widths: readonly number[];
  readonly separator: string;
  readonly slsMask: number;
  /** The routing label, which counts towards the 272 octets of a signalling information field. */
  readonly labelOctets: number;
  readonly networkIndicator: "international" | "national";
}

export const VARIANTS = {
  itu: {
    title: "an ITU",
    widths: [3, 8, 3],
    separator: ".",
    slsMask: 0x0f,
    labelOctets: 4,
    networkIndicator: "international",
  },
  ansi: {
    title: "an ANSI",
    widths: [8, 8, 8],
    separator: "-",
    slsMask: 0x1f,
    labelOctets: 7,
    networkIndicator: "national",
  },
  china: {
    title: "a Chinese",
    widths: [8, 8, 8],
    separator: "-",
    slsMask: 0x0f,
    labelOctets: 7,
    networkIndicator: "national",
  },
  japan: {
    title: "a Japanese",
    widths: [7, 4, 5],
    separator: "-",
    slsMask: 0x0f,
    labelOctets: 5,
    networkIndicator: "international",
  },
} as const satisfies Record<string, Traits>;

export type Variant = keyof typeof VARIANTS;

export const VARIANT_NAMES = Object.keys(VARIANTS) as [Variant, ...Variant[]];

export function byVariant<T>(make: (variant: Variant) => T): Readonly<Record<Variant, T>> {
  return Object.fromEntries(VARIANT_NAMES.map((variant) => [variant, make(variant)])) as Record<Variant, T>;
}

/** Q.703 2.3.8. */
const MAX_SIGNALLING_INFORMATION = 272;

/** The longest SCCP message that a narrowband link beyond the gateway can carry. */
export function maxSccpOctets(variant: Variant): number {
  return MAX_SIGNALLING_INFORMATION - VARIANTS[variant].labelOctets;
}
