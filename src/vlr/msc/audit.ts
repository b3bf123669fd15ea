/** Mends an association of which the MSC has another view. SGs tells us neither of the A interface nor of an expiry. */
import { stop } from "../../association/association.js";
import type { NodeState } from "../../association/resets.js";
import { edge, event, NOTHING_OWED, sequence, step } from "../../association/step.js";
import { heardOnA } from "../a-interface.js";
import { toNull, type VlrAssociation, type VlrContext, type VlrStep } from "../association.js";
import { type MscEdge, mscResetsOf } from "./commands.js";
import { mscHolds } from "./detach.js";

/** Whether a reset of the MSC has ended the association there. The MSC then knows the mobile as it does one on A. */
export function droppedByMsc(ms: VlrAssociation, node: NodeState): boolean {
  return ms.mark !== "refused-by-msc" && (ms.mscResets ?? 0) < (mscResetsOf(node) ?? 0);
}

export function auditable(ms: VlrAssociation): boolean {
  return mscHolds(ms) && ms.state !== "LA-UPDATE-PRESENT";
}

/** 6.3.4 i. */
export function movedToA(ms: VlrAssociation, context: VlrContext): VlrStep {
  const { next, effects } = heardOnA(ms, { name: "a-interface", event: "location-update" }, context);
  return step(next, ...effects, event("moved-to-a"));
}

/** The MSC will allocate a TMSI that the mobile never gets, so none of the mobile's is of use from here on. */
export function lostByMsc(ms: VlrAssociation): VlrStep {
  const tmsis = { tmsi: undefined, newTmsi: undefined, deletingTmsi: undefined, pageByImsi: true };
  return step<VlrAssociation>({ ...stop(ms, "T6-2"), ...tmsis }, edge<MscEdge>({ register: true }));
}

/** A refusal may be the HLR's passing trouble, and the mobile will not try again by itself. So each pass does. */
export function registered(ms: VlrAssociation, accepted: boolean, { node }: VlrContext): VlrStep {
  if (!auditable(ms)) return step(ms);
  if (!accepted) {
    if (ms.mark === "refused-by-msc") return step(ms);
    return sequence(
      ms,
      (current) => toNull(current, "refused-by-msc"),
      (current) => step(current, event("registration-refused")),
    );
  }
  // A reset on Gs leaves the mobile unconfirmed, and only the mobile's own update mends that.
  const restored: Partial<VlrAssociation> = ms.confirmedByRadioContact
    ? { state: "Gs-ASSOCIATED", mark: undefined }
    : { mark: "sgsn-reset" };
  const next = ms.mark === "refused-by-msc" ? { ...ms, ...restored } : ms;
  return step({ ...next, mscResets: mscResetsOf(node) }, NOTHING_OWED, event("registered-again"));
}
