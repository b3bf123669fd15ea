/** How a GMM message is declared: one entry serves both reading and writing. */
import { type Checks, OCTET } from "../tlv/checks.js";
import type { Part, Reader } from "./elements.js";

/** A message without its type. An optional field may be undefined. */
export type Fields<M> = { [K in keyof M as Exclude<K, "type">]: M[K] | (undefined extends M[K] ? undefined : never) };

export interface Format<M> {
  /** The message type of TS 24.008 table 10.4. */
  readonly code: number;
  read(reader: Reader): Fields<M>;
  readonly checks: Checks<Omit<M, "type">>;
  write(message: M): Part[];
}

/** A message with no fields. `octets` follow its type. */
export function bare(code: number, ...octets: number[]): Format<object> {
  return { code, read: () => ({}), checks: {}, write: () => octets };
}

/** A message whose one field is the GMM cause. `octets` follow that. */
export function withCause(code: number, ...octets: number[]): Format<{ readonly cause: number }> {
  return {
    code,
    read: (reader) => ({ cause: reader.octet("GMM cause") }),
    checks: { cause: OCTET },
    write: ({ cause }) => [cause, ...octets],
  };
}

export type Formats<M extends { readonly type: string }> = {
  readonly [T in M["type"]]: Format<Extract<M, { readonly type: T }>>;
};
