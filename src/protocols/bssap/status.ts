import type { GsCause } from "./causes.js";
import { imsiOf } from "./codec.js";
import type { Message } from "./messages.js";

/** What one UDT holds on a 272-octet MTP3 link, with an ANSI label and two 15-digit global titles. */
const MAX_PORTABLE_MESSAGE = 225;

/** The longest MM information element that keeps its message within that. */
export const MAX_MM_INFORMATION = MAX_PORTABLE_MESSAGE - 13;

/** Type, IMSI, cause and the echo's own header take 16 octets. */
const MAX_ECHO = MAX_PORTABLE_MESSAGE - 16;

/** 16.1: the answer to a message in error, with its IMSI and as much of it as fits. */
export function mobileStatus(gsCause: GsCause, erroneous: Buffer): Message<"MOBILE-STATUS"> {
  const erroneousMessage = erroneous.toString("hex", 0, MAX_ECHO);
  return { type: "MOBILE-STATUS", imsi: imsiOf(erroneous), gsCause, erroneousMessage };
}
