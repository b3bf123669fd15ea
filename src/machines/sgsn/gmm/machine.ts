/** Hands each input of a mobile on Gb to its procedure, and carries what Gs procedures decide to the mobile. */

import type { UplinkMessage } from "../../../protocols/gmm/messages.js";
import type { MobileIdentity } from "../../../protocols/identity/mobile.js";
import { amended, running } from "../../association/association.js";
import { type Effect, event, eventIn, FORGET, refuse, reply, sequence, step } from "../../association/step.js";
import { reportActivity } from "../alert.js";
import {
  abortDetach,
  abortLocationUpdate,
  type Command,
  type SgsnAssociation,
  type SgsnContext,
  type SgsnStep,
} from "../association.js";
import { answerInquiry } from "../ms-information.js";
import {
  attachRequested,
  authenticationAnswered,
  authenticationFailed,
  authenticationTimedOut,
  candidateDetached,
  hlrAnswered,
} from "./attach.js";
import { type GmmCommand, type GmmTimer, ptmsiOf } from "./context.js";
import {
  deregister,
  detachOrdered,
  detachRequested,
  detachRequestTimedOut,
  implicitlyDetached,
  vlrDetached,
} from "./detach.js";
import { becameUnreachable, deliver, hasContext, heard, holdsPtmsi, pagingTimedOut, toStandby } from "./radio.js";
import { comesFromHere } from "./redistribution.js";
import { acceptTimedOut, completed, updateRequested, vlrAnswered } from "./registration.js";
import { repeatPaging, reviewPaging, wakeForPaging } from "./waking.js";

function stranger(ms: SgsnAssociation): SgsnStep {
  return refuse(ms, "unknown", "the frame is not from a mobile that is attached");
}

/** The mobile has said all that it can: asked for a TMSI on Gb it gives its P-TMSI, so that is not asked. */
function identified(ms: SgsnAssociation, identity: MobileIdentity | undefined, context: SgsnContext): SgsnStep {
  if (identity === undefined) return answerInquiry(ms, context);
  const { type, value } = identity;
  // An IMEISV is still to come for a request that lacks one.
  const ends = (lacking: readonly string[]): boolean => !lacking.includes("imeisv");
  if (type === "imei") return answerInquiry(amended(ms, { imei: value }), context, ends);
  return type === "imeisv" ? answerInquiry(amended(ms, { imeisv: value }), context, ends) : step(ms);
}

function fromAttached(ms: SgsnAssociation, message: UplinkMessage | undefined, context: SgsnContext): SgsnStep {
  switch (message?.type) {
    case "ATTACH-COMPLETE":
      return completed(ms, "attach", context);
    case "ROUTING-AREA-UPDATE-COMPLETE":
      return completed(ms, "update", context);
    case "DETACH-REQUEST":
      return detachRequested(ms, message, context);
    case "DETACH-ACCEPT":
      return ms.detachRequest ? deregister(ms, "network") : step(ms);
    case "IDENTITY-RESPONSE":
      return identified(ms, message.identity, context);
    default:
      return step(ms);
  }
}

function uplink(ms: SgsnAssociation, frame: Command<"uplink">, context: SgsnContext): SgsnStep {
  const { tlli, cell, message } = frame;
  if (message?.type === "ATTACH-REQUEST") {
    const { type, value } = message.identity;
    const isOwn =
      type === "imsi" ? value === ms.imsi : holdsPtmsi(ms, value) && comesFromHere(ms, message.oldRoutingArea, context);
    return isOwn ? attachRequested(ms, message, frame, context) : stranger(ms);
  }
  const candidate = ms.candidate?.tlli === tlli ? ms.candidate : undefined;
  if (candidate?.stage === "response") {
    if (message?.type === "AUTHENTICATION-AND-CIPHERING-RESPONSE") {
      return authenticationAnswered(ms, { ...candidate, cell }, message, context);
    }
    if (message?.type === "AUTHENTICATION-AND-CIPHERING-FAILURE") {
      return authenticationFailed(ms, { ...candidate, cell }, message, context);
    }
  }
  const isOwn = tlli === ms.tlli || holdsPtmsi(ms, ptmsiOf(tlli));
  const attached = isOwn && hasContext(ms);
  if (candidate && message?.type === "DETACH-REQUEST") {
    return sequence(
      ms,
      (current) => candidateDetached(current, { ...candidate, cell }, !attached && !message.switchOff),
      (current) => (attached ? uplink(current, frame, context) : step(current)),
    );
  }
  if (!attached) return candidate || (isOwn && ms.owesDetachAccept) ? step(ms) : stranger(ms);
  if (message?.type === "ROUTING-AREA-UPDATE-REQUEST" && !ms.detachRequest) {
    return comesFromHere(ms, message.oldRoutingArea, context)
      ? updateRequested(ms, message, frame, context)
      : stranger(ms);
  }
  // TS 29.018 7.3.3: a frame that leads to no procedure towards the VLR is reported as activity.
  return sequence(
    ms,
    (current) => heard(current, tlli, cell, context),
    (current) => fromAttached(current, message, context),
    reportActivity,
  );
}

/** TS 23.060 6.6.2.2 and 6.9.1.2.2: the subscription is withdrawn, or the mobile has moved to another SGSN. */
function cancelled(ms: SgsnAssociation, { cancelType }: Command<"cancel-location">, context: SgsnContext): SgsnStep {
  if (!hasContext(ms)) return step(ms);
  if (cancelType === "withdraw") return detachOrdered(ms, { name: "detach", type: "gprs-not-allowed" }, context);
  const { next, effects } = sequence(ms, (current) => deregister(current, "moved"), abortLocationUpdate, abortDetach);
  return step(next, ...effects, FORGET, event("forgotten"));
}

function run(ms: SgsnAssociation, command: GmmCommand, context: SgsnContext): SgsnStep {
  switch (command.name) {
    case "uplink":
      return uplink(ms, command, context);
    case "radio-contact-lost":
      return toStandby(ms, context);
    case "hlr-answer":
      return hlrAnswered(ms, command, context);
    case "cancel-location":
      return cancelled(ms, command, context);
  }
}

/** The caller waits only for the commit, whatever Gs procedures the input has started. */
export function gmmCommand(ms: SgsnAssociation, command: GmmCommand, context: SgsnContext): SgsnStep {
  const { next, effects } = run(ms, command, context);
  return step(next, ...effects.filter(({ kind }) => kind !== "wait" && kind !== "reply"), reply("done"));
}

export function gmmExpired(ms: SgsnAssociation, timer: GmmTimer, repeats: number, context: SgsnContext): SgsnStep {
  switch (timer) {
    // It runs in the mobile.
    case "T3312":
      return step(ms);
    case "T3313":
      return pagingTimedOut(ms, repeats, context);
    case "T3314":
      return toStandby(ms, context);
    case "T3322":
      return detachRequestTimedOut(ms, repeats, context);
    case "T3350":
      return acceptTimedOut(ms, repeats, context);
    case "T3360":
      return authenticationTimedOut(ms, repeats, context);
    case "mobileReachable":
      return becameUnreachable(ms, context);
    case "implicitDetach":
      return implicitlyDetached(ms, context);
    case "pagingRepeat":
      return repeatPaging(ms, repeats, context);
  }
}

function passOn(ms: SgsnAssociation, effect: Effect, context: SgsnContext): SgsnStep {
  if (effect.kind !== "event" || !hasContext(ms)) return step(ms);
  if (effect.type === "mm-information") {
    return deliver(ms, { type: "GMM-INFORMATION", information: effect.details.information }, context);
  }
  if (effect.type !== "identity-request") return step(ms);
  const wanted = effect.details.identities;
  // An IMEISV holds the IMEI. The TMSI cannot be had on Gb, so it is not waited for.
  const identityType = (["imeisv", "imei"] as const).find((type) => wanted.includes(type));
  if (identityType) return deliver(ms, { type: "IDENTITY-REQUEST", identityType }, context);
  return answerInquiry(ms, context, (lacking) => lacking.every((item) => item === "tmsi"));
}

/** Follows any step: tells a mobile on Gb what the Gs procedures have come to. */
export function toldToMobile(taken: SgsnStep, context: SgsnContext): SgsnStep {
  const { effects } = taken;
  if (taken.next.gmm === undefined || effects.includes(FORGET)) return taken;
  const answers = (ms: SgsnAssociation): SgsnStep => {
    if (ms.request?.stage === "vlr" && !running(ms, "T6-1")) return vlrAnswered(ms, ms.request, effects, context);
    return ms.owesDetachAccept && !ms.detach ? vlrDetached(ms) : step(ms);
  };
  const events = effects.map((effect) => (ms: SgsnAssociation) => passOn(ms, effect, context));
  const paging = eventIn(effects, "paging");
  return sequence(
    taken.next,
    (ms) => (paging ? wakeForPaging(ms, paging, context) : step(ms)),
    (ms) => ({ next: ms, effects }),
    answers,
    ...events,
    (ms) => reviewPaging(ms, context),
  );
}
