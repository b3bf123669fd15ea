/** BSSGP PDUs to and from octets, with the error handling of TS 48.018 clause 9 and TS 08.16 clause 8. */

import type { Element } from "../../bssap/elements.js";
import { demand, entryFor } from "../../tlv/checks.js";
import { EXTENSIBLE } from "../../tlv/rules.js";
import { findValue, TlvWalker } from "../../tlv/walker.js";
import { joinTlvs, type NamedTlv } from "../../tlv/writer.js";
import { type BssgpCause, ELEMENTS, type ElementName } from "./elements.js";
import { PDUS, type Pdu, type PduType } from "./pdus.js";
import { bvcKind, type Row, type Side, type Values } from "./pdus-row.js";

export type { BssgpCause } from "./elements.js";
export type { Pdu, PduType } from "./pdus.js";

export interface BssgpFault {
  /** For the STATUS that answers. There is none for an unknown PDU type, or for a faulty STATUS. */
  readonly cause?: BssgpCause;
  /** With its specification, such as "TS 48.018 9". */
  readonly clause: string;
  readonly detail: string;
  readonly type?: PduType;
}

export type DecodedBssgp =
  { readonly ok: true; readonly pdu: Pdu } | { readonly ok: false; readonly fault: BssgpFault };

interface Slot {
  readonly name: ElementName;
  readonly iei: number;
  readonly element: Element<unknown>;
  readonly mandatory: boolean;
  /** The length of an element in format V, and otherwise 0. */
  readonly octets: number;
  /** This slot in a set of slots. */
  readonly bit: number;
}

interface Layout {
  readonly type: PduType;
  readonly row: Row;
  readonly slots: readonly Slot[];
  readonly tagged: ReadonlyMap<number, readonly Slot[]>;
}

const V_OCTETS: Partial<Record<ElementName, number>> = { tlli: 4, qosProfile: 3 };
const ALIGNMENT_IEI = 0x00;
/** 11.3.1: what brings the next identifier to a 32-bit boundary, by the octets past the last one. */
const ALIGNMENTS = [undefined, 1, 0, 3].map((spare): NamedTlv | undefined =>
  spare === undefined ? undefined : { name: "alignment", tag: ALIGNMENT_IEI, value: Buffer.alloc(spare) },
);
const CLAUSE_9 = "TS 48.018 9";

function layOut(type: PduType): Layout {
  const row: Row = PDUS[type];
  const slots = (Object.keys(row.fields) as ElementName[]).map((name, index): Slot => {
    const presence = row.fields[name];
    const element: Element<unknown> = ELEMENTS[name];
    const octets = presence === "V" ? (V_OCTETS[name] ?? 0) : 0;
    return {
      name,
      iei: row.ieis?.[name] ?? element.iei,
      element,
      mandatory: presence === "V" || presence === "M",
      octets,
      bit: 1 << index,
    };
  });
  const tagged = new Map<number, Slot[]>();
  for (const slot of slots) if (slot.octets === 0) tagged.set(slot.iei, [...(tagged.get(slot.iei) ?? []), slot]);
  return { type, row, slots, tagged };
}

const BY_TYPE = new Map((Object.keys(PDUS) as PduType[]).map((type) => [type, layOut(type)]));
const BY_CODE = new Map([...BY_TYPE.values()].map((layout) => [layout.row.code, layout]));

export function bssgpTypeOf(bytes: Uint8Array): PduType | undefined {
  return BY_CODE.get(bytes[0] ?? -1)?.type;
}

/** A STATUS is never answered with a STATUS (TS 08.16 8.2.2). */
function refuse(type: PduType, cause: BssgpCause, clause: string, detail: string): DecodedBssgp {
  return { ok: false, fault: type === "STATUS" ? { clause, detail, type } : { cause, clause, detail, type } };
}

/** `seen` and `repeated` are sets of slots. One that was seen and has no value was syntactically incorrect. */
function judge(
  { type, row, slots }: Layout,
  pdu: Values,
  seen: number,
  repeated: number,
  receiver?: Side,
): DecodedBssgp {
  let invalid: Slot | undefined;
  for (const slot of slots) {
    if (!slot.mandatory || pdu[slot.name] !== undefined) continue;
    if (!(seen & slot.bit)) return refuse(type, "missing-mandatory-ie", CLAUSE_9, `${slot.name} is missing`);
    invalid ??= slot;
  }
  let broken: Slot | undefined;
  if (row.oneOf || row.expects) {
    for (const names of [...(row.oneOf ?? []), ...(row.expects?.(pdu, receiver) ?? []).map((name) => [name])]) {
      const [present, another] = slots.filter(({ name, bit }) => seen & bit && names.includes(name));
      if (!present) return refuse(type, "missing-conditional-ie", CLAUSE_9, `${names.join(" or ")} is missing`);
      if (another || (names.length > 1 && repeated & present.bit)) {
        return refuse(type, "unexpected-conditional-ie", CLAUSE_9, `only one of ${names.join(", ")} may be present`);
      }
      if (pdu[present.name] === undefined) broken ??= present;
    }
  }
  // TS 08.16 8.1.2: a missing element takes precedence over an incorrect one.
  if (invalid) return refuse(type, "invalid-mandatory-information", CLAUSE_9, `${invalid.name} is not valid`);
  if (broken) return refuse(type, "conditional-ie-error", CLAUSE_9, `${broken.name} is not valid`);
  return { ok: true, pdu: pdu as Pdu };
}

/**
 * Never throws. Given the `receiver` it checks the direction too, and given the `bvci` that NS delivered, table 5.4.1.
 * Elements may come in any order. Unknown, surplus and incorrect optional ones are passed over (TS 08.16 8.1.3).
 */
export function decodeBssgp(bytes: Buffer, receiver?: Side, bvci?: number): DecodedBssgp {
  const layout = BY_CODE.get(bytes[0] ?? -1);
  if (!layout) {
    const detail = bytes.length === 0 ? "the PDU is empty" : `PDU type 0x${bytes.toString("hex", 0, 1)} is unknown`;
    return { ok: false, fault: { clause: "TS 08.16 8.1.2", detail } };
  }
  const { type, row } = layout;
  if (receiver && row.direction === (receiver === "sgsn" ? "to-bss" : "to-sgsn")) {
    return refuse(
      type,
      "protocol-error-unspecified",
      "TS 08.16 8.1.2",
      `${type} is not sent to the ${receiver.toUpperCase()}`,
    );
  }
  if (bvci !== undefined && !row.bvc.includes(bvcKind(bvci))) {
    return refuse(type, "protocol-error-unspecified", "TS 48.018 5.4.1", `${type} does not belong on BVCI ${bvci}`);
  }
  const pdu: Record<string, unknown> = { type };
  let seen = 0;
  let repeated = 0;
  const walker = new TlvWalker(EXTENSIBLE, bytes, 1);
  for (const { name, element, octets, bit } of layout.slots) {
    if (octets === 0 || walker.done) break;
    seen |= bit;
    pdu[name] = element.decode(walker.take(octets));
  }
  while (walker.step()) {
    const candidates = layout.tagged.get(walker.tag);
    if (!candidates) continue;
    const slot = firstFree(candidates, seen, bytes, walker.next);
    if (!slot) {
      repeated |= candidates.at(-1)?.bit ?? 0;
      continue;
    }
    seen |= slot.bit;
    const found = walker.value();
    const value = found && slot.element.decode(found);
    if (value !== undefined) pdu[slot.name] = value;
  }
  return judge(layout, pdu, seen, repeated, receiver);
}

/** Elements with one identifier fill their slots in order, but a lone one is the mandatory one (table 10.4.30). */
function firstFree(candidates: readonly Slot[], seen: number, bytes: Buffer, rest: number): Slot | undefined {
  const first = candidates[0];
  const second = candidates[1];
  if (first && !(seen & first.bit) && !(second && seen & second.bit)) {
    return second?.mandatory && !first.mandatory && !findValue(EXTENSIBLE, bytes, rest, first.iei) ? second : first;
  }
  return second && !(seen & second.bit) ? second : undefined;
}

/** Throws a RangeError, naming the field, for any value that has no coding, or elements that clause 9 would refuse. */
export function encodeBssgp(pdu: Pdu): Buffer {
  const layout = entryFor("a BSSGP PDU", BY_TYPE, pdu);
  const { type, row, slots } = layout;
  const tlvs: NamedTlv[] = [];
  const untagged: Buffer[] = [];
  let headroom = 1;
  let length = 1;
  let seen = 0;
  for (const { name, iei, element, mandatory, octets, bit } of slots) {
    const given = (pdu as Values)[name];
    if (given === undefined && !mandatory) continue;
    demand(type, name, given, element.check);
    seen |= bit;
    const value = element.encode(given);
    if (octets > 0) {
      untagged.push(value);
      headroom += octets;
      length += octets;
      continue;
    }
    // 6.1 and 6.2: the LLC-PDU element, which is the last, begins on a 32-bit boundary.
    const alignment = name === "llcPdu" ? ALIGNMENTS[length & 3] : undefined;
    if (alignment) tlvs.push(alignment);
    tlvs.push({ name, tag: iei, value });
    length += EXTENSIBLE.headerOctets(value.length) + value.length;
  }
  if (row.oneOf || row.expects) {
    const judged = judge(layout, pdu, seen, 0);
    if (!judged.ok) throw new RangeError(`${type}: ${judged.fault.detail}`);
  }
  const bytes = joinTlvs(EXTENSIBLE, tlvs, headroom);
  bytes[0] = row.code;
  let at = 1;
  for (const value of untagged) {
    bytes.set(value, at);
    at += value.length;
  }
  return bytes;
}
