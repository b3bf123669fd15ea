/** The PDUs of TS 08.16 9.2 and TS 48.016 9.3. One table drives both directions. */
import { buffer, demand, demandAll, entryFor } from "../../tlv/checks.js";
import { EXTENSIBLE, withFixedLengths } from "../../tlv/rules.js";
import { type LengthRule, TlvWalker } from "../../tlv/walker.js";
import { writeTlv } from "../../tlv/writer.js";
import { CAUSE, ELEMENTS, type Element, type Field, type Fields } from "./elements.js";

interface Layout {
  readonly code: number;
  /** In the order of sending. */
  readonly fields: readonly Field[];
  /** 8.2.1: Cause is never among them. */
  readonly essential: readonly Field[];
}

const LISTS = ["ip4Elements", "ip6Elements"] as const;
const TRANSACTION = ["nsei", "transactionId"] as const;
const SIZE = ["nsei", "resetFlag", "maxNsvcs"] as const;

const PDUS = {
  "NS-RESET": { code: 0x02, fields: ["cause", "nsvci", "nsei"], essential: ["nsvci", "nsei"] },
  "NS-RESET-ACK": { code: 0x03, fields: ["nsvci", "nsei"], essential: ["nsvci", "nsei"] },
  "NS-BLOCK": { code: 0x04, fields: ["cause", "nsvci"], essential: ["nsvci"] },
  "NS-BLOCK-ACK": { code: 0x05, fields: ["nsvci"], essential: ["nsvci"] },
  "NS-UNBLOCK": { code: 0x06, fields: [], essential: [] },
  "NS-UNBLOCK-ACK": { code: 0x07, fields: [], essential: [] },
  "NS-STATUS": { code: 0x08, fields: ["cause", "nsvci", "nsPdu", "bvci", ...LISTS], essential: [] },
  "NS-ALIVE": { code: 0x0a, fields: [], essential: [] },
  "NS-ALIVE-ACK": { code: 0x0b, fields: [], essential: [] },
  "SNS-ACK": { code: 0x0c, fields: [...TRANSACTION, "cause", "ipAddress", ...LISTS], essential: TRANSACTION },
  "SNS-ADD": { code: 0x0d, fields: [...TRANSACTION, ...LISTS], essential: TRANSACTION },
  "SNS-CHANGEWEIGHT": { code: 0x0e, fields: [...TRANSACTION, ...LISTS], essential: TRANSACTION },
  "SNS-CONFIG": { code: 0x0f, fields: ["endFlag", "nsei", ...LISTS], essential: ["endFlag", "nsei"] },
  "SNS-CONFIG-ACK": { code: 0x10, fields: ["nsei", "cause"], essential: ["nsei"] },
  "SNS-DELETE": { code: 0x11, fields: [...TRANSACTION, "ipAddress", ...LISTS], essential: TRANSACTION },
  "SNS-SIZE": { code: 0x12, fields: [...SIZE, "ip4Endpoints", "ip6Endpoints"], essential: SIZE },
  "SNS-SIZE-ACK": { code: 0x13, fields: ["nsei", "cause"], essential: ["nsei"] },
} as const satisfies Record<string, Layout>;

type Table = typeof PDUS;
type Pdus = {
  [T in keyof Table]: { readonly type: T } & Pick<Fields, Table[T]["essential"][number]> &
    Partial<Pick<Fields, Table[T]["fields"][number]>>;
} & { "NS-UNITDATA": { readonly type: "NS-UNITDATA"; bvci: number; sdu: Buffer } };

export type NsPduType = keyof Pdus;
export type NsPdu<T extends NsPduType = NsPduType> = Pdus[T];

export interface NsFault {
  /** Both are absent when the type is unknown: the PDU is then ignored (8.1.2 rule 1). */
  readonly type?: NsPduType;
  readonly cause?: number;
  readonly detail: string;
}
export type NsDecoded = { readonly ok: true; readonly pdu: NsPdu } | { readonly ok: false; readonly fault: NsFault };

const UNITDATA = 0x00;
const UNITDATA_HEADER = 4;
const UNITDATA_CHECKS = { bvci: ELEMENTS.bvci.check, sdu: buffer(1) };
const LAYOUTS = new Map<string, Layout>(Object.entries(PDUS));
const READINGS = new Map(
  Object.entries(PDUS).map(([type, layout]) => [layout.code as number, readingOf(type, layout)]),
);
/** What keeps an NS-STATUS within 1600 octets (6.1.4.2, 9.2.7.2). */
const MAX_ECHO = 1593;

interface Reading extends Layout {
  readonly type: NsPduType;
  readonly tagged: ReadonlyMap<number | undefined, Field>;
  readonly rule: LengthRule;
}

/** An element has format TV only in a PDU that expects it. Anywhere else it is unknown, and so TLV (8.1.3). */
function readingOf(type: string, layout: Layout): Reading {
  const tagged = new Map(layout.fields.map((field) => [ELEMENTS[field].iei, field]));
  const rule = withFixedLengths(EXTENSIBLE, (iei, first) => {
    const field = tagged.get(iei);
    return field && ELEMENTS[field].size?.(first);
  });
  return { ...layout, type: type as NsPduType, tagged, rule };
}

function fault(type: NsPduType, cause: number, detail: string): NsDecoded {
  return { ok: false, fault: { type, cause, detail: `${type} ${detail}` } };
}

/** Each element's value, the first of its kind (8.1.3). One that is cut short is undefined, and ends the PDU. */
function split(bytes: Buffer, { fields, tagged, rule }: Reading): Map<Field, Buffer | undefined> {
  const values = new Map<Field, Buffer | undefined>();
  const walker = new TlvWalker(rule, bytes, 1);
  for (let index = 0; !walker.done; index++) {
    const placed = fields[index];
    if (placed !== undefined && ELEMENTS[placed].iei === undefined) {
      values.set(placed, walker.take(1));
      continue;
    }
    walker.step();
    const field = tagged.get(walker.tag);
    if (field && !values.has(field)) values.set(field, walker.value());
  }
  return values;
}

export function decodeNs(bytes: Buffer): NsDecoded {
  const code = bytes[0];
  if (code === UNITDATA) {
    if (bytes.length <= UNITDATA_HEADER) return fault("NS-UNITDATA", CAUSE.missingEssentialIe, "has no NS SDU");
    const sdu = bytes.subarray(UNITDATA_HEADER);
    return { ok: true, pdu: { type: "NS-UNITDATA", bvci: bytes.readUInt16BE(2), sdu } };
  }
  const reading = READINGS.get(code ?? -1);
  if (reading === undefined) return { ok: false, fault: { detail: `unknown PDU type ${code ?? "(empty)"}` } };
  const { type, essential } = reading;
  const values = split(bytes, reading);
  const missing = essential.find((field) => !values.has(field));
  if (missing) return fault(type, CAUSE.missingEssentialIe, `has no ${missing}`);
  const pdu: Record<string, unknown> = { type };
  for (const [field, octets] of values) {
    const value = octets && ELEMENTS[field].read(octets);
    if (value !== undefined) pdu[field] = value;
    else if (essential.includes(field)) return fault(type, CAUSE.invalidEssentialIe, `has an invalid ${field}`);
  }
  return { ok: true, pdu: pdu as NsPdu };
}

export function encodeUnitdata(bvci: number, sdu: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(UNITDATA_HEADER + sdu.length);
  // The type and the spare octet are both zero.
  bytes.writeUInt32BE(bvci & 0xffff, 0);
  bytes.set(sdu, UNITDATA_HEADER);
  return bytes;
}

/** Throws a RangeError, naming the field, for an essential value that is absent or any value that has no coding. */
export function encodeNs(pdu: NsPdu): Buffer {
  if (pdu?.type === "NS-UNITDATA") {
    demandAll(pdu.type, pdu, UNITDATA_CHECKS);
    return encodeUnitdata(pdu.bvci, pdu.sdu);
  }
  const { code, fields, essential } = entryFor("an NS PDU", LAYOUTS, pdu);
  const given: Partial<Fields> & { type: string } = pdu;
  const parts: Buffer[] = [Buffer.of(code)];
  for (const field of fields) {
    if (given[field] === undefined && !essential.includes(field)) continue;
    const element: Element<unknown> = ELEMENTS[field];
    demand(pdu.type, field, given[field], element.check);
    const value = element.write(given[field]);
    if (element.iei === undefined) parts.push(value);
    else if (element.size) parts.push(Buffer.of(element.iei), value);
    else parts.push(writeTlv(EXTENSIBLE, field, element.iei, value));
  }
  return Buffer.concat(parts);
}

/** The NS-STATUS that returns an erroneous PDU (9.2.7.2). */
export function errorReport(cause: number, erroneous: Buffer): NsPdu {
  return { type: "NS-STATUS", cause, nsPdu: erroneous.subarray(0, MAX_ECHO) };
}
