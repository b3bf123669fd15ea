/** SM messages to and from octets, with the error handling of TS 24.008 clause 8. */
import type { Formats } from "../gmm/codec-format.js";
import { join, type Part, Reader } from "../gmm/elements.js";
import { BOOLEAN, type Check, type Checks, demandAll, entryFor } from "../tlv/checks.js";
import { DOWNLINK } from "./codec-downlink.js";
import { UPLINK } from "./codec-uplink.js";
import {
  type DownlinkBody,
  SM_CAUSES,
  type SmDecoded,
  type SmDownlink,
  type SmUplink,
  type Transaction,
  type UplinkBody,
} from "./messages.js";
import { isSession, SESSION_MANAGEMENT } from "./session.js";
import { decodeTransaction, encodeTransaction, TI, transactionOctets } from "./transaction.js";

interface Body {
  readonly type: string;
}

interface Layout<B> {
  readonly code: number;
  read(reader: Reader): object;
  readonly checks: Readonly<Record<string, Check>>;
  write(body: B): Part[];
}

/**
 * 8.3.2: these begin a transaction, and are ignored if their TI flag says that the receiver began it. ACTIVATE PDP
 * CONTEXT REQUEST may have the flag, in answer to a request for activation, so that is for its receiver to judge.
 */
const BEGINNINGS: ReadonlySet<string> = new Set([
  "ACTIVATE-SECONDARY-PDP-CONTEXT-REQUEST",
  "REQUEST-PDP-CONTEXT-ACTIVATION",
]);

const TRANSACTION: Checks<Transaction> = { ti: TI, tiFlag: BOOLEAN };

function layoutsOf<B extends Body>(formats: Formats<B>): [B["type"], Layout<B>][] {
  return Object.entries(formats) as [B["type"], Layout<B>][];
}

function decoder<B extends Body>(formats: Formats<B>): (bytes: Buffer) => SmDecoded<Transaction & B> {
  const byCode = new Map(layoutsOf(formats).map(([type, layout]) => [layout.code, { type, layout }]));
  return (bytes) => {
    if (!isSession(bytes)) return { fault: { detail: "not SM" } };
    const transaction = decodeTransaction(bytes);
    if (transaction === undefined) return { fault: { detail: "the extension of the TI is missing or invalid" } };
    const at = transactionOctets(transaction);
    const code = bytes[at];
    if (code === undefined) return { fault: { detail: "too short to hold a message type" } };
    const known = byCode.get(code);
    if (known === undefined) {
      const cause = SM_CAUSES.messageTypeNotImplemented;
      return { fault: { transaction, cause, detail: `unknown message type ${code}` } };
    }
    const { type, layout } = known;
    if (transaction.tiFlag && BEGINNINGS.has(type)) return { fault: { type, detail: "the TI flag is set" } };
    const reader = new Reader(bytes, at + 1);
    const present = Object.entries(layout.read(reader)).filter(([, value]) => value !== undefined);
    const detail = reader.fault;
    if (detail === undefined) {
      return { message: { type, ...transaction, ...Object.fromEntries(present) } as Transaction & B };
    }
    // Answering a status with a status could go on for ever.
    if (type === "SM-STATUS") return { fault: { type, detail } };
    return { fault: { transaction, type, cause: SM_CAUSES.invalidMandatoryInformation, detail } };
  };
}

/** The encoder throws a RangeError, naming the field, for a value that is missing or has no coding. */
function encoder<B extends Body>(kind: string, formats: Formats<B>): (message: Transaction & B) => Buffer {
  const byType = new Map(layoutsOf(formats));
  return (message) => {
    const layout = entryFor(kind, byType, message);
    demandAll(message.type, message, TRANSACTION);
    demandAll(message.type, message, layout.checks);
    return join(encodeTransaction(message, SESSION_MANAGEMENT), layout.code, ...layout.write(message));
  };
}

export const decodeSmUplink: (bytes: Buffer) => SmDecoded<SmUplink> = decoder<UplinkBody>(UPLINK);
export const encodeSmDownlink: (message: SmDownlink) => Buffer = encoder<DownlinkBody>(
  "a downlink SM message",
  DOWNLINK,
);

/** The mobile's side. */
export const encodeSmUplink: (message: SmUplink) => Buffer = encoder<UplinkBody>("an uplink SM message", UPLINK);
export const decodeSmDownlink: (bytes: Buffer) => SmDecoded<SmDownlink> = decoder<DownlinkBody>(DOWNLINK);
