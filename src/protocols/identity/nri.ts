/** The Network Resource Identifier (TS 23.236 4.3): the bits of a TMSI or P-TMSI, from 23 down, that name a node of a pool. */

export const MAX_NRI_BITS = 10;

/** A node's part in its pool's plan. */
export interface Nri {
  /** The length, which is the same throughout the pool. */
  readonly bits: number;
  readonly values: readonly number[];
  /** No node has it, so the radio network gives a mobile that shows it to any node. */
  readonly nullValue?: number;
}

/** Bits 23 to 14 of a hexadecimal TMSI: all that an NRI can take, and what a mobile tells an SGSN of its TMSI. */
export function nriContainerOf(tmsi: string): number {
  return Number.parseInt(tmsi.slice(2, 5), 16) >> 2;
}

function nriIn(container: number, bits: number): number {
  return container >> (MAX_NRI_BITS - bits);
}

export function ownsNri({ bits, values }: Nri, container: number): boolean {
  return values.includes(nriIn(container, bits));
}

export function withNri(tmsi: number, value: number, bits: number): number {
  const shift = 24 - bits;
  return ((tmsi & ~(((1 << bits) - 1) << shift)) | (value << shift)) >>> 0;
}

/** Without a plan, any TMSI may be ours. */
export function hasOwnNri(tmsi: string, nri: Nri | undefined): boolean {
  return nri === undefined || ownsNri(nri, nriContainerOf(tmsi));
}

export function hasNullNri(tmsi: string | undefined, nri: Nri | undefined): boolean {
  return nri !== undefined && tmsi !== undefined && nriIn(nriContainerOf(tmsi), nri.bits) === nri.nullValue;
}
