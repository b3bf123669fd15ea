/** GSUP messages. The type octet names a procedure, and its two low bits say what kind it is. */
import { complaint, demandAll, OCTET, oneOf } from "../tlv/checks.js";
import { checksOf, ELEMENTS, readElements, type Values, writeElements } from "./elements.js";

const PROCEDURES = {
  "UPDATE-LOCATION": 0x04,
  "SEND-AUTH-INFO": 0x08,
  "PURGE-MS": 0x0c,
  "INSERT-SUBSCRIBER-DATA": 0x10,
  "DELETE-SUBSCRIBER-DATA": 0x14,
  "LOCATION-CANCEL": 0x1c,
} as const;
const KINDS = ["request", "error", "result", "notice"] as const;
/** The notices that a client can be sent. They end a session between MSCs, and are not answered. */
const NOTICES: readonly number[] = [0x47, 0x4b];
const NAMES = new Map<number, Procedure>(Object.entries(PROCEDURES).map(([name, code]) => [code, name as Procedure]));

/** TS 24.008 10.5.5.14. */
export const CAUSES = { imsiUnknown: 2, congestion: 22, invalidInformation: 96, notImplemented: 97 } as const;

export type Procedure = keyof typeof PROCEDURES;

export interface GsupMessage extends Values<typeof ELEMENTS> {
  /** One that we do not know is given by its request's type octet. */
  readonly procedure: Procedure | number;
  readonly kind: (typeof KINDS)[number];
  readonly imsi: string;
}

/** With a fault, `message` is what could be read, if that is enough to answer it. */
export type DecodedGsup =
  | { readonly message: GsupMessage; readonly fault?: undefined }
  | { readonly message?: GsupMessage; readonly fault: string };

function checkProcedure(value: unknown): string | undefined {
  const known = typeof value === "string" ? Object.hasOwn(PROCEDURES, value) : !OCTET(value) && Number(value) % 4 === 0;
  return known ? undefined : complaint(value, `a request's type octet, or one of ${[...NAMES.values()].join(", ")}`);
}

const CHECKS = { procedure: checkProcedure, kind: oneOf(KINDS), ...checksOf(ELEMENTS), imsi: ELEMENTS.imsi.check };

/** Throws a RangeError, naming the field, for a mandatory value that is absent or any value that has no coding. */
export function encodeGsup(message: GsupMessage): Buffer {
  demandAll("GSUP", message, CHECKS);
  const { procedure, kind } = message;
  const code = typeof procedure === "number" ? procedure : PROCEDURES[procedure];
  const type = code | KINDS.indexOf(kind);
  if (kind === "notice" && !NOTICES.includes(type)) throw new RangeError(`procedure ${procedure} has no kind notice`);
  return Buffer.concat([Buffer.of(type), writeElements(ELEMENTS, message)]);
}

export function decodeGsup(bytes: Buffer): DecodedGsup {
  const [type] = bytes;
  if (type === undefined) return { fault: "the message is empty" };
  const kind = KINDS[type & 3];
  if (!kind || (kind === "notice" && !NOTICES.includes(type))) {
    return { fault: `message type ${type} is no request, error or result` };
  }
  const { values, fault } = readElements(ELEMENTS, bytes.subarray(1));
  if (values.imsi === undefined) return { fault: fault ?? "imsi is missing" };
  const message = { procedure: NAMES.get(type & ~3) ?? type & ~3, kind, ...values, imsi: values.imsi };
  return fault === undefined ? { message } : { message, fault };
}
