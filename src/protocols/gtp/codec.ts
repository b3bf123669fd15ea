/** GTPv1 messages to and from their octets, with the protocol errors of TS 29.060 11.1. */
import { buffer, demand, entryFor, optional, whole } from "../tlv/checks.js";
import { TlvWalker } from "../tlv/walker.js";
import { ELEMENTS, type Element, FOUR_OCTETS, GTP_RULE, isUnknownTv, writeElement } from "./elements.js";
import { bodyOffset, G_PDU, type HeaderFault, MAX_PACKET, sequenceOf, teidOf, withHeader } from "./header.js";
import { LAYOUTS } from "./layouts.js";
import { GTP_CAUSES, type GtpMessage, type GtpType } from "./messages.js";

export interface GtpFault {
  /** Of TS 29.060. */
  readonly clause: string;
  readonly detail: string;
  /** From the header, if that is of GTPv1 and whole. */
  readonly type?: GtpType;
  readonly teid?: number;
  readonly sequence?: number;
  /** For the response, if this is a request that has one with a cause. */
  readonly cause?: number;
  /** What else the sender is told. */
  readonly notify?: "VERSION-NOT-SUPPORTED" | "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION";
}

export type DecodedGtp =
  { readonly ok: true; readonly message: GtpMessage } | { readonly ok: false; readonly fault: GtpFault };

interface Slot {
  readonly name: string;
  readonly element: Element;
  readonly mandatory: boolean;
  /** The field with the same tag that comes before it, without which it would be taken for that one. */
  readonly follows?: string;
}

interface Row {
  readonly type: GtpType;
  readonly code: number;
  readonly slots: readonly Slot[];
}

type Fields = Record<string, unknown>;

function slotsOf(presence: Readonly<Record<string, string>>): Slot[] {
  const used = Object.entries<Element>(ELEMENTS).filter(([name]) => name in presence);
  return used.map(([name, element], index) => {
    const [earlier, other] = used[index - 1] ?? [];
    const follows = other?.tag === element.tag ? earlier : undefined;
    return { name, element, mandatory: presence[name] === "M", follows };
  });
}

const ROWS: readonly Row[] = [
  ...Object.entries(LAYOUTS).map(([type, { code, elements }]) => ({
    type: type as GtpType,
    code,
    slots: slotsOf(elements as Record<string, string>),
  })),
  { type: "G-PDU", code: G_PDU, slots: [] },
];
const BY_TYPE = new Map<unknown, Row>(ROWS.map((row) => [row.type, row]));
const BY_CODE = new Map<unknown, Row>(ROWS.map((row) => [row.code, row]));

const SEQUENCE = optional(whole(0, 0xffff));
const PACKET = buffer(0, MAX_PACKET);

function writeElements({ type, slots }: Row, fields: Fields): Buffer {
  const parts: Buffer[] = [];
  for (const { name, element, mandatory, follows } of slots) {
    if (fields[name] === undefined && !mandatory) continue;
    demand(type, name, fields[name], element.check);
    if (follows !== undefined) demand(type, follows, fields[follows], element.check);
    parts.push(writeElement(element, fields[name]));
  }
  return Buffer.concat(parts);
}

/** Throws a RangeError that names the field. Signalling always has a sequence number (8.2), by default 0. */
export function encodeGtp(message: GtpMessage): Buffer {
  const row = entryFor("a GTP", BY_TYPE, message);
  const { type, teid, sequence } = message;
  demand(type, "teid", teid, FOUR_OCTETS);
  demand(type, "sequence", sequence, SEQUENCE);
  if (message.type === "G-PDU") {
    demand(type, "packet", message.packet, PACKET);
    return withHeader(G_PDU, teid, message.packet, sequence);
  }
  return withHeader(row.code, teid, writeElements(row, message as Fields), sequence ?? 0);
}

function malformed(clause: string, detail: string): GtpFault {
  return { clause, detail, cause: GTP_CAUSES.invalidMessageFormat };
}

const HEADER_FAULTS: Readonly<Record<HeaderFault, GtpFault>> = {
  short: { clause: "11.1.2", detail: "too short for its header" },
  version: { clause: "11.1.1", detail: "not GTP version 1", notify: "VERSION-NOT-SUPPORTED" },
  prime: { clause: "6", detail: "GTP', not GTP" },
  length: malformed("11.1.2", "the header's length is not that of the datagram"),
  "extension-length": malformed("6.1", "an extension header is empty, or runs past the end"),
  "extension-unknown": {
    clause: "6.1",
    detail: "an unknown extension header must be comprehended",
    cause: GTP_CAUSES.unknownExtensionHeader,
    notify: "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION",
  },
};

/** The octets of each slot that has an element, or undefined for one that is cut short. */
function findElements({ slots }: Row, bytes: Buffer, from: number): Map<Slot, Buffer | undefined> | GtpFault {
  const found = new Map<Slot, Buffer | undefined>();
  let last = 0;
  for (const walker = new TlvWalker(GTP_RULE, bytes, from); walker.step(); ) {
    const { tag } = walker;
    if (isUnknownTv(tag)) return malformed("11.1.9", `element ${tag} is unknown, and has no length`);
    // 11.1.9, 11.1.11 and 11.1.12: an unknown, unexpected or repeated element is skipped. It may stand anywhere,
    // since the message tables themselves list the Charging Gateway Address (251) before lower types.
    const slot = slots.find((candidate) => candidate.element.tag === tag && !found.has(candidate));
    if (slot === undefined) continue;
    if (tag < last) return malformed("11.1.10", `element ${tag} follows element ${last}`);
    last = tag;
    found.set(slot, walker.value());
  }
  return found;
}

function readElements(row: Row, bytes: Buffer, from: number, fields: Fields): GtpFault | undefined {
  const found = findElements(row, bytes, from);
  if (!(found instanceof Map)) return found;
  const missing = row.slots.find((slot) => slot.mandatory && !found.has(slot));
  if (missing) return { clause: "11.1.5", detail: `${missing.name} is missing`, cause: GTP_CAUSES.mandatoryIeMissing };
  for (const [{ name, element, mandatory, follows }, octets] of found) {
    const value = octets && element.read(octets);
    // 11.1.8 and 11.1.13: an incorrect optional element counts as absent.
    if (value !== undefined && (follows === undefined || follows in fields)) fields[name] = value;
    else if (mandatory) {
      const [clause, how] = octets ? ["11.1.7", "incorrect"] : ["11.1.6", "cut short"];
      return { clause, detail: `${name} is ${how}`, cause: GTP_CAUSES.mandatoryIeIncorrect };
    }
  }
  return undefined;
}

function refuse({ cause, ...fault }: GtpFault, header: Partial<GtpFault> = {}): DecodedGtp {
  const answered = header.type?.endsWith("-REQUEST") && header.type !== "ECHO-REQUEST";
  return { ok: false, fault: { ...fault, ...header, ...(answered && { cause }) } };
}

/** Never throws. A G-PDU's packet shares memory with `bytes`. */
export function decodeGtp(bytes: Buffer): DecodedGtp {
  const offset = bodyOffset(bytes);
  const row = BY_CODE.get(bytes[1]);
  if (offset === "version" && row?.type === "VERSION-NOT-SUPPORTED") {
    // It has this type in every version. To answer it would start an exchange without end.
    return refuse({ clause: "11.1.1", detail: "the sender does not support GTP version 1" });
  }
  if (offset === "short" || offset === "version" || offset === "prime") return refuse(HEADER_FAULTS[offset]);
  if (row === undefined) return refuse({ clause: "11.1.3", detail: `message type ${bytes[1]} is not implemented` });
  const sequence = sequenceOf(bytes);
  const header = { type: row.type, teid: teidOf(bytes), ...(sequence !== undefined && { sequence }) };
  if (typeof offset === "string") return refuse(HEADER_FAULTS[offset], header);
  if (row.type === "G-PDU") return { ok: true, message: { ...header, type: row.type, packet: bytes.subarray(offset) } };
  const fields: Fields = { ...header };
  const fault = readElements(row, bytes, offset, fields);
  return fault ? refuse(fault, header) : { ok: true, message: fields as GtpMessage };
}
