import { buffer, demandAll } from "../tlv/checks.js";
import type { GsCause } from "./causes.js";
import { imsiOf } from "./codec.js";
import { ELEMENTS } from "./elements.js";
import type { Message } from "./messages.js";

/** What one UDT holds on a 272-octet MTP3 link, with an ANSI label and two 15-digit global titles. */
const MAX_PORTABLE_MESSAGE = 225;

/** The longest MM information element that keeps its message within that. */
export const MAX_MM_INFORMATION = MAX_PORTABLE_MESSAGE - 13;

/** Type, IMSI, cause and the echo's own header take 16 octets. */
const MAX_ECHO = MAX_PORTABLE_MESSAGE - 16;

const ARGUMENTS = { gsCause: ELEMENTS.gsCause.check, erroneousMessage: buffer(1) };

/** 16.1: the answer to a message in error, with its IMSI and as much of it as fits. */
export function mobileStatus(gsCause: GsCause, erroneous: Buffer): Message<"MOBILE-STATUS"> {
  demandAll("MOBILE-STATUS", { gsCause, erroneousMessage: erroneous }, ARGUMENTS);
  // A plain Uint8Array has no hexadecimal form.
  const bytes = Buffer.from(erroneous);
  return { type: "MOBILE-STATUS", imsi: imsiOf(bytes), gsCause, erroneousMessage: bytes.toString("hex", 0, MAX_ECHO) };
}
