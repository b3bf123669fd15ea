/** TS 23.236 4.5a.2: moving a mobile off a VLR. Only the mobile starts a location update (6.1), so it is made to ask. */
import { event, reply, step } from "../association/step.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "./association.js";
import { deliver, hasContext } from "./gmm/radio.js";
import { shouldMove } from "./vlr-selection.js";

/**
 * The association stays until the next VLR is asked, so the mobile can be paged meanwhile. One that is in a call, out
 * of reach or in the middle of a procedure is left for a later time, with the answer `done`.
 */
export function askToMove(ms: SgsnAssociation, context: SgsnContext): SgsnStep {
  const busy = ms.suspended || ms.request || ms.detachRequest || ms.csPaging;
  if (busy || !ms.reachable || !shouldMove(ms, context)) return step(ms, reply("done"));
  if (!hasContext(ms)) return step(ms, event("reattach-required", { peer: ms.peer }), reply("sent"));
  // TS 24.008 4.7.4.2.2: it stays attached for GPRS, and makes a combined update with IMSI attach.
  const { next, effects } = deliver(ms, { type: "DETACH-REQUEST", detachType: "imsi" }, context);
  return step(next, ...effects, reply("sent"));
}
