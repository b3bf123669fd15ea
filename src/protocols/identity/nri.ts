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

/** `tmsi` is hexadecimal. */
function nriOf(tmsi: string, bits: number): number {
  return Number.parseInt(tmsi.slice(2, 5), 16) >> (12 - bits);
}

export function withNri(tmsi: number, value: number, bits: number): number {
  const shift = 24 - bits;
  return ((tmsi & ~(((1 << bits) - 1) << shift)) | (value << shift)) >>> 0;
}

/** Without a plan, any TMSI may be ours. */
export function hasOwnNri(tmsi: string, nri: Nri | undefined): boolean {
  return nri === undefined || nri.values.includes(nriOf(tmsi, nri.bits));
}

export function hasNullNri(tmsi: string | undefined, nri: Nri | undefined): boolean {
  return nri !== undefined && tmsi !== undefined && nriOf(tmsi, nri.bits) === nri.nullValue;
}
