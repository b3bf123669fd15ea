/** Clause 6.2: location update for non-GPRS services. */

import { CONGESTION, MSC_TEMPORARILY_NOT_REACHABLE, rejectCause } from "../../protocols/bssap/causes.js";
import type { Classmark1 } from "../../protocols/bssap/elements.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { areaOf, locationAreaOf, type Whereabouts } from "../../protocols/identity/area.js";
import { amended, known, running, start, stop } from "../association/association.js";
import { finish, refuse, reply, send, sequence, step, unrouted, waitFor } from "../association/step.js";
import { alerters, reportActivity, withAlerters } from "./alert.js";
import {
  abortDetach,
  abortLocationUpdate,
  type Command,
  lastPosition,
  overtakenAreas,
  radioContact,
  resetNgaf,
  type SgsnAssociation,
  type SgsnContext,
  type SgsnMark,
  type SgsnStep,
  snapshot,
  vlrOf,
} from "./association.js";
import { reviewInquiry } from "./ms-information.js";
import { selectVlr } from "./vlr-selection.js";

/** 17.1.11.4. */
const CLASSMARK: Classmark1 = { revisionLevel: 1, earlyClassmarkSending: true, a51Available: true, powerClass: 1 };

/** As if T6-1 had expired (6.2.4): an earlier association is for an area or an attachment that the mobile has left. */
function notSent(ms: SgsnAssociation, where: Whereabouts, now: number): SgsnStep {
  if (!known(ms)) return step(ms);
  const { next, effects } = abortLocationUpdate(radioContact(ms, where, now));
  const ended = ms.state === "Gs-NULL" ? next : amended(toNull(next, "location-update-timeout"), { updateDue: true });
  return step(ended, ...effects);
}

function withoutRoute(ms: SgsnAssociation, where: Whereabouts, peer: string, now: number): SgsnStep {
  const { next, effects } = notSent(ms, where, now);
  return step(next, ...effects, unrouted(peer));
}

/**
 * The mobile gets the answer of a congested VLR, and tries again. The VLR has heard nothing, so an association stays,
 * and the mobile can be paged meanwhile.
 */
function pastLimit(ms: SgsnAssociation, where: Whereabouts, now: number): SgsnStep {
  const { next, effects } = ms.state === "Gs-ASSOCIATED" ? step(radioContact(ms, where, now)) : notSent(ms, where, now);
  const rejected = finish("location-update", "rejected", rejectCause(CONGESTION));
  return step(next, ...effects, waitFor("location-update"), rejected);
}

/** 6.2.1. A detach that is still being repeated stops, or it would undo this update. */
export function updateLocation(
  ms: SgsnAssociation,
  command: Command<"location-update">,
  context: SgsnContext,
): SgsnStep {
  const { now, settings } = context;
  const { type: updateType, cell, serviceArea, oldLocationArea, imeisv } = command;
  const locationArea = locationAreaOf(cell);
  if (running(ms, "T6-1") && ms.requestedArea === locationArea) {
    const { next, effects } = reportActivity(radioContact(ms, command, now));
    return step(next, ...effects, waitFor("location-update"));
  }
  const peer = selectVlr(ms, locationArea, context, command);
  if (peer === undefined) {
    return refuse(
      ms,
      "invalid",
      `cell: must lie in a location area that a peer serves, and none serves ${locationArea}`,
    );
  }
  if (!context.reachable(peer)) return withoutRoute(ms, command, peer, now);
  if (!context.admits("updates", peer)) return pastLimit(ms, command, now);
  const request = send(peer, {
    type: "LOCATION-UPDATE-REQUEST",
    imsi: ms.imsi,
    sgsnNumber: settings.number,
    updateType,
    cell,
    classmark: CLASSMARK,
    oldLocationArea,
    tmsiValid: command.tmsiValid,
    serviceArea,
    imeisv,
  });
  const begin = (current: SgsnAssociation): SgsnStep => {
    const requested = amended(resetNgaf(radioContact(stop(current, "completion"), command, now)), {
      updateDue: undefined,
      state: "LA-UPDATE-REQUESTED",
      peer,
      requestedArea: locationArea,
      previous: snapshot(ms),
      mark: undefined,
      imeisv: imeisv ?? ms.imeisv,
      tmsi: command.tmsiValid === false ? undefined : ms.tmsi,
      suspended: undefined,
      reallocating: undefined,
      detachUnanswered: undefined,
    });
    return step(start(requested, "T6-1", now + settings.timers["T6-1"]), request, waitFor("location-update"));
  };
  return sequence(ms, abortLocationUpdate, abortDetach, begin, (current) => reviewInquiry(current, context));
}

/** 6.2.4: an accept that answers nothing, and that no detach or earlier accept explains. */
export function acceptIncompatible(ms: SgsnAssociation): boolean {
  return !running(ms, "T6-1") && !running(ms, "T8") && !running(ms, "T9") && ms.state !== "Gs-ASSOCIATED";
}

/** 6.2.2. The answer to a request that has been replaced is ignored (6.2.1). */
export function updateAccepted(
  ms: SgsnAssociation,
  { locationArea, mobileIdentity }: Message<"LOCATION-UPDATE-ACCEPT">,
  { now }: SgsnContext,
): SgsnStep {
  // 16.11: an identity that is neither a TMSI nor this mobile's IMSI is ignored.
  const newTmsi = mobileIdentity?.type === "tmsi" ? mobileIdentity.value : undefined;
  if (ms.state === "Gs-ASSOCIATED" && newTmsi !== undefined && newTmsi !== (ms.tmsi ?? newTmsi)) {
    // The accept that we took was a late one. The VLR will take the mobile's completion for that of this TMSI.
    return step(amended(ms, { strayTmsi: newTmsi, updateDue: true }));
  }
  if (!running(ms, "T6-1") || locationArea !== ms.requestedArea) return step(ms);
  const tmsiDeleted = (mobileIdentity?.type === "imsi" && mobileIdentity.value === ms.imsi) || undefined;
  const next = amended(stop(ms, "T6-1"), {
    state: "Gs-ASSOCIATED",
    vlrReliable: true,
    // The accept may be that of an earlier request for this area, whose effect a later message has undone.
    updateDue: overtakenAreas(ms, now).includes(locationArea) || areaOf(ms) !== locationArea || undefined,
    overtaken: undefined,
    strayTmsi: mobileIdentity ? undefined : ms.strayTmsi,
    mark: undefined,
    previous: undefined,
    requestedArea: undefined,
    tmsi: tmsiDeleted ? undefined : (newTmsi ?? ms.tmsi),
    reallocating: newTmsi !== undefined ? true : tmsiDeleted,
  });
  return step(next, finish("location-update", "accepted", { peer: vlrOf(ms), locationArea, newTmsi, tmsiDeleted }));
}

function toNull(ms: SgsnAssociation, mark: SgsnMark): SgsnAssociation {
  return amended(stop(ms, "T6-1"), {
    state: "Gs-NULL",
    mark,
    previous: undefined,
    requestedArea: undefined,
    reallocating: undefined,
  });
}

/** 6.2.3. A reject that nobody waits for still says that the VLR has ended the association. */
export function updateRejected(ms: SgsnAssociation, message: Message<"LOCATION-UPDATE-REJECT">): SgsnStep {
  if (!running(ms, "T6-1") && ms.state === "Gs-NULL") return step(ms);
  const rejected = finish("location-update", "rejected", rejectCause(message.rejectCause));
  // Without T6-1 the mobile has had an accept, and is not told.
  const updateDue = !running(ms, "T6-1") || ms.updateDue;
  return step(amended(toNull(ms, "location-update-rejected"), { updateDue }), rejected);
}

/** 6.2.4. */
export function updateTimedOut(ms: SgsnAssociation): SgsnStep {
  const timeout = finish("location-update", "timeout", rejectCause(MSC_TEMPORARILY_NOT_REACHABLE));
  return step(toNull(ms, "location-update-timeout"), timeout);
}

/** It is the activity that this VLR may wait for (7.3.3). Any other is told by an indication. */
export function passCompletionOn(ms: SgsnAssociation): SgsnStep {
  const completion = send(vlrOf(ms), { type: "TMSI-REALLOCATION-COMPLETE", imsi: ms.imsi, ...lastPosition(ms) });
  const others = alerters(ms).filter((peer) => peer !== ms.peer);
  const { next, effects } = reportActivity(
    withAlerters(amended(stop(ms, "completion"), { reallocating: undefined }), others),
  );
  return step(next, completion, ...effects);
}

/** 6.2.2: the mobile has confirmed its new identity. Only a completion that the VLR waits for is passed on. */
export function completeReallocation(
  ms: SgsnAssociation,
  command: Command<"tmsi-reallocation-complete">,
  { now }: SgsnContext,
): SgsnStep {
  if (ms.state !== "Gs-ASSOCIATED") return refuse(ms, "state", `no TMSI is being reallocated in ${ms.state}`);
  const heard = radioContact(ms, command, now);
  const { next, effects } = ms.reallocating ? passCompletionOn(heard) : reportActivity(heard);
  return step(next, ...effects, reply("done"));
}
