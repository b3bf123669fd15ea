/** How one protocol is read for `decode`. */
import type { Role } from "../../protocols/bssap/messages.js";
import type { Variant } from "../../protocols/sigtran/service.js";

export type LayerName =
  "m3ua" | "sccp" | "bssap" | "scmg" | "gtp" | "ns" | "bssgp" | "llc" | "gmm" | "sm" | "sndcp" | "tom";

export interface Reading {
  readonly variant: Variant;
  readonly receiver?: Role | "bss";
  /** The BVC on which NS carried a BSSGP PDU. */
  readonly bvci?: number;
}

export interface Dissection {
  readonly layer: LayerName;
  readonly type?: string;
  readonly fields: object;
  readonly fault?: string;
  readonly notes?: readonly string[];
}

/** `next` is the layer above, its octets, and what this layer knows about them. */
export type Result = Omit<Dissection, "layer"> & { readonly next?: readonly [LayerName, Buffer, Partial<Reading>?] };

export interface Layer {
  readonly title: string;
  /** Whether pasted bytes are of this layer. */
  claims?(bytes: Buffer): boolean;
  read(bytes: Buffer, reading: Reading): Result;
}

/** A cause with its name, from a table whose names are in camel case. */
export function causeText(causes: Readonly<Record<string, number>>, cause: number, otherwise: string): string {
  const name = Object.keys(causes).find((key) => causes[key] === cause);
  return `${cause}, ${name?.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`) ?? otherwise}`;
}
