/** GMM messages to and from octets, with the error handling of TS 24.008 clause 8. */
import { type Check, demandAll, entryFor } from "../tlv/checks.js";
import { DOWNLINK } from "./codec-downlink.js";
import type { Formats } from "./codec-format.js";
import { UPLINK } from "./codec-uplink.js";
import { join, type Part, Reader } from "./elements.js";
import type { DownlinkMessage, UplinkMessage } from "./messages.js";

export interface GmmFault<T extends string = UplinkMessage["type"]> {
  readonly detail: string;
  /** The GMM cause to answer with. Without one, the message is ignored. */
  readonly cause?: number;
  readonly type?: T;
}

export type Decoded<M extends { readonly type: string }> =
  | { readonly message: M; readonly fault?: undefined }
  | { readonly message?: undefined; readonly fault: GmmFault<M["type"]> };

/** The protocol discriminator, under a skip indicator of zero. */
const GMM = 0x08;
const INVALID_MANDATORY_INFORMATION = 96;
const MESSAGE_TYPE_NOT_IMPLEMENTED = 97;

interface AnyFormat<M> {
  readonly code: number;
  read(reader: Reader): object;
  readonly checks: Readonly<Record<string, Check>>;
  write(message: M): Part[];
}

function decoder<M extends { readonly type: string }>(formats: Formats<M>): (bytes: Buffer) => Decoded<M> {
  const entries = Object.entries(formats) as [M["type"], AnyFormat<M>][];
  const byCode = new Map(entries.map(([type, format]) => [format.code, { type, format }]));
  return (bytes) => {
    const code = bytes[1];
    if (code === undefined) return { fault: { detail: "too short to hold a message type" } };
    if (bytes[0] !== GMM) return { fault: { detail: "not GMM, or the skip indicator is set" } };
    const known = byCode.get(code);
    if (!known) return { fault: { detail: `unknown message type ${code}`, cause: MESSAGE_TYPE_NOT_IMPLEMENTED } };
    const { type, format } = known;
    const reader = new Reader(bytes, 2);
    const fields = format.read(reader) as Record<string, unknown>;
    const detail = reader.fault;
    // Answering a status with a status could go on for ever.
    if (detail && type === "GMM-STATUS") return { fault: { detail, type } };
    if (detail) return { fault: { detail, cause: INVALID_MANDATORY_INFORMATION, type } };
    const message: Record<string, unknown> = { type };
    for (const key in fields) if (fields[key] !== undefined) message[key] = fields[key];
    return { message: message as M };
  };
}

/** The encoder throws a RangeError, naming the field, for a value that is missing or has no coding. */
function encoder<M extends { readonly type: string }>(kind: string, formats: Formats<M>): (message: M) => Buffer {
  const byType = new Map(Object.entries(formats) as [M["type"], AnyFormat<M>][]);
  return (message) => {
    const format = entryFor(kind, byType, message);
    demandAll(message.type, message, format.checks);
    return join(GMM, format.code, ...format.write(message));
  };
}

export const decodeUplink: (bytes: Buffer) => Decoded<UplinkMessage> = decoder<UplinkMessage>(UPLINK);
export const encodeDownlink: (message: DownlinkMessage) => Buffer = encoder<DownlinkMessage>(
  "a downlink GMM message",
  DOWNLINK,
);

/** The mobile's side, for the simulator. */
export const encodeUplink: (message: UplinkMessage) => Buffer = encoder<UplinkMessage>("an uplink GMM message", UPLINK);
export const decodeDownlink: (bytes: Buffer) => Decoded<DownlinkMessage> = decoder<DownlinkMessage>(DOWNLINK);
