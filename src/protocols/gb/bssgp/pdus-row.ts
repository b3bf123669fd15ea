/** What the tables of TS 48.018 clause 10, and table 5.4.1, say of one PDU. */
import type { ElementName, ElementValue, EXTENDED_FEATURES, FEATURES } from "./elements.js";

export type Side = "sgsn" | "bss";
export type Direction = `to-${Side}` | "both";
export type BvcKind = "signalling" | "ptm" | "ptp";
export type Feature = keyof typeof FEATURES | keyof typeof EXTENDED_FEATURES;

export const SIGNALLING: readonly BvcKind[] = ["signalling"];
export const PTM: readonly BvcKind[] = ["ptm"];
export const PTP: readonly BvcKind[] = ["ptp"];

/** 5.4.1. */
export function bvcKind(bvci: number): BvcKind {
  if (bvci > 1) return "ptp";
  return bvci === 0 ? "signalling" : "ptm";
}

/** In the order of sending. "V" is mandatory, and has neither identifier nor length. */
export type Fields = { readonly [N in ElementName]?: "V" | "M" | "C" | "O" };
export type Values = { readonly [N in ElementName]?: ElementValue<N> };

export interface Rules {
  /** The optional feature that both ends must have announced (8.4.1). */
  readonly feature?: Feature;
  /** Clause 9: one and only one element of each list. */
  readonly oneOf?: readonly (readonly ElementName[])[];
  /** The conditional elements that the rest of the PDU calls for. Any other is read as optional. */
  readonly expects?: (pdu: Values, receiver?: Side) => readonly ElementName[];
  /** Identifiers that differ from the element's usual one. */
  readonly ieis?: { readonly [N in ElementName]?: number };
}

export interface Row<F extends Fields = Fields> extends Rules {
  readonly code: number;
  readonly clause: string;
  readonly direction: Direction;
  readonly bvc: readonly BvcKind[];
  readonly fields: F;
}

export function row<const F extends Fields>(
  code: number,
  clause: string,
  direction: Direction,
  bvc: readonly BvcKind[],
  fields: F,
  rules?: Rules,
): Row<F> {
  return { code, clause, direction, bvc, fields, ...rules };
}
