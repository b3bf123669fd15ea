/** Decides whose an LLC frame is, and hands what it holds to its procedure. */

import type { UplinkMessage } from "../../../protocols/gmm/messages.js";
import { routingAreaOf } from "../../../protocols/identity/area.js";
import { amended } from "../../association/association.js";
import { edge, refuse, sequence, step } from "../../association/step.js";
import { reportActivity } from "../alert.js";
import type { Command, SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { tellAgain } from "../sm/deactivation.js";
import { sessionMessage, withoutOvertaken } from "../sm/reception.js";
import { enveloped } from "../tunnel.js";
import {
  attachRequested,
  authenticationAnswered,
  authenticationFailed,
  candidateDetached,
  isSigned,
  signedRequest,
  toCandidate,
} from "./authentication.js";
import { type Content, ptmsiOf } from "./context.js";
import { detachEnded, isDetaching } from "./detach.js";
import { identified } from "./identity.js";
import { hasContext, heard, holdsPtmsi, isOwnTlli, toMobile } from "./radio.js";
import { comesFromHere } from "./redistribution.js";
import { completed } from "./registration.js";

type Frame = Command<"uplink">;

function notOurs(ms: SgsnAssociation): SgsnStep {
  return refuse(ms, "unknown", "the frame is not from this mobile");
}

function gmmMessage(ms: SgsnAssociation, message: UplinkMessage, context: SgsnContext): SgsnStep {
  switch (message.type) {
    case "ATTACH-COMPLETE":
      return completed(ms, "attach", context);
    case "ROUTING-AREA-UPDATE-COMPLETE":
      return completed(ms, "update", context);
    case "DETACH-ACCEPT":
      return detachEnded(ms);
    case "IDENTITY-RESPONSE":
      return identified(ms, message.identity, context);
    default:
      return step(ms);
  }
}

/** TS 44.064 8.5.3: what XID settles is stored before it is confirmed. */
function respond(ms: SgsnAssociation, { tlli, cell }: Frame, control: NonNullable<Content["control"]>): SgsnStep {
  const { response: frame, sapi, n201 } = control;
  const next = n201 === undefined ? ms : amended(ms, { n201: { ...ms.n201, [sapi]: n201 } });
  return step(next, edge({ to: "link", tlli, cell, frame }));
}

function fromAttached(ms: SgsnAssociation, frame: Frame, context: SgsnContext): SgsnStep {
  const { message, answer, session, tunnel, control, nsapi } = frame;
  if (message) return gmmMessage(ms, message, context);
  if (answer) return toMobile(ms, answer);
  if (session) return sessionMessage(ms, session.bytes, session.pfc, context);
  if (tunnel) return enveloped(ms, tunnel, context);
  if (control) return respond(ms, frame, control);
  return nsapi === undefined ? step(ms) : tellAgain(ms, nsapi, context);
}

/** Undefined if the frame is none of the candidate's business. */
function fromCandidate(
  ms: SgsnAssociation,
  frame: Frame,
  attached: boolean,
  context: SgsnContext,
): SgsnStep | undefined {
  const { tlli, cell, message, answer, control } = frame;
  if (ms.candidate?.tlli !== tlli) return undefined;
  const candidate = { ...ms.candidate, cell };
  const challenged = candidate.stage === "response";
  if (challenged && message?.type === "AUTHENTICATION-AND-CIPHERING-RESPONSE") {
    return authenticationAnswered(ms, candidate, message, context);
  }
  if (challenged && message?.type === "AUTHENTICATION-AND-CIPHERING-FAILURE") {
    return authenticationFailed(ms, candidate, message, context);
  }
  if (message?.type === "DETACH-REQUEST" && candidate.kind === "attach") {
    return sequence(
      ms,
      (current) => candidateDetached(current, candidate, !attached && !message.switchOff),
      (current) => (attached ? uplink(current, frame, context) : step(current)),
    );
  }
  if (attached) return undefined;
  if (answer) return toCandidate(ms, candidate, answer);
  return control ? respond(ms, frame, { ...control, n201: undefined }) : step(ms);
}

/**
 * Where requests are authenticated, no other frame may do what a refused one could not: a mobile enters a routing area
 * only by an update (TS 23.060 6.9.1.1), and the answer to a challenge that has ended shows nothing.
 */
function isUnproven(ms: SgsnAssociation, { cell, message }: Frame, { settings }: SgsnContext): boolean {
  if (settings.gmm?.authorize !== "gsup" || cell === ms.cell) return false;
  return routingAreaOf(cell) !== ms.routingArea || message?.type.startsWith("AUTHENTICATION") === true;
}

export function uplink(ms: SgsnAssociation, frame: Frame, context: SgsnContext): SgsnStep {
  const { tlli, cell, message } = frame;
  if (message?.type === "ATTACH-REQUEST") {
    const { type, value } = message.identity;
    const isOwn =
      type === "imsi" ? value === ms.imsi : holdsPtmsi(ms, value) && comesFromHere(ms, message.oldRoutingArea, context);
    return isOwn ? attachRequested(ms, message, frame, context) : notOurs(ms);
  }
  const update = message?.type === "ROUTING-AREA-UPDATE-REQUEST" ? message : undefined;
  const isOwn = update
    ? (tlli === ms.tlli || holdsPtmsi(ms, ptmsiOf(tlli))) && comesFromHere(ms, update.oldRoutingArea, context)
    : isOwnTlli(ms, tlli) ||
      // A detach names no routing area, so only the signature can tell its foreign TLLI from a visitor's.
      (message?.type === "DETACH-REQUEST" && holdsPtmsi(ms, ptmsiOf(tlli)) && isSigned(ms, message));
  const attached = isOwn && hasContext(ms);
  const taken = fromCandidate(ms, frame, attached, context);
  if (taken) return taken;
  if (!isOwn) return notOurs(ms);
  if (!attached) return ms.owesDetachAccept ? step(ms) : refuse(ms, "state", "the mobile is not attached");
  if (update && !isDetaching(ms)) return signedRequest(ms, update, frame, context);
  if (message?.type === "DETACH-REQUEST") return signedRequest(ms, message, frame, context);
  if (isUnproven(ms, frame, context)) return step(ms);
  // TS 29.018 7.3.3: a frame that leads to no procedure towards the VLR is reported as activity.
  return sequence(
    frame.session ? withoutOvertaken(ms, frame.session.bytes) : ms,
    (current) => heard(current, tlli, cell, context),
    (current) => fromAttached(current, frame, context),
    reportActivity,
  );
}
