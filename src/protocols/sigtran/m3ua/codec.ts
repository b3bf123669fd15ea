import { demand, entryFor, listOf } from "../../tlv/checks.js";
import { PADDED } from "../../tlv/rules.js";
import { padded, splitTlvs } from "../../tlv/walker.js";
import { joinTlvs, type NamedTlv } from "../../tlv/writer.js";
import type { M3uaError } from "./errors.js";
import { type Layout, MESSAGES, type Message, type MessageType } from "./messages.js";
import { parameter, parameterName } from "./parameters.js";

export const VERSION = 1;
export const HEADER_BYTES = 8;

const TYPES = new Map<number, MessageType>(
  Object.entries(MESSAGES).map(([type, { code }]) => [code, type as MessageType]),
);
const LAYOUTS = new Map<string, Layout>(Object.entries(MESSAGES));
const CLASSES = new Set([...TYPES.keys()].map((code) => code >> 8));

/** The message, or the error that RFC 4666 3.8.1 gives for it. A parameter with an unknown tag is passed over. */
export function decodeM3ua(bytes: Buffer): Message | M3uaError {
  if (bytes.length < HEADER_BYTES) return "protocol-error";
  if (bytes[0] !== VERSION) return "invalid-version";
  const code = bytes.readUInt16BE(2);
  const type = TYPES.get(code);
  if (type === undefined) return CLASSES.has(code >> 8) ? "unsupported-message-type" : "unsupported-message-class";
  // 3.1.4: the length may leave out the last padding.
  const length = bytes.readUInt32BE(4);
  if (length < HEADER_BYTES || length > bytes.length || padded(length, PADDED) < bytes.length) return "protocol-error";
  const tlvs = splitTlvs(PADDED, bytes.subarray(0, length), HEADER_BYTES);
  if (tlvs === undefined) return "parameter-field-error";

  const layout: Layout = MESSAGES[type];
  const message: Record<string, unknown> = { type };
  for (const tlv of tlvs) {
    const name = parameterName(tlv.tag);
    if (name === undefined) continue;
    const { repeats, decode } = parameter(name);
    if (!layout.parameters.includes(name) || (name in message && !repeats)) return "unexpected-parameter";
    const value = decode(tlv.value);
    if (value === undefined) return "parameter-field-error";
    const earlier = message[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else message[name] = repeats ? [value] : value;
  }
  return layout.mandatory.every((name) => name in message) ? (message as Message) : "missing-parameter";
}

/** Throws a RangeError, naming the field, for a mandatory value that is absent or any value that has no coding. */
export function encodeM3ua(message: Message): Buffer {
  const layout = entryFor("an M3UA message", LAYOUTS, message);
  const values: Record<string, unknown> = message;
  const tlvs: NamedTlv[] = [];
  for (const name of layout.parameters) {
    const { tag, repeats, check, encode } = parameter(name);
    const given = values[name];
    if (given === undefined && !layout.mandatory.includes(name)) continue;
    demand(message.type, name, given, repeats ? listOf(check, 1) : check);
    for (const value of repeats ? (given as unknown[]) : [given]) tlvs.push({ name, tag, value: encode(value) });
  }
  const bytes = joinTlvs(PADDED, tlvs, HEADER_BYTES);
  bytes.writeUInt32BE((VERSION << 24) | layout.code);
  bytes.writeUInt32BE(bytes.length, 4);
  return bytes;
}

/** Whether the bytes claim to be an ERR, however malformed. An ERR is never answered with another (3.8.1). */
export function claimsToBeError(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt16BE(2) === MESSAGES.ERR.code;
}
