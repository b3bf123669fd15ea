/** TS 48.018 8.4.1: the optional features. Bits 9 to 16 of a set are the Extended Feature Bitmap. */
import type { Pdu } from "./codec.js";
import { EXTENDED_FEATURES, FEATURES } from "./elements.js";
import type { Feature } from "./pdus.js";

type Bitmaps = Pick<Pdu<"BVC-RESET">, "featureBitmap" | "extendedFeatureBitmap">;

export const FEATURE_BITS: Readonly<Record<Feature, number>> = {
  ...FEATURES,
  psHandover: EXTENDED_FEATURES.psHandover << 8,
  gigabit: EXTENDED_FEATURES.gigabit << 8,
};

export function ourFeatures(carriesData: boolean): number {
  const { cbl, rim, pfc, pfcFc, gigabit } = FEATURE_BITS;
  return cbl | rim | (carriesData ? pfc | pfcFc | gigabit : 0);
}

export function toBitmaps(features: number): Bitmaps {
  return { featureBitmap: features & 0xff, extendedFeatureBitmap: features >> 8 || undefined };
}

/** 10.4.12: without the Feature Bitmap there are no optional features at all. */
export function fromBitmaps({ featureBitmap, extendedFeatureBitmap = 0 }: Bitmaps): number {
  return featureBitmap === undefined ? 0 : featureBitmap | (extendedFeatureBitmap << 8);
}

export function agreed({ features }: { readonly features: number }, feature: Feature): boolean {
  return (features & FEATURE_BITS[feature]) !== 0;
}

/** As in table 11.3.45.a, such as "PFC-FC". */
export function featureNames(features: number): string[] {
  const names = Object.entries(FEATURE_BITS).flatMap(([name, bit]) => (features & bit ? [name] : []));
  return names.map((name) => name.replace(/[A-Z]/g, "-$&").toUpperCase());
}
