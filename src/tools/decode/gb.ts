/** The layers of the Gb interface, for LAYERS: NS, BSSGP, LLC, GMM, and the other users of LLC. */
import { typeOf as bssapTypeOf, decode as decodeBssap } from "../../protocols/bssap/codec.js";
import { bssgpTypeOf, decodeBssgp } from "../../protocols/gb/bssgp/codec.js";
import { BSSGP_CAUSES, EXTENDED_FEATURES, FEATURES } from "../../protocols/gb/bssgp/elements.js";
import type { Values } from "../../protocols/gb/bssgp/pdus-row.js";
import { decodeLlc, GMM_SAPI } from "../../protocols/gb/llc/frame.js";
import { isTomSapi } from "../../protocols/gb/llc/tom.js";
import { USER_DATA_SAPIS } from "../../protocols/gb/llc/xid.js";
import { describeXid } from "../../protocols/gb/llc/xid-description.js";
import { decodeNs, encodeNs } from "../../protocols/gb/ns/codec.js";
import { CAUSE } from "../../protocols/gb/ns/elements.js";
import { decodeDownlink, decodeUplink } from "../../protocols/gmm/codec.js";
import { isSession } from "../../protocols/sm/session.js";
import { causeText, type Layer, type Reading, type Result } from "./layer.js";
import { LLC_USERS } from "./llc-users.js";

const LLC_COMMAND_RESPONSE = 0x40;
const GMM_TYPE_NOT_IMPLEMENTED = 97;

function nsCause(cause: number): string {
  return causeText(CAUSE, cause, "reserved");
}

function ns(bytes: Buffer): Result {
  const decoded = decodeNs(bytes);
  if (!decoded.ok) {
    const { type, cause, detail } = decoded.fault;
    const answer = cause === undefined ? "nothing" : `NS-STATUS with cause ${nsCause(cause)}`;
    return {
      type,
      fields: { bytes },
      fault: `${detail} (TS 08.16 8.1.2). The receiver ignores the PDU and returns ${answer}.`,
    };
  }
  const { pdu } = decoded;
  if (pdu.type === "NS-UNITDATA")
    return { type: pdu.type, fields: { bvci: pdu.bvci }, next: ["bssgp", pdu.sdu, { bvci: pdu.bvci }] };
  const { type, ...fields } = pdu;
  return { type, fields, notes: "cause" in pdu && pdu.cause !== undefined ? [`Cause ${nsCause(pdu.cause)}.`] : [] };
}

function featureNotes({ featureBitmap, extendedFeatureBitmap = 0 }: Values): string[] {
  if (featureBitmap === undefined) return [];
  const announced = (bits: object, bitmap: number): string[] =>
    Object.entries(bits).flatMap(([name, bit]) => (bitmap & bit ? [name] : []));
  const names = [...announced(FEATURES, featureBitmap), ...announced(EXTENDED_FEATURES, extendedFeatureBitmap)];
  return [`Features: ${names.join(", ") || "none"}.`];
}

function bssgp(bytes: Buffer, { receiver, bvci }: Reading): Result {
  const decoded = decodeBssgp(bytes, receiver === "vlr" ? undefined : receiver, bvci);
  if (!decoded.ok) {
    const { type, cause, clause, detail } = decoded.fault;
    const answer = cause ? `STATUS with cause ${BSSGP_CAUSES[cause]}, ${cause}` : "nothing";
    return {
      type,
      fields: { bytes },
      fault: `${detail} (${clause}). The receiver discards the PDU and returns ${answer}.`,
    };
  }
  const { pdu } = decoded;
  if ((pdu.type === "UL-UNITDATA" || pdu.type === "DL-UNITDATA") && pdu.llcPdu.length > 0) {
    const { type, llcPdu, ...fields } = pdu;
    return { type, fields, next: ["llc", llcPdu, { receiver: type === "UL-UNITDATA" ? "sgsn" : "bss" }] };
  }
  const { type, ...fields } = pdu;
  return { type, fields, notes: featureNotes(fields) };
}

function llc(bytes: Buffer, reading: Reading): Result {
  const frame = decodeLlc(bytes);
  if (!frame)
    return {
      fields: { bytes },
      fault: "too short or long, a reserved SAPI, or a wrong FCS: discarded (TS 44.064 5.8)",
    };
  const { sapi } = frame;
  if (frame.kind === "other") return { type: "control or acknowledged frame", fields: { sapi, bytes } };
  const { information } = frame;
  if (frame.kind === "xid") {
    const parameters = describeXid(information);
    const fault = parameters ? undefined : "a parameter is cut short: ignored (TS 44.064 8.5.3.3)";
    return { type: "XID", fields: { sapi, information, ...parameters }, fault };
  }
  const fields = { sapi, nu: frame.nu, ciphered: frame.ciphered };
  const ui = { type: "UI", fields: { ...fields, information } };
  if (frame.ciphered) return { ...ui, notes: ["Ciphered, so the FCS is unchecked."] };
  if (USER_DATA_SAPIS.has(sapi)) return { ...ui, next: ["sndcp", information] };
  if (isTomSapi(sapi)) return { ...ui, next: ["tom", information] };
  if (sapi !== GMM_SAPI) return { ...ui, notes: ["SMS, which is not decoded."] };
  // TS 44.064 6.2.2: a UI frame is a command, and only the SGSN's commands have this bit set.
  const receiver = reading.receiver ?? ((bytes[0] ?? 0) & LLC_COMMAND_RESPONSE ? "bss" : "sgsn");
  if (isSession(information)) return { ...ui, next: ["sm", information, { receiver }] };
  return { type: "UI", fields, next: ["gmm", information, { receiver }] };
}

function gmm(bytes: Buffer, { receiver }: Reading): Result {
  const uplink = decodeUplink(bytes);
  const downlink = decodeDownlink(bytes);
  const isDownlink = receiver ? receiver === "bss" : !uplink.message && Boolean(downlink.message ?? !uplink.fault.type);
  const { message, fault } = isDownlink ? downlink : uplink;
  if (message) {
    const { type, ...fields } = message;
    return { type, fields };
  }
  if (fault.cause === GMM_TYPE_NOT_IMPLEMENTED) {
    return {
      fields: { bytes },
      notes: [`gslink does not implement message type 0x${bytes.toString("hex", 1, 2)} in this direction.`],
    };
  }
  const answer = fault.cause === undefined ? "ignores the message" : `answers with GMM cause ${fault.cause}`;
  return { type: fault.type, fields: { bytes }, fault: `${fault.detail} (TS 24.008 8). The receiver ${answer}.` };
}

/** Whether these octets can hardly be anything but NS: a PDU of one octet, or with any to spare, could be. */
export function isSurelyNs(bytes: Buffer): boolean {
  const decoded = decodeNs(bytes);
  if (!decoded.ok || bytes.length === 1) return false;
  const { pdu } = decoded;
  if (pdu.type === "NS-UNITDATA") return (bytes[1] ?? 0) < 4 && decodeBssgp(pdu.sdu).ok;
  return encodeNs(pdu).length === bytes.length;
}

function claimsNs(bytes: Buffer): boolean {
  if (isSurelyNs(bytes)) return !decodeBssap(bytes).ok;
  return bssapTypeOf(bytes) === undefined && decodeNs(bytes).ok && !decodeBssgp(bytes).ok && (bytes[1] ?? 0) === 0;
}

function claimsBssgp(bytes: Buffer): boolean {
  if (bssapTypeOf(bytes) === undefined) return bssgpTypeOf(bytes) !== undefined;
  return decodeBssgp(bytes).ok && !decodeBssap(bytes).ok;
}

export const GB_LAYERS = {
  ns: { title: "NS", read: ns, claims: claimsNs },
  bssgp: { title: "BSSGP", read: bssgp, claims: claimsBssgp },
  llc: { title: "LLC", read: llc },
  gmm: { title: "GMM", read: gmm },
  ...LLC_USERS,
} as const satisfies Record<string, Layer>;
