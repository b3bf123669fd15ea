/**
 * TS 24.008 4.7.7. With an HLR, every attach is authenticated, and so is an update or a detach without the right P-TMSI
 * signature (4.7.1.3). Until then the request is a candidate, which stands apart from the context.
 */

import { NETWORK_FAILURE } from "../../../protocols/bssap/causes.js";
import type {
  AttachRequest,
  DetachRequest,
  DownlinkMessage,
  UpdateRequest,
  UplinkMessage,
} from "../../../protocols/gmm/messages.js";
import { amended, known } from "../../association/association.js";
import { edge, event, FORGET, sequence, step } from "../../association/step.js";
import type { DetailsOf } from "../../events.js";
import { reportActivity } from "../alert.js";
import type { Command, SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { admit, attachOf } from "./attach.js";
import { GMM_CAUSES, GMM_REPEATS, type GmmRequest, type Sender } from "./context.js";
import { deregister, detachFromVlr, detachRequested, isDetaching } from "./detach.js";
import { hasContext, heard, nextSequence, startGmm, stopGmm, toMobile } from "./radio.js";
import { repeated, sameRequest, updateRequested } from "./registration.js";

type Uplink<T extends UplinkMessage["type"]> = Extract<UplinkMessage, { readonly type: T }>;

type Rejection = DetailsOf<"attach-rejected">;

function withoutCandidate(ms: SgsnAssociation): SgsnAssociation {
  return ms.candidate ? amended(stopGmm(ms, "T3360"), { candidate: undefined }) : ms;
}

/** A repeat goes on waiting. */
function authenticate(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): SgsnStep {
  const { candidate } = ms;
  if (candidate && sameRequest(candidate, request)) {
    return step(amended(ms, { candidate: { ...candidate, cell: request.cell } }));
  }
  const alone = !known(ms) || candidate?.alone;
  return askHlr(known(ms) ? ms : amended(ms, { gmm: "GMM-DEREGISTERED" }), { ...request, alone }, "vector", context);
}

export function attachRequested(
  ms: SgsnAssociation,
  message: AttachRequest,
  sender: Sender,
  context: SgsnContext,
): SgsnStep {
  // 4.7.4.2.4: an attach is ignored while the network detaches with "re-attach not required".
  if (isDetaching(ms)) return step(ms);
  const request = attachOf(ms, message, sender);
  const again = repeated(ms, request, context);
  if (again) return again;
  return context.settings.gmm?.authorize === "gsup"
    ? authenticate(ms, request, context)
    : admit(withoutCandidate(ms), request, context);
}

function obey(
  ms: SgsnAssociation,
  message: UpdateRequest | DetachRequest,
  sender: Sender,
  context: SgsnContext,
): SgsnStep {
  if (!hasContext(ms)) return step(ms);
  if (message.type !== "DETACH-REQUEST")
    return isDetaching(ms) ? step(ms) : updateRequested(ms, message, sender, context);
  return sequence(
    ms,
    (current) => heard(current, sender.tlli, sender.cell, context),
    (current) => detachRequested(current, message, context),
    reportActivity,
  );
}

export function isSigned(ms: SgsnAssociation, { signature }: UpdateRequest | DetachRequest): boolean {
  return signature !== undefined && (signature === ms.signature || signature === ms.oldSignature);
}

/** An update or a detach under the mobile's P-TMSI. */
export function signedRequest(
  ms: SgsnAssociation,
  message: UpdateRequest | DetachRequest,
  { tlli, cell }: Sender,
  context: SgsnContext,
): SgsnStep {
  const { signature } = message;
  if (context.settings.gmm?.authorize !== "gsup") return obey(ms, message, { tlli, cell }, context);
  if (isSigned(ms, message)) {
    const unasked = ms.candidate?.claim && ms.candidate.tlli === tlli ? withoutCandidate(ms) : ms;
    return obey(amended(unasked, { oldSignature: signature }), message, { tlli, cell }, context);
  }
  const asked =
    message.type === "DETACH-REQUEST"
      ? ({ kind: "detach", type: message.detachType } as const)
      : ({ kind: "update", type: message.updateType } as const);
  return authenticate(ms, { ...asked, stage: "vector", tlli, cell, combined: false, claim: message }, context);
}

/** An attach from a new TLLI has a logical link of its own, so that it cannot shift the N(U) of the context's. */
export function toCandidate(ms: SgsnAssociation, request: GmmRequest, message: DownlinkMessage): SgsnStep {
  const { tlli, cell, sequence: own } = request;
  if (own === undefined) return toMobile(amended(ms, { candidate: request }), message, request);
  const next = amended(ms, { candidate: { ...request, sequence: nextSequence(own) } });
  return step(next, edge({ to: "mobile", tlli, cell, sequence: own, message }));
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
  const { kind = "attach" } = next.candidate ?? {};
  const told = kind === "attach" ? event("attach-rejected", details) : event("request-refused", { kind, ...details });
  return step(withoutCandidate(left), ...effects, told, ...(stranger ? [FORGET] : []));
}

/** A mobile that has proved who it is has left its earlier context, which ends with the reject (TS 29.018 8.2.1). */
function reject(
  ms: SgsnAssociation,
  request: GmmRequest,
  cause: number,
  reason: Rejection["reason"],
  context: SgsnContext,
): SgsnStep {
  // 4.7.4.1: a detach has no reject.
  if (request.kind === "detach") return giveUp(step(ms), { reason });
  const refusal = request.kind === "attach" ? "ATTACH-REJECT" : "ROUTING-AREA-UPDATE-REJECT";
  const type = cause === NETWORK_FAILURE ? "network-gprs" : "gprs-not-allowed";
  const ends = request.stage === "hlr" && hasContext(ms) && !(request.claim && cause === NETWORK_FAILURE);
  const rejected = sequence(
    ms,
    (current) => (ends ? detachFromVlr(current, type, false, context) : step(current)),
    (current) => (ends ? deregister(current, "network") : step(current)),
    (current) => toCandidate(current, request, { type: refusal, cause }),
  );
  return giveUp(rejected, { cause, reason });
}

/** 4.7.7.6: a detach ends the attach. If the sender has no context, it is all there is to end. */
export function candidateDetached(ms: SgsnAssociation, request: GmmRequest, owesAccept: boolean): SgsnStep {
  return giveUp(owesAccept ? toCandidate(ms, request, { type: "DETACH-ACCEPT" }) : step(ms), { reason: "detached" });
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
  return toCandidate(startGmm(ms, "T3360", context, repeats), request, message);
}

function believed(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): SgsnStep {
  const next = amended(withoutCandidate(ms), { oldSignature: undefined });
  return request.claim ? obey(next, request.claim, request, context) : admit(next, request, context);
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
  if (request.stage === "hlr") return believed(ms, request, context);
  if (!vector) return reject(ms, request, NETWORK_FAILURE, "no-vector", context);
  return challenge(ms, { ...request, stage: "response", vector }, 0, context);
}

function authenticationRejected(ms: SgsnAssociation, request: GmmRequest): SgsnStep {
  return giveUp(toCandidate(ms, request, { type: "AUTHENTICATION-AND-CIPHERING-REJECT" }), {
    reason: "authentication",
  });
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
  // A mobile that attached under an earlier release has no subscription stored, which the location update brings.
  const lacksData = request.kind === "update" && context.settings.sm !== undefined && ms.subscription === undefined;
  return request.claim && !lacksData
    ? believed(ms, request, context)
    : askHlr(ms, { ...request, imeisv }, "location", context);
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
