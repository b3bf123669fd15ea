/** Our answer to a request. The HLR may only have relayed it, so the answer carries what routes it back. */
import type { GsupMessage } from "./codec.js";

const SESSION_END = 3;

/** A result or, with a cause, an error. */
export function replyTo(request: GsupMessage, cause: number | undefined, ownName: string): GsupMessage {
  const { procedure, imsi, messageClass, sessionId, smRpMr } = request;
  // An empty name is none.
  const destinationName = request.sourceName || undefined;
  // osmo-hlr relays only a message that names both ends, and a name on the wire ends with a NUL.
  const sourceName = request.destinationName || (destinationName && Buffer.from(`${ownName}\0`).toString("hex"));
  return {
    procedure,
    kind: cause === undefined ? "result" : "error",
    imsi,
    cause,
    sessionId,
    sessionState: sessionId === undefined ? undefined : SESSION_END,
    smRpMr,
    // An SMS centre reads this cause. TS 24.011 8.2.5.4 gives our 96 and 97 the same meanings.
    smRpCause: smRpMr === undefined ? undefined : cause,
    messageClass,
    sourceName,
    destinationName,
  };
}
