/** TS 29.118 5.4 to 5.6: the detach that the MSC is owed is committed with the step that causes it. */

import { eventIn, FORGET, NOTHING_OWED, owe, step } from "../../association/step.js";
import { DETACH_TYPES, type DetachType } from "../../events.js";
import { isInterrupted, type VlrAssociation, type VlrContext, type VlrStep } from "../association.js";
import type { MscCommand, View } from "./commands.js";

/** Whether the MSC is to hold an association for the mobile. A reset on Gs takes none from it. */
export function mscHolds(ms: VlrAssociation): boolean {
  return ms.state !== "Gs-NULL" || isInterrupted(ms);
}

/** How the MSC is told of an association that ended with no indication from the SGSN. */
export function detachImplied({ mark }: VlrAssociation): DetachType {
  return mark === "imsi-detached-for-gprs" ? "network-gprs" : "implicit";
}

/** Only the mobile's own IMSI detach matters to an MSC that has it on A. Any other would abort its paging there. */
function isExplicit(type: DetachType | undefined): boolean {
  return type === "imsi" || type === "combined";
}

/** Reads a debt from the store. The implicit detach is the one that can do no harm. */
export function detachOwed(debt: string | undefined): DetachType {
  return DETACH_TYPES.find((type) => type === debt) ?? "implicit";
}

/** The mobile may have attached on A since. osmo-msc would then obey any detach but the implicit one. */
export function keptDetach(type: DetachType, view: View | undefined): MscCommand {
  if (view === "known" || view === "unknown") return { name: "msc-detached" };
  return { name: "msc-detach-due", type: view === undefined && isExplicit(type) ? "implicit" : type };
}

/** Follows any step that the MSC had no part in. */
export function owedToMsc(before: VlrAssociation, taken: VlrStep, { settings }: VlrContext): VlrStep {
  if (settings.authorize !== "sgs") return taken;
  const { next, effects } = taken;
  const type = eventIn(effects, "detached")?.detachType;
  const ended = mscHolds(before) && (!mscHolds(next) || effects.includes(FORGET));
  if (!isExplicit(type) && !ended) return taken;
  return step(next, ...effects, owe(type ?? detachImplied(next)));
}

/** A mobile that has attached again since is not detached. The update that waits will settle the debt either way. */
export function detachDue(ms: VlrAssociation, type: DetachType): VlrStep {
  if (ms.state === "LA-UPDATE-PRESENT") return step(ms);
  return step(ms, mscHolds(ms) ? NOTHING_OWED : owe(type));
}
