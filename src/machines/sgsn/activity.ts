/** The `activity` command: radio contact (7.3.3), and a routing area update that the packet core took to need no more. */

import { areaOf } from "../../protocols/identity/area.js";
import { amended, running } from "../association/association.js";
import { sgsnReset } from "../association/resets.js";
import { event, reply, step } from "../association/step.js";
import { reportActivity } from "./alert.js";
import { type Command, radioContact, type SgsnAssociation, type SgsnContext, type SgsnStep } from "./association.js";
import { updateLocation } from "./location-update.js";
import { selectVlr, shouldMove } from "./vlr-selection.js";

/** A reset has ended the association or may have, the VLR is behind, or another of the pool is to take it over. */
function needsUpdate(ms: SgsnAssociation, context: SgsnContext): boolean {
  const { mark, state, updateDue = false } = ms;
  const forgotten = state === "Gs-NULL" && mark === undefined && sgsnReset(context.node, context.now);
  return updateDue || forgotten || mark === "vlr-reset" || mark === "sgsn-reset" || shouldMove(ms, context);
}

/** 6.2.1: the location area has changed. Undefined if no update can be started. */
function followMobile(
  ms: SgsnAssociation,
  oldLocationArea: string | undefined,
  context: SgsnContext,
): SgsnStep | undefined {
  const { cell, serviceArea } = ms;
  const area = areaOf({ cell });
  if (!ms.updateDue || (ms.state === "Gs-NULL" && !running(ms, "T6-1"))) return undefined;
  // In Iu mode the request needs a cell too, for its location area.
  if (cell === undefined || area === undefined || (areaOf({ serviceArea }) ?? area) !== area) return undefined;
  const peer = selectVlr(ms, area, context);
  if (peer === undefined || !context.reachable(peer)) return undefined;
  const update = { name: "location-update", type: "normal", cell, serviceArea, oldLocationArea } as const;
  const { next, effects } = updateLocation(ms, update, context);
  // No caller waits for this update. If it fails, the next routing area update must know.
  return step(amended(next, { updateDue: true }), ...effects.filter(({ kind }) => kind !== "wait"));
}

/** 11.3: the next routing area update of a mobile whose VLR has reset is the time to attach it again. */
export function activity(ms: SgsnAssociation, command: Command<"activity">, context: SgsnContext): SgsnStep {
  const heard = radioContact(ms, command, context.now);
  const { next, effects } = command.routingAreaUpdate
    ? routingAreaUpdated(heard, areaOf(ms), context)
    : reportActivity(heard);
  return step(next, ...effects, reply("done"));
}

/** It also resumes a suspended mobile. */
function routingAreaUpdated(ms: SgsnAssociation, oldLocationArea: string | undefined, context: SgsnContext): SgsnStep {
  const resumed = amended(ms, { suspended: undefined });
  const updating = followMobile(resumed, oldLocationArea, context);
  if (updating) return updating;
  const { next, effects } = reportActivity(resumed);
  return step(next, ...effects, ...(needsUpdate(next, context) ? [event("reattach-required", { peer: ms.peer })] : []));
}
