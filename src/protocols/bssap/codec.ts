/** Encodes and decodes BSSAP+ from the message table, applying clause 16 in its order of precedence. */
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
}

const LAYOUTS: readonly Layout[] = Object.entries(MESSAGES).map(([type, definition]) => ({
  ...definition,
  type: type as MessageType,
  slots: Object.entries(definition.elements).map(([name, presence]) => ({
    name,
    presence,
    element: ELEMENTS[name as keyof typeof ELEMENTS] as Element<unknown>,
  })),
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

const scratch = Buffer.alloc(MAX_MESSAGE);

/** Throws a RangeError for a missing mandatory element, a value with no coding, or a message too long for a UDT. */
export function encode(message: Message): Buffer {
  const layout = BY_TYPE.get(message.type);
  if (!layout) throw new RangeError(`${message.type} is not a BSSAP+ message type`);
  scratch[0] = layout.code;
  let at = 1;
  for (const { name, presence, element } of layout.slots) {
    const value = (message as Readonly<Record<string, unknown>>)[name];
    if (value === undefined) {
      if (presence === "M") throw new RangeError(`${message.type} needs ${name}`);
      continue;
    }
    if (!element.accepts(value)) throw new RangeError(`${message.type} cannot carry ${name} ${JSON.stringify(value)}`);
    const bytes = element.encode(value);
    if (at + 2 + bytes.length > MAX_MESSAGE) throw new RangeError(`${message.type} exceeds ${MAX_MESSAGE} octets`);
    scratch[at] = element.iei;
    scratch[at + 1] = bytes.length;
    scratch.set(bytes, at + 2);
    at += 2 + bytes.length;
  }
  const encoded = Buffer.allocUnsafe(at);
  scratch.copy(encoded, 0, 0, at);
  return encoded;
}

export function typeOf(bytes: Buffer): MessageType | undefined {
  return BY_CODE.get(bytes[0] ?? 0)?.type;
}

function endOf(bytes: Buffer, at: number): number {
  return at + 2 + (bytes[at + 1] ?? 0);
}

function valueAt<T>(bytes: Buffer, at: number, element: Element<T>): T | undefined {
  const end = endOf(bytes, at);
  return end > bytes.length ? undefined : element.decode(bytes.subarray(at + 2, end));
}

/** The first element of that kind in any message, even in one that is unknown or broken elsewhere. */
export function elementOf<T>(bytes: Buffer, element: Element<T>): T | undefined {
  for (let at = 1; at < bytes.length; at = endOf(bytes, at)) {
    if (bytes[at] === element.iei) return valueAt(bytes, at, element);
  }
  return undefined;
}

export function imsiOf(bytes: Buffer): string | undefined {
  return elementOf(bytes, ELEMENTS.imsi);
}

/** Finds each slot's element, passing over those of 16.5 to 16.7. Gives offsets by slot, 0 for an absent one. */
function locate(bytes: Buffer, slots: readonly Slot[], ignored: Ignored[]): number[] {
  const offsets = slots.map(() => 0);
  let next = 0;
  for (let at = 1; at < bytes.length; at = endOf(bytes, at)) {
    const iei = bytes[at] ?? 0;
    // An element that would jump a mandatory one is the one out of sequence, so it cannot hide the rest.
    let index = next;
    while (index < slots.length && slots[index]?.element.iei !== iei && slots[index]?.presence !== "M") index++;
    if (slots[index]?.element.iei === iei) {
      offsets[index] = at;
      next = index + 1;
      continue;
    }
    const own = slots.findIndex((slot) => slot.element.iei === iei);
    if (own < 0) ignored.push({ iei, clause: "16.5", detail: "unknown or unforeseen in this message" });
    else if (offsets[own]) ignored.push({ iei, clause: "16.7", detail: `${slots[own]?.name} is repeated` });
    else ignored.push({ iei, clause: "16.6", detail: `${slots[own]?.name} is out of sequence` });
  }
  return offsets;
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
  const offsets = locate(bytes, slots, ignored);
  const missing = slots.find((slot, index) => slot.presence === "M" && !offsets[index]);
  if (missing) return refuse(bytes, type, "16.4", "missing-mandatory-ie", `${type} lacks ${missing.name}`);

  const message: Record<string, unknown> = { type };
  let sender = receiver && otherRole(receiver);
  for (let index = 0; index < slots.length; index++) {
    const { name, presence, element } = slots[index] as Slot;
    const at = offsets[index];
    const value = at ? valueAt(bytes, at, element) : undefined;
    if (value !== undefined) message[name] = value;
    if (presence === "M") {
      if (value === undefined) return refuse(bytes, type, "16.8", "invalid-mandatory-information", `invalid ${name}`);
    } else if (presence === "O") {
      if (at && value === undefined) ignored.push({ iei: element.iei, clause: "16.9", detail: `invalid ${name}` });
    } else {
      sender ??= at ? presence : otherRole(presence);
      if (presence === sender ? value === undefined : at) {
        const problem = presence === sender ? "missing or invalid" : "unexpected";
        return refuse(bytes, type, "16.10", "conditional-ie-error", `${name} is ${problem}`);
      }
    }
  }
  return { ok: true, message: message as Message, ignored };
}
