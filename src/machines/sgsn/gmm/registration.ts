/** TS 24.008 4.7.3 and 4.7.5: an admitted attach, and the routing area update. They end alike. */

import { MSC_TEMPORARILY_NOT_REACHABLE } from "../../../protocols/bssap/causes.js";
import type { DownlinkMessage, UpdateRequest } from "../../../protocols/gmm/messages.js";
import { locationAreaOf, routingAreaOf } from "../../../protocols/identity/area.js";
import type { MobileIdentity } from "../../../protocols/identity/mobile.js";
import { hasOwnNri } from "../../../protocols/identity/nri.js";
import { amended, running, stop } from "../../association/association.js";
import { type Effect, event, sequence, step } from "../../association/step.js";
import { reportActivity } from "../alert.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { detach, detachApplies } from "../detach.js";
import { completeReallocation, updateLocation, updateTimedOut } from "../location-update.js";
import { nsapisKept, synchronised } from "../sm/deactivation.js";
import { selectVlr, shouldMove } from "../vlr-selection.js";
import { DEFAULT_GMM, GMM_REPEATS, type GmmRequest, type Sender } from "./context.js";
import { confirmPtmsi, heard, startGmm, toMobile, wasHere } from "./radio.js";
import { parting, sendsAway } from "./redistribution.js";

/** A routing area is to its location area as a cell is to its routing area. */
const areaOfRoutingArea = routingAreaOf;

export function withoutRequest(ms: SgsnAssociation): SgsnAssociation {
  return ms.request ? amended(stop(ms, "T3350"), { request: undefined }) : ms;
}

const COMPARED = ["kind", "type", "tlli", "drx", "radioAccessCapability"] as const;

export function sameRequest(first: GmmRequest, second: GmmRequest): boolean {
  return (
    COMPARED.every((key) => first[key] === second[key]) && routingAreaOf(first.cell) === routingAreaOf(second.cell)
  );
}

/** 4.7.3.1.6 d and e, 4.7.5.1.6 d and e: the same request again gets the same accept, or goes on waiting for one. */
export function repeated(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): SgsnStep | undefined {
  if (!ms.request || !sameRequest(ms.request, request)) return undefined;
  const { accept } = ms.request;
  return sequence(
    amended(ms, { request: { ...ms.request, cell: request.cell } }),
    (current) => heard(current, request.tlli, request.cell, context),
    (current) =>
      accept ? toMobile(startGmm(current, "T3350", context, ms.timers?.T3350?.repeats), accept) : step(current),
    reportActivity,
  );
}

/** The request is believed from here on. */
export function register(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): SgsnStep {
  const routingArea = routingAreaOf(request.cell);
  const { oldRoutingArea } = request;
  const { next, effects } = heard(stop(stop(ms, "T3322"), "T3350"), request.tlli, request.cell, context);
  const registered = amended(next, {
    gmm: "GMM-REGISTERED",
    routingArea,
    oldRoutingArea: oldRoutingArea !== routingArea && wasHere(ms, oldRoutingArea) ? oldRoutingArea : undefined,
    drx: request.drx ?? ms.drx,
    radioAccessCapability: request.radioAccessCapability,
    imeisv: request.imeisv ?? ms.imeisv,
    suspended: undefined,
    detachRequest: undefined,
    owesDetachAccept: undefined,
    request: undefined,
  });
  // TS 29.018 7.3.3: a procedure towards the VLR has reset the NGAF by now.
  const joined = sequence(registered, (current) => joinVlr(current, request, context), reportActivity);
  return step(joined.next, ...effects, ...joined.effects);
}

/** TS 29.018 6.2.1. The mobile's answer waits for the VLR's. */
function joinVlr(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): SgsnStep {
  const { cell, updateType: type, oldRoutingArea, tmsiValid } = request;
  if (!request.combined) {
    // The mobile no longer listens for CS paging here, so the VLR must go back to the A interface.
    const released = (current: SgsnAssociation): SgsnStep =>
      request.type !== "periodic" && detachApplies(current)
        ? detach(current, { name: "detach", type: "network-gprs" }, context)
        : step(current);
    return sequence(ms, released, (current) => accept(current, request, {}, context));
  }
  if (type === undefined) return accept(ms, request, {}, context);
  const vlr = selectVlr(ms, locationAreaOf(cell), context);
  if (vlr === undefined || !context.reachable(vlr)) {
    // As if T6-1 had expired (6.2.4): an earlier association is for an area or an attachment that the mobile has left.
    return sequence(
      ms,
      (current) => (current.state !== "Gs-NULL" || running(current, "T6-1") ? updateTimedOut(current) : step(current)),
      (current) => accept(current, request, { cause: MSC_TEMPORARILY_NOT_REACHABLE }, context),
    );
  }
  const oldLocationArea = oldRoutingArea && areaOfRoutingArea(oldRoutingArea);
  return updateLocation(
    amended(ms, { request: { ...request, stage: "vlr" } }),
    { name: "location-update", type, cell, oldLocationArea, tmsiValid, imeisv: ms.imeisv },
    context,
  );
}

interface VlrResult {
  readonly cause?: number;
  readonly identity?: MobileIdentity;
}

/** TS 29.018 6.2.2 to 6.2.4: `effects` are those of the step that ended the location update. */
export function vlrAnswered(
  ms: SgsnAssociation,
  request: GmmRequest,
  effects: readonly Effect[],
  context: SgsnContext,
): SgsnStep {
  let result: VlrResult = { cause: MSC_TEMPORARILY_NOT_REACHABLE };
  for (const effect of effects) {
    if (effect.kind !== "finish" || effect.procedure !== "location-update") continue;
    if (effect.outcome === "rejected") result = { cause: effect.details.cause };
    if (effect.outcome !== "accepted") continue;
    const { newTmsi, tmsiDeleted } = effect.details;
    if (newTmsi !== undefined) result = { identity: { type: "tmsi", value: newTmsi } };
    else result = { identity: tmsiDeleted ? { type: "imsi", value: ms.imsi } : undefined };
  }
  return accept(ms, request, result, context);
}

/**
 * A new P-TMSI comes with each attach and each new routing area, and in place of one whose NRI leads to another SGSN.
 * An unconfirmed one is offered again.
 */
function ptmsiToOffer(ms: SgsnAssociation, request: GmmRequest, context: SgsnContext): string | undefined {
  if (ms.newPtmsi !== undefined) return ms.newPtmsi;
  if (sendsAway(ms, context)) return context.nullNriTmsi;
  const stays = request.kind === "update" && request.oldRoutingArea === routingAreaOf(request.cell);
  return stays && hasOwnNri(ms.ptmsi ?? "", context.settings.nri) ? undefined : context.freshTmsi;
}

function accept(ms: SgsnAssociation, request: GmmRequest, result: VlrResult, context: SgsnContext): SgsnStep {
  const { timers, authorize } = context.settings.gmm ?? DEFAULT_GMM;
  const { kind, type: asked, tlli, cell, drx, radioAccessCapability } = request;
  const periodic = asked === "periodic";
  const { cause, identity } = result;
  const routingArea = routingAreaOf(cell);
  const combined = request.combined && cause === undefined;
  const ptmsi = ptmsiToOffer(ms, request, context);
  const signature = authorize === "gsup" ? context.random.slice(0, 6) : undefined;
  const message: DownlinkMessage = {
    type: kind === "attach" ? "ATTACH-ACCEPT" : "ROUTING-AREA-UPDATE-ACCEPT",
    // A mobile takes the VLR's identity only from the result "combined".
    combined: combined && (!periodic || identity !== undefined),
    periodicUpdate: timers.T3312,
    readyTimer: timers.T3314,
    routingArea,
    ptmsi,
    identity,
    cause,
    ...(signature && { signature }),
    ...(request.compares && { nsapis: nsapisKept(ms) }),
    ...parting(ptmsi, context),
  };
  const completes = ptmsi !== undefined || identity !== undefined;
  const accepted = amended(completes ? startGmm(ms, "T3350", context) : ms, {
    newPtmsi: ptmsi,
    signature,
    combined: (periodic ? request.combined : combined) || undefined,
    request: completes
      ? { kind, type: asked, stage: "completion", tlli, cell, combined, drx, radioAccessCapability, accept: message }
      : undefined,
  });
  // A periodic update has no way to say that non-GPRS services are lost. This makes the mobile ask for them
  // again (4.7.4.2.2). If it is not heard, the next periodic update tries once more.
  const lost = periodic && cause !== undefined && !completes;
  const { next, effects } = sequence(
    accepted,
    (current) => toMobile(current, message),
    (current) => (lost ? toMobile(current, { type: "DETACH-REQUEST", detachType: "imsi" }) : step(current)),
  );
  const type = kind === "attach" ? "gprs-attached" : "routing-area-updated";
  return step(next, ...effects, event(type, { cell, combined, cause, newPtmsi: ptmsi }));
}

/** 4.7.3.1.6 c, 4.7.5.1.6 c: after the fifth, the procedure ends and both P-TMSIs stay valid. */
export function acceptTimedOut(ms: SgsnAssociation, repeats: number, context: SgsnContext): SgsnStep {
  const message = ms.request?.accept;
  if (!message || repeats >= GMM_REPEATS) return step(withoutRequest(ms));
  return toMobile(startGmm(ms, "T3350", context, repeats + 1), message);
}

/** ATTACH COMPLETE or ROUTING AREA UPDATE COMPLETE. TS 29.018 6.2.2 passes it on if the VLR gave an identity. */
export function completed(ms: SgsnAssociation, kind: GmmRequest["kind"], context: SgsnContext): SgsnStep {
  if (ms.request?.stage !== "completion" || ms.request.kind !== kind) return step(ms);
  const done = amended(confirmPtmsi(stop(ms, "T3350")), {
    request: undefined,
    oldRoutingArea: undefined,
    oldSignature: undefined,
  });
  if (!done.reallocating || done.state !== "Gs-ASSOCIATED") return step(done);
  return completeReallocation(done, { name: "tmsi-reallocation-complete" }, context);
}

/** 4.7.5. By TS 29.018 11.3, any update of a mobile whose association a reset has ended restores it at once. */
export function updateRequested(
  ms: SgsnAssociation,
  { updateType: asked, oldRoutingArea, tmsiValid, drx, radioAccessCapability, nsapis }: UpdateRequest,
  { tlli, cell }: Sender,
  context: SgsnContext,
): SgsnStep {
  const periodic = asked === "periodic";
  const combined = periodic ? ms.combined === true : asked !== "ra";
  const newArea = [oldRoutingArea, ms.routingArea].some((old) => areaOfRoutingArea(old ?? "") !== locationAreaOf(cell));
  const needsVlr = newArea || ms.state !== "Gs-ASSOCIATED" || ms.reallocating || shouldMove(ms, context);
  const updateType = asked === "combined-with-imsi-attach" ? "imsi-attach" : needsVlr ? "normal" : undefined;
  const request: GmmRequest = {
    kind: "update",
    type: asked,
    stage: "vlr",
    tlli,
    cell,
    combined,
    updateType,
    oldRoutingArea,
    tmsiValid,
    drx,
    radioAccessCapability,
    compares: (context.settings.sm && nsapis && true) || undefined,
  };
  return sequence(
    ms,
    (current) => (nsapis ? synchronised(current, nsapis) : step(current)),
    (current) => repeated(current, request, context) ?? register(current, request, context),
  );
}
