/** The layouts of TS 24.008 9.5 that serve both directions. */
import type { Format } from "../gmm/codec-format.js";
import { BOOLEAN, OCTET, optional } from "../tlv/checks.js";
import { IEI, OPAQUE, OPTIONAL_PART, pcoOf, pcoPart } from "./elements.js";

interface Options {
  readonly pco?: string;
}

interface Caused extends Options {
  readonly cause: number;
}

export function accept(code: number): Format<Options> {
  return {
    code,
    read: (reader) => ({ pco: pcoOf(reader.optional(OPTIONAL_PART)) }),
    checks: { pco: OPAQUE },
    write: ({ pco }) => [pcoPart(pco)],
  };
}

export function reject(code: number): Format<Caused> {
  return {
    code,
    read: (reader) => ({ cause: reader.octet("SM cause"), pco: pcoOf(reader.optional(OPTIONAL_PART)) }),
    checks: { cause: OCTET, pco: OPAQUE },
    write: ({ cause, pco }) => [cause, pcoPart(pco)],
  };
}

/** 9.5.14. */
const DEACTIVATE_REQUEST: Format<Caused & { readonly tearDown?: boolean }> = {
  code: 0x46,
  read(reader) {
    const cause = reader.octet("SM cause");
    const found = reader.optional(OPTIONAL_PART);
    const indicator = found.get(IEI.tearDown)?.[0];
    return { cause, tearDown: indicator === undefined ? undefined : (indicator & 1) === 1, pco: pcoOf(found) };
  },
  checks: { cause: OCTET, tearDown: optional(BOOLEAN), pco: OPAQUE },
  write: ({ cause, tearDown, pco }) => [
    cause,
    tearDown === undefined ? undefined : IEI.tearDown | Number(tearDown),
    pcoPart(pco),
  ],
};

/** 9.5.21. */
const STATUS: Format<{ readonly cause: number }> = {
  code: 0x55,
  read: (reader) => ({ cause: reader.octet("SM cause") }),
  checks: { cause: OCTET },
  write: ({ cause }) => [cause],
};

export const EITHER_WAY = {
  "DEACTIVATE-PDP-CONTEXT-REQUEST": DEACTIVATE_REQUEST,
  "DEACTIVATE-PDP-CONTEXT-ACCEPT": accept(0x47),
  "MODIFY-PDP-CONTEXT-REJECT": reject(0x4c),
  "SM-STATUS": STATUS,
} as const;
