/** Hands each input of a mobile on Gb to its procedure, and carries what Gs procedures decide to the mobile. */

import { running, start } from "../../association/association.js";
import { type Effect, event, eventIn, FORGET, reply, sequence, step } from "../../association/step.js";
import {
  abortDetach,
  abortLocationUpdate,
  type Command,
  type SgsnAssociation,
  type SgsnContext,
  type SgsnStep,
} from "../association.js";
import { readyUntil } from "../sm/usage.js";
import { authenticationTimedOut, hlrAnswered } from "./authentication.js";
import type { GmmCommand, GmmTimer } from "./context.js";
import { deregister, detachOrdered, detachRequestTimedOut, implicitlyDetached, vlrDetached } from "./detach.js";
import { askIdentity, identityUnanswered, reviewIdentity } from "./identity.js";
import { becameUnreachable, deliver, hasContext, pagingTimedOut, toStandby } from "./radio.js";
import { acceptTimedOut, vlrAnswered } from "./registration.js";
import { uplink } from "./uplink.js";
import { repeatPaging, reviewPaging, wakeForPaging } from "./waking.js";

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
    // TS 48.018 7.3: a cell that the mobile has left loses it as a matter of course.
    case "radio-contact-lost":
      return (command.cell ?? ms.cell) === ms.cell ? toStandby(ms, context) : step(ms);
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
    case "T3314": {
      const until = readyUntil(ms, context.settings) ?? 0;
      return until > context.now ? step(start(ms, "T3314", until)) : toStandby(ms, context);
    }
    case "T3322":
      return detachRequestTimedOut(ms, repeats, context);
    case "T3350":
      return acceptTimedOut(ms, repeats, context);
    case "T3360":
      return authenticationTimedOut(ms, repeats, context);
    case "T3370":
      return identityUnanswered(ms, repeats, context);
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
  return effect.type === "identity-request" ? askIdentity(ms, effect.details.identities, context) : step(ms);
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
    reviewIdentity,
  );
}
