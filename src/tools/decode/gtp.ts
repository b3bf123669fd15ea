/** The layer of the Gn interface, for LAYERS: GTPv1, with a line about the packet in a G-PDU. */
import { decodeGtp, type GtpFault } from "../../protocols/gtp/codec.js";
import { GTP_CAUSES } from "../../protocols/gtp/messages.js";
import { summaryOf } from "./ip-summary.js";
import type { Layer, Result } from "./layer.js";

function causeText(cause: number): string {
  const [name] = Object.entries(GTP_CAUSES).find(([, code]) => code === cause) ?? [];
  return name ? `${cause}, ${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}` : `${cause}`;
}

function refused({ type, clause, detail, cause, notify }: GtpFault, bytes: Buffer): Result {
  // Two SGSNs exchange many more messages, which are no fault in a capture.
  if (clause === "11.1.3") return { fields: { bytes }, notes: [`gslink does not implement message type ${bytes[1]}.`] };
  const answers = [cause === undefined ? undefined : `a response with cause ${causeText(cause)}`, notify];
  const answer = answers.filter(Boolean).join(", and ") || "nothing";
  const fault = `${detail} (TS 29.060 ${clause}). The receiver discards the message and returns ${answer}.`;
  return { type, fields: { bytes }, fault };
}

function gtp(bytes: Buffer): Result {
  const decoded = decodeGtp(bytes);
  if (!decoded.ok) return refused(decoded.fault, bytes);
  const { message } = decoded;
  if (message.type === "G-PDU") {
    const { type, packet, ...header } = message;
    return { type, fields: { ...header, packet: summaryOf(packet) } };
  }
  const { type, ...fields } = message;
  const cause = "cause" in message ? message.cause : undefined;
  return { type, fields, notes: cause === undefined ? [] : [`Cause ${causeText(cause)}.`] };
}

/** No message of Gs or Gb begins with the flags of GTPv1, which are 0x30 to 0x37. */
export const GTP_LAYER: Layer = { title: "GTP", read: gtp, claims: ([flags = 0]) => flags >> 3 === 6 };
