/** TS 24.008 4.7.3 up to its admission, with the authentication of 4.7.7. */

import { NETWORK_FAILURE } from "../../../protocols/bssap/causes.js";
import type { AttachRequest, UplinkMessage } from "../../../protocols/gmm/messages.js";
import { amended, known } from "../../association/association.js";
import { edge, event, FORGET, sequence, step } from "../../association/step.js";
import type { DetailsOf } from "../../events.js";
import type { Command, SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { GMM_CAUSES, GMM_REPEATS, type GmmRequest } from "./context.js";
import { deregister, detachFromVlr } from "./detach.js";
import { hasContext, startGmm, stopGmm, toMobile } from "./radio.js";
import { register, repeated, sameRequest } from "./registration.js";

type Uplink<T extends UplinkMessage["type"]> = Extract<UplinkMessage, { readonly type: T }>;

type Rejection = DetailsOf<"attach-rejected">;

const UPDATE_TYPES = { gprs: undefined, "gprs-while-imsi-attached": "normal", combined: "imsi-attach" } as const;

export function attachRequested(
  ms: SgsnAssociation,
  { attachType, oldRoutingArea, tmsiValid, drx, radioAccessCapability }: AttachRequest,
  { tlli, cell }: Pick<GmmRequest, "tlli" | "cell">,
  context: SgsnContext,
): SgsnStep {
  // 4.7.4.2.4: an attach is ignored while the network detaches with "re-attach not required".
  if (ms.detachRequest) return step(ms);
  const request: GmmRequest = {
    kind: "attach",
    type: attachType,
    stage: "vector",
    tlli,
    cell,
    combined: attachType !== "gprs",
    updateType: UPDATE_TYPES[attachType],
    oldRoutingArea,
    tmsiValid,
    drx,
    radioAccessCapability,
  };
  const again = repeated(ms, request, context);
  if (again) return again;
  if (context.settings.gmm?.authorize !== "gsup") return admit(ms, request, context);
  const { candidate } = ms;
  if (candidate && sameRequest(candidate, request)) return step(amended(ms, { candidate: { ...candidate, cell } }));
  const alone = !known(ms) || candidate?.alone;
  return askHlr(known(ms) ? ms : amended(ms, { gmm: "GMM-DEREGISTERED" }), { ...request, alone }, "vector", context);
}

function withoutCandidate(ms: SgsnAssociation): SgsnAssociation {
  return amended(stopGmm(ms, "T3360"), { candidate: undefined });
}

/** What was waiting for the mobile's earlier attachment is void, and the SIM may be in other equipment by now. */
function admit(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): SgsnStep {
  if (ms.gmm === undefined && !ms.candidate) return register(ms, request, context);
  return register(
    amended(withoutCandidate(ms), { held: undefined, imei: undefined, imeisv: undefined }),
    request,
    context,
  );
}

function askHlr(
  ms: SgsnAssociation,
  request: GmmRequest,
  ask: "vector" | "location",
  context: SgsnContext,
  auts?: string,
): SgsnStep {
  const id = context.now * 16 + (ms.rev % 16);
  const asking: GmmRequest = { ...request, stage: ask === "vector" ? "vector" : "hlr", id, vector: undefined };
  const next = startGmm(amended(ms, { candidate: asking }), "T3360", context);
  const due = next.timers?.T3360?.due ?? context.now;
  return step(next, edge({ to: "hlr", ask, id, due, auts, rand: auts && request.vector?.rand }));
}

/** An earlier context stays as it was. A stranger leaves no record, so inventing IMSIs cannot fill the store. */
function giveUp({ next, effects }: SgsnStep, details: Rejection): SgsnStep {
  const stranger = next.candidate?.alone && next.peer === undefined && next.cell === undefined;
  const left = next.candidate?.alone ? amended(next, { gmm: undefined }) : next;
  return step(withoutCandidate(left), ...effects, event("attach-rejected", details), ...(stranger ? [FORGET] : []));
}

/** A mobile that has proved who it is has left its earlier context, which ends with the reject (TS 29.018 8.2.1). */
function reject(
  ms: SgsnAssociation,
  request: GmmRequest,
  cause: number,
  reason: Rejection["reason"],
  context: SgsnContext,
): SgsnStep {
  const type = cause === NETWORK_FAILURE ? "network-gprs" : "gprs-not-allowed";
  const ends = request.stage === "hlr" && hasContext(ms);
  const rejected = sequence(
    ms,
    (current) => (ends ? detachFromVlr(current, type, false, context) : step(current)),
    (current) => (ends ? deregister(current, "network") : step(current)),
    (current) => toMobile(current, { type: "ATTACH-REJECT", cause }, request),
  );
  return giveUp(rejected, { cause, reason });
}

/** 4.7.7.6: a detach ends the attach. If the sender has no context, it is all there is to end. */
export function candidateDetached(ms: SgsnAssociation, request: GmmRequest, owesAccept: boolean): SgsnStep {
  return giveUp(owesAccept ? toMobile(ms, { type: "DETACH-ACCEPT" }, request) : step(ms), { reason: "detached" });
}

function referenceOf({ id = 0 }: GmmRequest): number {
  return id % 16;
}

function challenge(ms: SgsnAssociation, request: GmmRequest, repeats: number, context: SgsnContext): SgsnStep {
  const { rand = "", autn } = request.vector ?? {};
  const message = {
    type: "AUTHENTICATION-AND-CIPHERING-REQUEST",
    reference: referenceOf(request),
    rand,
    autn,
  } as const;
  return toMobile(startGmm(amended(ms, { candidate: request }), "T3360", context, repeats), message, request);
}

/** The answer to a question that has been given up changes nothing. */
export function hlrAnswered(
  ms: SgsnAssociation,
  { id, vector, cause }: Command<"hlr-answer">,
  context: SgsnContext,
): SgsnStep {
  const { candidate: request } = ms;
  if (request?.id !== id || (request.stage !== "vector" && request.stage !== "hlr")) return step(ms);
  if (cause !== undefined) return reject(ms, request, cause, "hlr", context);
  if (request.stage === "hlr") return admit(ms, request, context);
  if (!vector) return reject(ms, request, NETWORK_FAILURE, "no-vector", context);
  return challenge(ms, { ...request, stage: "response", vector }, 0, context);
}

function authenticationRejected(ms: SgsnAssociation, request: GmmRequest): SgsnStep {
  return giveUp(toMobile(ms, { type: "AUTHENTICATION-AND-CIPHERING-REJECT" }, request), { reason: "authentication" });
}

/** 4.7.7.3 and 4.7.7.5. */
export function authenticationAnswered(
  ms: SgsnAssociation,
  request: GmmRequest,
  { reference, response = "", imeisv }: Uplink<"AUTHENTICATION-AND-CIPHERING-RESPONSE">,
  context: SgsnContext,
): SgsnStep {
  if (reference !== referenceOf(request)) return step(ms);
  if (!request.vector?.responses.includes(response)) return authenticationRejected(ms, request);
  return askHlr(ms, { ...request, imeisv }, "location", context);
}

/** 4.7.7.5.1: the HLR is resynchronised once. */
export function authenticationFailed(
  ms: SgsnAssociation,
  request: GmmRequest,
  { cause, auts }: Uplink<"AUTHENTICATION-AND-CIPHERING-FAILURE">,
  context: SgsnContext,
): SgsnStep {
  if (cause !== GMM_CAUSES.synchFailure || !auts || request.resynchronised) return authenticationRejected(ms, request);
  return askHlr(ms, { ...request, resynchronised: true }, "vector", context, auts);
}

/** 4.7.7.6 b. T3360 also bounds each wait for the HLR. */
export function authenticationTimedOut(ms: SgsnAssociation, repeats: number, context: SgsnContext): SgsnStep {
  const { candidate: request } = ms;
  if (!request) return step(ms);
  if (request.stage !== "response") return reject(ms, request, NETWORK_FAILURE, "hlr-silent", context);
  if (repeats < GMM_REPEATS) return challenge(ms, request, repeats + 1, context);
  return giveUp(step(ms), { reason: "mobile-silent" });
}
