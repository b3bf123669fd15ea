/** Clause 6.3: location update for non-GPRS services. */

import { NETWORK_FAILURE, rejectCause } from "../../protocols/bssap/causes.js";
import { elementOf } from "../../protocols/bssap/codec.js";
import { ELEMENTS } from "../../protocols/bssap/elements.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { locationAreaOf } from "../../protocols/identity/area.js";
import { amended, known, start, stop } from "../association/association.js";
import { type NodeState, ownEpoch, peerEpoch } from "../association/resets.js";
import { alarm, edge, event, refuse, reply, send, sequence, step } from "../association/step.js";
import {
  abortLocationUpdate,
  type Command,
  NO_PREVIOUS,
  NO_SUBSCRIPTION,
  sgsnOf,
  toNull,
  type VlrAssociation,
  type VlrContext,
  type VlrStep,
} from "./association.js";
import { ensureImplicitDetach } from "./detach.js";
import { resumeMsInformation } from "./ms-information.js";
import { reallocate } from "./tmsi-reallocation.js";

type Request = Message<"LOCATION-UPDATE-REQUEST">;

/** 6.3.4 ii: the outstanding request again. */
function isRepeat(ms: VlrAssociation, { sgsnNumber, cell }: Request): boolean {
  if (ms.state !== "LA-UPDATE-PRESENT" || ms.peer !== sgsnNumber) return false;
  return locationAreaOf(ms.cell ?? "") === locationAreaOf(cell);
}

/** An HLR may tell us neither of a deletion nor of a visit to another VLR, so it is asked about anything else. */
function isMove(ms: VlrAssociation, { updateType, oldLocationArea }: Request): boolean {
  const area = locationAreaOf(ms.cell ?? "");
  return ms.state === "Gs-ASSOCIATED" && updateType !== "imsi-attach" && (oldLocationArea ?? area) === area;
}

function lastReset(node: NodeState, peer: string | undefined): number {
  return Math.max(peerEpoch(node, peer), ownEpoch(node, peer));
}

/** Where 16.1 returns to. An update that replaces another inherits its starting point. */
function startingPoint(
  ms: VlrAssociation,
  sgsnNumber: string,
  { node }: VlrContext,
): Pick<VlrAssociation, keyof typeof NO_PREVIOUS> {
  const associated = ms.state === "Gs-ASSOCIATED";
  const previousCell = associated ? ms.cell : earlierAssociation(ms, node)?.cell;
  const previousPeer = associated ? ms.peer : (ms.previousPeer ?? ms.peer);
  if (previousCell === undefined || previousPeer === sgsnNumber) return { previousCell };
  return { previousCell, previousPeer, previousEpoch: lastReset(node, previousPeer) };
}

/** The association before the latest update, unless its SGSN has reset since. */
function earlierAssociation(ms: VlrAssociation, node: NodeState): Pick<VlrAssociation, "peer" | "cell"> | undefined {
  const { previousCell: cell, previousPeer, previousEpoch = 0 } = ms;
  if (cell === undefined || (previousPeer !== undefined && lastReset(node, previousPeer) > previousEpoch))
    return undefined;
  return { peer: previousPeer ?? ms.peer, cell };
}

function enterUpdate(ms: VlrAssociation, request: Request, context: VlrContext): VlrAssociation {
  const { sgsnNumber, cell, serviceArea, imeisv, tmsiValid } = request;
  const { previousCell, previousPeer, previousEpoch } = startingPoint(ms, sgsnNumber, context);
  // The old SGSN's MS information will no longer be taken, so the new one is asked once the update has ended.
  return amended(ms.peer === sgsnNumber ? ms : stop(ms, "T14"), {
    previousCell,
    previousPeer,
    previousEpoch,
    state: "LA-UPDATE-PRESENT",
    peer: sgsnNumber,
    cell,
    serviceArea,
    imeisv: imeisv ?? ms.imeisv,
    // 6.3.3: a mobile that has lost its TMSI would not answer a paging with it.
    tmsi: tmsiValid === false ? undefined : ms.tmsi,
    // 7.3.3: this is the activity that an alert waited for.
    alerted: undefined,
  });
}

/** 6.3.2, without asking the HLR or the MSC. A stranger leaves no record. */
function notServed(ms: VlrAssociation, { imsi, sgsnNumber: peer, cell }: Request, cause: number): VlrStep {
  const { next, effects } = sequence(ms, abortLocationUpdate, (current) => rejected(current, peer, cause));
  return step(
    known(ms) ? next : ms,
    send(peer, { type: "LOCATION-UPDATE-REJECT", imsi, rejectCause: cause }),
    ...effects,
    alarm("area-not-served", peer, `${locationAreaOf(cell)} is not in vlr.locationAreas`),
  );
}

export function locationUpdateRequested(ms: VlrAssociation, request: Request, context: VlrContext): VlrStep {
  if (isRepeat(ms, request)) return step(ms);
  const { settings, now } = context;
  const { served } = settings;
  if (served && !served.areas.has(locationAreaOf(request.cell))) return notServed(ms, request, served.otherwise);
  return sequence(ms, abortLocationUpdate, (current) => {
    const present = enterUpdate(current, request, context);
    const confirmed = settings.authorize === "gsup" && present.confirmedByHlr && isMove(current, request);
    if (settings.authorize === "accept-all" || confirmed) return accept(present, settings.tmsi, context);
    // The time keeps ids apart even when the subscriber is forgotten in between.
    const updateId = Math.max(now, (ms.updateId ?? 0) + 1);
    const { sgsnNumber: peer, updateType, cell, serviceArea, oldLocationArea, tmsiValid, imeisv } = request;
    const details = { updateId, peer, updateType, cell, serviceArea, oldLocationArea, tmsiValid, imeisv };
    const due = now + settings.authorizeTimeout;
    const asked = settings.authorize === "gsup" ? [edge({ to: "hlr", ask: "location", id: updateId, due })] : [];
    return step(
      start(amended(present, { updateId }), "authorize", due),
      event("location-update-requested", details),
      ...asked,
    );
  });
}

/** 6.3.1. By 6.1 the implicit detach timer stops: the SGSN now watches the mobile. */
function accept(ms: VlrAssociation, tmsi: string, context: VlrContext): VlrStep {
  const { imsi, cell = "" } = ms;
  const peer = sgsnOf(ms);
  const associated = amended(stop(stop(ms, "authorize"), "implicit-detach"), {
    state: "Gs-ASSOCIATED",
    confirmedByRadioContact: true,
    mark: undefined,
    gprsDetachType: undefined,
    updateId: undefined,
  });
  const { next, mobileIdentity } = reallocate(associated, tmsi, context);
  const resumed = resumeMsInformation(next, context);
  return step(
    resumed.next,
    send(peer, { type: "LOCATION-UPDATE-ACCEPT", imsi, locationArea: locationAreaOf(cell), mobileIdentity }),
    event("location-update-accepted", { peer, cell, newTmsi: next.newTmsi }),
    ...resumed.effects,
  );
}

/** 6.3.2: from any state to Gs-NULL. */
export function rejected(ms: VlrAssociation, peer: string, cause: number): VlrStep {
  const { next, effects } = toNull(amended(stop(ms, "authorize"), { updateId: undefined }), "location-update-rejected");
  return step(next, ...effects, event("location-update-rejected", { peer, ...rejectCause(cause) }));
}

export function reject(ms: VlrAssociation, cause: number): VlrStep {
  const { next, effects } = rejected(amended(ms, NO_SUBSCRIPTION), sgsnOf(ms), cause);
  return step(
    next,
    send(sgsnOf(ms), { type: "LOCATION-UPDATE-REJECT", imsi: ms.imsi, rejectCause: cause }),
    ...effects,
  );
}

export function decide(
  ms: VlrAssociation,
  decision: Command<"location-update-decision">,
  context: VlrContext,
): VlrStep {
  if (ms.updateId === undefined) return refuse(ms, "state", `no location update waits for a decision in ${ms.state}`);
  if (decision.updateId !== undefined && decision.updateId !== ms.updateId) {
    return refuse(ms, "state", `location update ${decision.updateId} was replaced by ${ms.updateId}`);
  }
  const { next, effects } = decision.accept
    ? accept(amended(ms, { confirmedByHlr: decision.confirmedByHlr }), decision.tmsi ?? context.settings.tmsi, context)
    : reject(ms, decision.cause ?? NETWORK_FAILURE);
  return step(next, ...effects, reply("done"));
}

/** The specification sets no bound on the wait for the HLR. Without one, the state would last for ever. */
export function decisionTimedOut(ms: VlrAssociation): VlrStep {
  const { next, effects } = reject(ms, NETWORK_FAILURE);
  return step(next, ...effects, alarm("authorization-unanswered", sgsnOf(ms), "no decision on a location update"));
}

/** Whether an echoed accept is that of the latest update, as far as it can be read, and the mobile has not had it. */
function isLatestAccept(ms: VlrAssociation, echo: Buffer): boolean {
  const area = locationAreaOf(ms.cell ?? "");
  const identity = elementOf(echo, ELEMENTS.mobileIdentity);
  const sameTmsi = identity?.type !== "tmsi" || identity.value === ms.newTmsi;
  return (elementOf(echo, ELEMENTS.locationArea) ?? area) === area && sameTmsi;
}

/** 16.1: the SGSN did not take our accept, so the association returns to where it stood before the update. */
export function undoAccept(ms: VlrAssociation, echo: Buffer, context: VlrContext): VlrStep {
  if (ms.state !== "Gs-ASSOCIATED" || !isLatestAccept(ms, echo)) return step(ms);
  const undone = event("location-update-abandoned", { peer: sgsnOf(ms) });
  const earlier = earlierAssociation(ms, context.node);
  if (earlier) return step(amended(stop(ms, "T6-2"), { ...earlier, ...NO_PREVIOUS, serviceArea: undefined }), undone);
  const { next, effects } = toNull(ensureImplicitDetach(ms, context), "location-update-rejected");
  return step(next, ...effects, undone);
}
