/** Clause 14.2: the MS information procedure. */

import { informationRequestCode } from "../../protocols/bssap/elements.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { amended, running, start, stop } from "../association/association.js";
import { finish, refuse, send, step, waitFor } from "../association/step.js";
import { type Command, sgsnOf, type VlrAssociation, type VlrContext, type VlrStep } from "./association.js";

/** Sends the request that is noted in the association, unless it is sent or a location update holds it back. */
export function resumeMsInformation(ms: VlrAssociation, { now, settings }: VlrContext): VlrStep {
  const { imsi, requested } = ms;
  if (!requested || ms.state !== "Gs-ASSOCIATED" || running(ms, "T14")) return step(ms);
  const next = start(ms, "T14", now + settings.timers.T14);
  return step(next, send(sgsnOf(ms), { type: "MS-INFORMATION-REQUEST", imsi, requested }));
}

/** The response does not say what was asked, so only one request runs at a time. The same one again joins it. */
export function askMsInformation(
  ms: VlrAssociation,
  { requested }: Command<"ms-information">,
  context: VlrContext,
): VlrStep {
  if (ms.state === "Gs-NULL") return refuse(ms, "state", "no MS information is requested in Gs-NULL (4.1.1)");
  if (ms.requested && informationRequestCode(ms.requested) !== informationRequestCode(requested)) {
    return refuse(ms, "state", `a request for ${ms.requested.join(", ")} is still running`);
  }
  const { next, effects } = resumeMsInformation(amended(ms, { requested }), context);
  return step(next, ...effects, waitFor("ms-information"));
}

/** 14.1: the outcome does not change the state. */
export function msInformationReceived(ms: VlrAssociation, message: Message<"MS-INFORMATION-RESPONSE">): VlrStep {
  if (!running(ms, "T14")) return step(ms);
  const { type: _type, imsi: _imsi, ...information } = message;
  return step(
    amended(stop(ms, "T14"), { requested: undefined }),
    finish("ms-information", "answered", { information }),
  );
}

export function msInformationTimedOut(ms: VlrAssociation): VlrStep {
  return step(amended(ms, { requested: undefined }), finish("ms-information", "timeout"));
}
