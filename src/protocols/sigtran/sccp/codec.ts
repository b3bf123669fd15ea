/** Connectionless messages (Q.713 4.10, 4.11, 4.18 to 4.21). Addresses stay encoded, so a known one is never decoded. */
import {
  BOOLEAN,
  buffer,
  type Check,
  type Checks,
  complaint,
  demandAll,
  entryFor,
  OCTET,
  optional,
  record,
  whole,
} from "../../tlv/checks.js";
import { ONE_OCTET } from "../../tlv/rules.js";
import { TlvWalker } from "../../tlv/walker.js";
import type { MtpPayload } from "../mtp.js";

interface Layout {
  readonly code: number;
  /** It returns a message, and has a return cause in place of the protocol class. */
  readonly service: boolean;
  /** It has a hop counter, and a fourth pointer to an optional part. */
  readonly extended: boolean;
  /** Octets in each pointer, and in the length of the data. */
  readonly width: 1 | 2;
}

const LAYOUTS = {
  UDT: { code: 0x09, service: false, extended: false, width: 1 },
  UDTS: { code: 0x0a, service: true, extended: false, width: 1 },
  XUDT: { code: 0x11, service: false, extended: true, width: 1 },
  XUDTS: { code: 0x12, service: true, extended: true, width: 1 },
  LUDT: { code: 0x13, service: false, extended: true, width: 2 },
  LUDTS: { code: 0x14, service: true, extended: true, width: 2 },
} as const satisfies Record<string, Layout>;

/** What a pointer points to. The optional part has no length of its own. */
interface Part {
  readonly value: ArrayLike<number>;
  readonly lengthOctets: number;
}

export type SccpType = keyof typeof LAYOUTS;

const TYPES = new Map<number | undefined, Layout & { readonly type: SccpType }>(
  Object.entries(LAYOUTS).map(([type, layout]) => [layout.code, { ...layout, type: type as SccpType }]),
);
const RETURNED_AS: Partial<Record<SccpType, SccpType>> = { UDT: "UDTS", XUDT: "XUDTS", LUDT: "LUDTS" };

const END_OF_OPTIONAL = 0x00;
const SEGMENTATION = 0x10;
const SEGMENTATION_BYTES = 4;
const MAX_HOPS = 15;
/** Q.713 3.20, and the most that Q.714 4.1.1 reassembles. */
export const MAX_LONG_DATA_BYTES = 3952;

/** Q.713 3.6: the message handling half of the protocol class octet. The other half is the class. */
export const RETURN_ON_ERROR = 0x80;
export const MAX_DATA_BYTES = 255;

/** Q.713 3.12, in order of value. */
export const RETURN_CAUSES = [
  "no-translation-for-an-address-of-such-nature",
  "no-translation-for-this-specific-address",
  "subsystem-congestion",
  "subsystem-failure",
  "unequipped-user",
  "mtp-failure",
  "network-congestion",
  "unqualified",
  "error-in-message-transport",
  "error-in-local-processing",
  "destination-cannot-perform-reassembly",
  "sccp-failure",
  "hop-counter-violation",
  "segmentation-not-supported",
  "segmentation-failure",
] as const;

export type ReturnCause = (typeof RETURN_CAUSES)[number];

/** Q.714 3.8.3: a message with one of these is discarded. */
export type SccpSyntaxError = "unknown-message-type" | "invalid-protocol-class" | "invalid-pointer-or-length";

/** Q.713 3.17. */
export interface Segmentation {
  readonly first: boolean;
  readonly inSequence: boolean;
  readonly remaining: number;
  readonly reference: number;
}

interface Contents {
  readonly type: SccpType;
  /** The protocol class octet or, in a service message, the return cause. */
  readonly fixed: number;
  readonly hopCounter?: number;
  readonly segmentation?: Segmentation;
  readonly data: Buffer;
}

export interface SccpMessage extends Contents {
  /** Where each address's length octet lies. See `variablePart`. */
  readonly calledAt: number;
  readonly callingAt: number;
}

export interface AddressedMessage extends Contents {
  readonly called: Buffer;
  readonly calling: Buffer;
}

export function isService(type: SccpType): boolean {
  return RETURNED_AS[type] === undefined;
}

export function decodeSccp(bytes: Buffer): SccpMessage | SccpSyntaxError {
  const layout = TYPES.get(bytes[0]);
  if (layout === undefined) return "unknown-message-type";
  const { type, extended, width } = layout;
  const pointers = extended ? 3 : 2;
  const parts = pointers + width * (extended ? 4 : 3);
  const calledAt = follow(bytes, pointers, width);
  const callingAt = follow(bytes, pointers + width, width);
  const dataAt = follow(bytes, pointers + 2 * width, width);
  if (!isWhole(bytes, calledAt, 1, parts) || !isWhole(bytes, callingAt, 1, parts)) return "invalid-pointer-or-length";
  const length = numberAt(bytes, dataAt, width);
  if (!isWhole(bytes, dataAt, width, parts) || length > MAX_LONG_DATA_BYTES) return "invalid-pointer-or-length";
  const fixed = numberAt(bytes, 1, 1);
  if (!layout.service && !hasProtocolClass(fixed)) return "invalid-protocol-class";

  const optional = extended && numberAt(bytes, parts - width, width) !== 0;
  const segmentation = optional ? findSegmentation(bytes, follow(bytes, parts - width, width)) : undefined;
  if (typeof segmentation === "string") return segmentation;
  const data = bytes.subarray(dataAt + width, dataAt + width + length);
  return { type, fixed, hopCounter: extended ? bytes[2] : undefined, segmentation, calledAt, callingAt, data };
}

function hasProtocolClass(fixed: number): boolean {
  return (fixed & 0x0f) <= 1;
}

/** Least significant octet first. Octets past the end read as zero. */
function numberAt(bytes: Buffer, at: number, width: number): number {
  return (bytes[at] ?? 0) | (width === 2 ? (bytes[at + 1] ?? 0) << 8 : 0);
}

/** Q.713 2.3: a pointer counts from its own last octet. Parts may come in any order. */
function follow(bytes: Buffer, pointerAt: number, width: number): number {
  return pointerAt + width - 1 + numberAt(bytes, pointerAt, width);
}

function isWhole(bytes: Buffer, at: number, width: number, earliest: number): boolean {
  const length = numberAt(bytes, at, width);
  return at >= earliest && length > 0 && at + width + length <= bytes.length;
}

/** Other optional parameters are passed over, and the end mark may be missing. */
function findSegmentation(bytes: Buffer, start: number): Segmentation | SccpSyntaxError | undefined {
  if (start >= bytes.length) return "invalid-pointer-or-length";
  let found: Segmentation | undefined;
  const walker = new TlvWalker(ONE_OCTET, bytes, start);
  while (bytes[walker.next] !== END_OF_OPTIONAL && walker.step()) {
    if (!walker.whole) return "invalid-pointer-or-length";
    if (walker.tag !== SEGMENTATION) continue;
    if (walker.end - walker.start !== SEGMENTATION_BYTES) return "invalid-pointer-or-length";
    const flags = numberAt(bytes, walker.start, 1);
    const reference = numberAt(bytes, walker.start + 1, 2) | (numberAt(bytes, walker.start + 3, 1) << 16);
    found ??= { first: (flags & 0x80) !== 0, inSequence: (flags & 0x40) !== 0, remaining: flags & 0x0f, reference };
  }
  return found;
}

export function variablePart(bytes: Buffer, at: number): Buffer {
  return bytes.subarray(at + 1, at + 1 + bytes.readUInt8(at));
}

export function withAddresses(bytes: Buffer, { calledAt, callingAt, ...contents }: SccpMessage): AddressedMessage {
  return { ...contents, called: variablePart(bytes, calledAt), calling: variablePart(bytes, callingAt) };
}

const PROTOCOL_CLASS: Check = (value) =>
  OCTET(value) ??
  (hasProtocolClass(value as number) ? undefined : complaint(value, "of class 0 or 1, in its low half"));
const EXTENDED_ONLY: Check = optional((value) => complaint(value, "absent, or the type an XUDT or LUDT"));
const SEGMENTATION_FIELDS = record<Segmentation>({
  first: BOOLEAN,
  inSequence: BOOLEAN,
  remaining: whole(0, 15),
  reference: whole(0, 0xff_ffff),
});

function checksFor({ service, extended }: Layout): Checks<Omit<AddressedMessage, "type">> {
  return {
    fixed: service ? OCTET : PROTOCOL_CLASS,
    hopCounter: optional(OCTET),
    segmentation: extended ? optional(SEGMENTATION_FIELDS) : EXTENDED_ONLY,
    called: buffer(1),
    calling: buffer(1),
    data: buffer(1),
  };
}

const CHECKS = new Map(Object.entries(LAYOUTS).map(([type, layout]) => [type, checksFor(layout)]));

/**
 * Undefined if a part is too long for its length or for a pointer to pass it. Throws a RangeError, naming the field,
 * for any other value that has no coding. Traffic uses `Envelope` instead.
 */
export function encodeSccp(message: AddressedMessage): Buffer | undefined {
  const checks = entryFor("a connectionless SCCP message", CHECKS, message);
  demandAll(message.type, message, checks);
  return layOut(message);
}

/** As `encodeSccp`, for values that are known to be right. */
export function layOut({
  type,
  fixed,
  hopCounter = MAX_HOPS,
  segmentation,
  called,
  calling,
  data,
}: AddressedMessage): Buffer | undefined {
  const { code, extended, width } = LAYOUTS[type];
  if (Math.max(called.length, calling.length) > 0xff) return undefined;
  if (data.length > (width === 2 ? MAX_LONG_DATA_BYTES : MAX_DATA_BYTES)) return undefined;
  const head = extended ? [code, fixed, hopCounter] : [code, fixed];
  const parts: Part[] = [
    { value: called, lengthOctets: 1 },
    { value: calling, lengthOctets: 1 },
    { value: data, lengthOctets: width },
  ];
  if (extended) parts.push({ value: segmentation ? optionalPart(segmentation) : [], lengthOctets: 0 });

  let at = head.length + parts.length * width;
  const bytes = Buffer.allocUnsafe(parts.reduce((sum, part) => sum + part.lengthOctets + part.value.length, at));
  bytes.set(head);
  let pointerAt = head.length;
  for (const { value, lengthOctets } of parts) {
    const pointer = lengthOctets + value.length > 0 ? at - (pointerAt + width - 1) : 0;
    if (pointer >= 1 << (8 * width)) return undefined;
    pointerAt = bytes.writeUIntLE(pointer, pointerAt, width);
    if (lengthOctets > 0) at = bytes.writeUIntLE(value.length, at, lengthOctets);
    bytes.set(value, at);
    at += value.length;
  }
  return bytes;
}

function optionalPart({ first, inSequence, remaining, reference }: Segmentation): number[] {
  const flags = (first ? 0x80 : 0) | (inSequence ? 0x40 : 0) | remaining;
  const octets = [reference & 0xff, (reference >> 8) & 0xff, reference >> 16];
  return [SEGMENTATION, SEGMENTATION_BYTES, flags, ...octets, END_OF_OPTIONAL];
}

/**
 * Q.714 4.2: the service message that returns this one, if it asked for that. A service message is never returned.
 * The data is cut to fit `limit` octets, unless it came in an LUDT, which has shown that its path takes more.
 */
export function encodeReturn(message: AddressedMessage, cause: ReturnCause, limit: number): Buffer | undefined {
  const type = RETURNED_AS[message.type];
  if (type === undefined || !(message.fixed & RETURN_ON_ERROR)) return undefined;
  const { called, calling, data, segmentation } = message;
  if (segmentation?.first === false) return undefined;
  const returned = { type, fixed: RETURN_CAUSES.indexOf(cause), called: calling, calling: called, data, segmentation };
  const room = type === "LUDTS" ? data.length : roomIn(returned, limit);
  return room > 0 ? layOut({ ...returned, data: data.subarray(0, room) }) : undefined;
}

/** How much data a message with these other parts can hold, if it is to take no more than `limit` octets. */
export function roomIn({ type, called, calling, segmentation }: Omit<AddressedMessage, "data">, limit: number): number {
  const parts = 3 + called.length + calling.length;
  if (!LAYOUTS[type].extended) return Math.min(MAX_DATA_BYTES, limit - 5 - parts);
  if (!segmentation) return Math.min(MAX_DATA_BYTES, limit - 7 - parts);
  // The pointer to the optional part has one octet, and must pass all the others.
  return Math.min(0xfe - parts, limit - 7 - parts - optionalPart(segmentation).length);
}

/** All of a message before its data. Undefined if the addresses are too long for a pointer to pass them. */
export function encodeHead(type: "UDT" | "UDTS", fixed: number, called: Buffer, calling: Buffer): Buffer | undefined {
  return layOut({ type, fixed, called, calling, data: Buffer.alloc(0) })?.subarray(0, -1);
}

/** A message that is already encoded. */
export function asPayload(bytes: Buffer, priority?: number): MtpPayload {
  return { length: bytes.length, priority, writeTo: (target, offset) => target.set(bytes, offset) };
}
