/** How a GMM message is declared: one entry serves both reading and writing. */
import type { Part, Reader } from "./elements.js";

/** A message without its type. An optional field may be undefined. */
export type Fields<M> = { [K in keyof M as Exclude<K, "type">]: M[K] | (undefined extends M[K] ? undefined : never) };

export interface Format<M> {
  /** The message type of TS 24.008 table 10.4. */
  readonly code: number;
  read(reader: Reader): Fields<M>;
  write(message: M): Part[];
}

export type Formats<M extends { readonly type: string }> = {
  readonly [T in M["type"]]: Format<Extract<M, { readonly type: T }>>;
};
