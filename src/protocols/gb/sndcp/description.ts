/** What an SN-PDU's header says (TS 44.065 7.2), for people to read. User data takes a quicker way, in reassembly.ts. */
import { type PacketSummary, summarizePacket } from "../../ip/summary.js";
import { FIRST, FIRST_HEADER, LATER_HEADER, MORE, nsapiOf, UNITDATA } from "./segments.js";

export interface SnPdu {
  readonly type: "SN-UNITDATA" | "SN-DATA";
  readonly nsapi: number;
  readonly first: boolean;
  readonly more: boolean;
  /** SN-DATA has no segment number, and has the N-PDU number only in its first segment. */
  readonly segment?: number;
  readonly npdu?: number;
  /** Absent if 0, which is no compression. */
  readonly dcomp?: number;
  readonly pcomp?: number;
  /** Of the N-PDU, in this segment. */
  readonly octets: number;
  readonly packet?: PacketSummary;
}

/** Undefined if the header is cut short. */
export function describeSnPdu(pdu: Buffer): SnPdu | undefined {
  const flags = pdu[0] ?? 0;
  const [first, unitdata] = [(flags & FIRST) !== 0, (flags & UNITDATA) !== 0];
  const header = unitdata ? (first ? FIRST_HEADER : LATER_HEADER) : first ? 3 : 1;
  if (pdu.length < header) return undefined;
  const compression = first ? (pdu[1] ?? 0) : 0;
  const numbers = unitdata ? pdu.readUInt16BE(header - 2) : undefined;
  return {
    type: unitdata ? "SN-UNITDATA" : "SN-DATA",
    nsapi: nsapiOf(pdu),
    first,
    more: (flags & MORE) !== 0,
    ...(numbers === undefined ? first && { npdu: pdu[2] } : { segment: numbers >> 12, npdu: numbers & 0xfff }),
    ...(compression !== 0 && { dcomp: compression >> 4, pcomp: compression & 0x0f }),
    octets: pdu.length - header,
    packet: first && compression === 0 ? summarizePacket(pdu.subarray(header)) : undefined,
  };
}
