/** What LLC carries besides GMM, for LAYERS: SM, SNDCP and TOM. */
import { decodeTom } from "../../protocols/gb/llc/tom.js";
import { describeSnPdu } from "../../protocols/gb/sndcp/description.js";
import { decodeSmDownlink, decodeSmUplink } from "../../protocols/sm/codec.js";
import { SM_CAUSES } from "../../protocols/sm/messages.js";
import { describeQos } from "../../protocols/sm/qos.js";
import { causeText, type Layer, type Reading, type Result } from "./layer.js";

function sm(bytes: Buffer, { receiver }: Reading): Result {
  const uplink = decodeSmUplink(bytes);
  // A message type belongs to one direction, or is the same in both.
  const isDownlink = receiver ? receiver === "bss" : !uplink.message && !uplink.fault.type;
  const { message, fault } = isDownlink ? decodeSmDownlink(bytes) : uplink;
  if (message) {
    const { type, ...fields } = message;
    const qos = "qos" in message ? message.qos : undefined;
    const cause = "cause" in message ? message.cause : undefined;
    const notes = cause === undefined ? [] : [`Cause ${causeText(SM_CAUSES, cause, "which gslink does not name")}.`];
    if ("apn" in message && message.apn === "") notes.push("The APN is malformed (TS 23.003 9.1).");
    return { type, fields: qos === undefined ? fields : { ...fields, qosAttributes: describeQos(qos) }, notes };
  }
  const fields = { ...fault.transaction, bytes };
  if (fault.cause === SM_CAUSES.messageTypeNotImplemented) {
    return { fields, notes: [`gslink does not implement this in this direction: ${fault.detail}.`] };
  }
  const answer = fault.cause === undefined ? "ignores the message" : `answers with SM cause ${fault.cause}`;
  return { type: fault.type, fields, fault: `${fault.detail} (TS 24.008 8). The receiver ${answer}.` };
}

function sndcp(bytes: Buffer): Result {
  const pdu = describeSnPdu(bytes);
  if (!pdu) return { fields: { bytes }, fault: "the header is cut short: discarded (TS 44.065 7.2)" };
  const { type, ...fields } = pdu;
  const isCarried = type === "SN-UNITDATA" && pdu.dcomp === undefined;
  return { type, fields, notes: isCarried ? [] : ["gslink discards acknowledged and compressed data."] };
}

function tom(bytes: Buffer): Result {
  const envelope = decodeTom(bytes);
  if (envelope) return { type: "envelope", fields: envelope };
  return { fields: { bytes }, fault: "the header is cut short, or its length is reserved (TS 44.064 annex B)" };
}

export const LLC_USERS = {
  sm: { title: "SM", read: sm },
  sndcp: { title: "SNDCP", read: sndcp },
  tom: { title: "TOM", read: tom },
} as const satisfies Record<string, Layer>;
