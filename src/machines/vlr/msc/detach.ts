/** TS 29.118 5.4 to 5.6: the detach that the MSC is owed is committed with the step that causes it. */
import { eventIn, FORGET, NOTHING_OWED, owe, step } from "../../association/step.js";
import { isInterrupted, type VlrAssociation, type VlrContext, type VlrStep } from "../association.js";
import type { DetachType } from "./commands.js";

/** Whether the MSC is to hold an association for the mobile. A reset on Gs takes none from it. */
export function mscHolds(ms: VlrAssociation): boolean {
  return ms.state !== "Gs-NULL" || isInterrupted(ms);
}

/** How the MSC is told of an association that ended with no indication from the SGSN. */
export function detachImplied({ mark }: VlrAssociation): DetachType {
  return mark === "imsi-detached-for-gprs" ? "network-gprs" : "implicit";
}

/** Follows any step that the MSC had no part in. */
export function owedToMsc(before: VlrAssociation, taken: VlrStep, { settings }: VlrContext): VlrStep {
  if (settings.authorize !== "sgs") return taken;
  const { next, effects } = taken;
  const type = eventIn(effects, "detached")?.detachType as DetachType | undefined;
  // Only the mobile's own IMSI detach matters to an MSC that has it on A. Any other would abort its paging there.
  const explicit = type === "imsi" || type === "combined";
  const ended = mscHolds(before) && (!mscHolds(next) || effects.includes(FORGET));
  if (!explicit && !ended) return taken;
  return step(next, ...effects, owe(type ?? detachImplied(next)));
}

/** A mobile that has attached again since is not detached. The update that waits will settle the debt either way. */
export function detachDue(ms: VlrAssociation, type: DetachType): VlrStep {
  if (ms.state === "LA-UPDATE-PRESENT") return step(ms);
  return step(ms, mscHolds(ms) ? NOTHING_OWED : owe(type));
}
