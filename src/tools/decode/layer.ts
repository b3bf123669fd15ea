/** How one protocol is read for `decode`. */
import type { Role } from "../../protocols/bssap/messages.js";
import type { Variant } from "../../protocols/sigtran/service.js";

export type LayerName = "m3ua" | "sccp" | "bssap" | "scmg" | "gtp" | "ns" | "bssgp" | "llc" | "gmm";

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
