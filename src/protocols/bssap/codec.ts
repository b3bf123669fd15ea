/** Encodes and decodes BSSAP+ from the message table, applying clause 16 in its order of precedence. */
import { demand, entryFor } from "../tlv/checks.js";
import { ONE_OCTET } from "../tlv/rules.js";
import { findValue, TlvWalker } from "../tlv/walker.js";
import { joinTlvs, type NamedTlv } from "../tlv/writer.js";
import type { GsCause } from "./causes.js";
import { ELEMENTS, type Element } from "./elements.js";
import {
  MESSAGES,
  type Message,
  type MessageDefinition,
  type MessageType,
  otherRole,
  type Presence,
  type Role,
} from "./messages.js";

/** What a UDT's length octet can count. */
export const MAX_MESSAGE = 255;

interface Slot {
  readonly name: string;
  readonly presence: Presence;
  readonly element: Element<unknown>;
}

interface Layout extends MessageDefinition {
  readonly type: MessageType;
  readonly slots: readonly Slot[];
  /** The elements that name the sender. */
  readonly conditional: readonly string[];
}

const LAYOUTS: readonly Layout[] = Object.entries(MESSAGES).map(([type, definition]) => ({
  ...definition,
  type: type as MessageType,
  slots: Object.entries(definition.elements).map(([name, presence]) => ({
    name,
    presence,
    element: ELEMENTS[name as keyof typeof ELEMENTS] as Element<unknown>,
  })),
  conditional: Object.entries(definition.elements).flatMap(([name, presence]) =>
    presence === "M" || presence === "O" ? [] : name,
  ),
}));
const BY_CODE = new Map(LAYOUTS.map((layout) => [layout.code, layout]));
const BY_TYPE = new Map(LAYOUTS.map((layout) => [layout.type, layout]));

/** Why a message cannot be handled. */
export interface Fault {
  readonly clause: string;
  readonly detail: string;
  /** The cause for the MOBILE-STATUS. Absent where none is returned. */
  readonly cause?: GsCause;
  /** Set when the type is one that this receiver handles. */
  readonly type?: MessageType;
  readonly imsi?: string;
}

/** An element that the receiver passes over. */
export interface Ignored {
  readonly iei: number;
  readonly clause: string;
  readonly detail: string;
}

export type Decoded =
  | { readonly ok: true; readonly message: Message; readonly ignored: readonly Ignored[] }
  | { readonly ok: false; readonly fault: Fault };

/** Stands for a value that is cut short. No element takes it. */
const NO_VALUE = Buffer.alloc(0);

/** Throws a RangeError for a missing mandatory element, a value with no coding, or a message too long for a UDT. */
export function encode(message: Message): Buffer {
  const layout = entryFor("a BSSAP+ message", BY_TYPE, message);
  const { type, conditional } = layout;
  const values: Readonly<Record<string, unknown>> = message;
  if (conditional.length > 0 && conditional.filter((name) => values[name] !== undefined).length !== 1) {
    throw new RangeError(`${type} needs just one of ${conditional.join(" and ")}`);
  }
  const tlvs: NamedTlv[] = [];
  let length = 1;
  for (const { name, presence, element } of layout.slots) {
    const value = values[name];
    if (value === undefined && presence !== "M") continue;
    demand(type, name, value, element.check);
    const bytes = element.encode(value);
    length += ONE_OCTET.headerOctets(bytes.length) + bytes.length;
    if (length > MAX_MESSAGE) throw new RangeError(`${type} exceeds ${MAX_MESSAGE} octets with this ${name}`);
    tlvs.push({ name, tag: element.iei, value: bytes });
  }
  const encoded = joinTlvs(ONE_OCTET, tlvs, 1);
  encoded[0] = layout.code;
  return encoded;
}

export function typeOf(bytes: Buffer): MessageType | undefined {
  return BY_CODE.get(bytes[0] ?? 0)?.type;
}

/** The first element of that kind in any message, even in one that is unknown or broken elsewhere. */
export function elementOf<T>(bytes: Buffer, element: Element<T>): T | undefined {
  const value = findValue(ONE_OCTET, bytes, 1, element.iei);
  return value && element.decode(value);
}

export function imsiOf(bytes: Buffer): string | undefined {
  return elementOf(bytes, ELEMENTS.imsi);
}

/** Finds each slot's element, passing over those of 16.5 to 16.7. Gives the values by slot. */
function locate(bytes: Buffer, slots: readonly Slot[], ignored: Ignored[]): (Buffer | undefined)[] {
  const values = new Array<Buffer | undefined>(slots.length);
  let next = 0;
  for (const walker = new TlvWalker(ONE_OCTET, bytes, 1); walker.step(); ) {
    const iei = walker.tag;
    // An element that would jump a mandatory one is the one out of sequence, so it cannot hide the rest.
    let index = next;
    while (index < slots.length && slots[index]?.element.iei !== iei && slots[index]?.presence !== "M") index++;
    if (slots[index]?.element.iei === iei) {
      values[index] = walker.value() ?? NO_VALUE;
      next = index + 1;
      continue;
    }
    const own = slots.findIndex((slot) => slot.element.iei === iei);
    if (own < 0) ignored.push({ iei, clause: "16.5", detail: "unknown or unforeseen in this message" });
    else if (values[own]) ignored.push({ iei, clause: "16.7", detail: `${slots[own]?.name} is repeated` });
    else ignored.push({ iei, clause: "16.6", detail: `${slots[own]?.name} is out of sequence` });
  }
  return values;
}

function refuse(bytes: Buffer, type: MessageType | undefined, clause: string, cause: GsCause, detail: string): Decoded {
  // Answering a MOBILE-STATUS with another could go on for ever.
  const answer = type === "MOBILE-STATUS" ? undefined : cause;
  return { ok: false, fault: { clause, detail, cause: answer, type, imsi: imsiOf(bytes) } };
}

/** Never throws. Without a `receiver`, the message is judged as its own addressee would judge it. */
export function decode(bytes: Buffer, receiver?: Role): Decoded {
  const code = bytes[0];
  if (code === undefined) return { ok: false, fault: { clause: "16.2", detail: "too short to hold a message type" } };
  const layout = BY_CODE.get(code);
  if (!layout) return refuse(bytes, undefined, "16.3", "message-unknown", `message type ${code} is unassigned`);
  const { type, slots } = layout;
  if (layout.from === receiver) {
    return refuse(bytes, undefined, "16.3", "message-unknown", `${type} was sent in the wrong direction`);
  }

  const ignored: Ignored[] = [];
  const values = locate(bytes, slots, ignored);
  const missing = slots.find((slot, index) => slot.presence === "M" && !values[index]);
  if (missing) return refuse(bytes, type, "16.4", "missing-mandatory-ie", `${type} lacks ${missing.name}`);

  const message: Record<string, unknown> = { type };
  let sender = receiver && otherRole(receiver);
  for (let index = 0; index < slots.length; index++) {
    const { name, presence, element } = slots[index] as Slot;
    const found = values[index];
    const value = found && element.decode(found);
    if (value !== undefined) message[name] = value;
    if (presence === "M") {
      if (value === undefined) return refuse(bytes, type, "16.8", "invalid-mandatory-information", `invalid ${name}`);
    } else if (presence === "O") {
      if (found && value === undefined) ignored.push({ iei: element.iei, clause: "16.9", detail: `invalid ${name}` });
    } else {
      sender ??= found ? presence : otherRole(presence);
      if (presence === sender ? value === undefined : found) {
        const problem = presence === sender ? "missing or invalid" : "unexpected";
        return refuse(bytes, type, "16.10", "conditional-ie-error", `${name} is ${problem}`);
      }
    }
  }
  return { ok: true, message: message as Message, ignored };
}
