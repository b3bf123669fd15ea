/** Mends an association of which the MSC has another view. SGs tells us neither of the A interface nor of an expiry. */

import { areaOf, locationAreaOf } from "../../../protocols/identity/area.js";
import { amended, stop } from "../../association/association.js";
import type { NodeState } from "../../association/resets.js";
import { edge, event, NOTHING_OWED, reply, sequence, step } from "../../association/step.js";
import type { DetailsOf } from "../../events.js";
import { toNull, type VlrAssociation, type VlrContext, type VlrStep } from "../association.js";
import { pagingAnswered } from "../paging.js";
import { mscResetsOf, type View } from "./commands.js";

/** Whether a reset of the MSC has ended the association there. The MSC then knows the mobile as it does one on A. */
function droppedByMsc(ms: VlrAssociation, node: NodeState): boolean {
  return (ms.mscResets ?? 0) < (mscResetsOf(node) ?? 0);
}

/** After our own reset the SGSN rejects a paging, so the MSC's view does not matter. */
export function auditable({ state, mark }: VlrAssociation): boolean {
  return state === "Gs-ASSOCIATED" || (state === "Gs-NULL" && (mark === "sgsn-reset" || mark === "refused-by-msc"));
}

/**
 * `unrecorded`: the MSC's accept came too late, or never reached the store. `forgotten`: the mobile may also have detached
 * on A, but registered again it is only paged in vain, which loses no call.
 */
export function findingOf(
  ms: VlrAssociation,
  view: View,
  node: NodeState,
): "in-step" | "unrecorded" | "forgotten" | "dropped" | "moved" {
  const dropped = droppedByMsc(ms, node);
  if (view === "associated") return dropped || ms.mark === "refused-by-msc" ? "unrecorded" : "in-step";
  if (view === "unknown") return "forgotten";
  return dropped ? "dropped" : "moved";
}

/**
 * Registering takes the mobile from any other MSC, and ends its connection on A. So its SGSN has been asked whether it
 * is still here, and whether it is suspended for a call. One that does not say is taken to have it, idle.
 */
export function restoration(
  { cell = "" }: VlrAssociation,
  forgotten: boolean,
  { msState, ...where }: DetailsOf<"ms-information-answered">["information"] = {},
): "left" | "later" | "register" {
  const here = locationAreaOf(cell);
  if (msState === "imsi-unknown" || msState === "idle" || (areaOf(where) ?? here) !== here) return "left";
  return forgotten || !msState?.startsWith("suspended") ? "register" : "later";
}

/** 6.3.4 i. The implicit detach timer is the MSC's to run. */
export function movedToA(ms: VlrAssociation): VlrStep {
  return sequence(
    amended(ms, { confirmedByRadioContact: true }),
    (current) => toNull(current, "a-interface"),
    pagingAnswered,
    (current) => step(current, event("moved-to-a")),
  );
}

/** The MSC pages on SGs, so the mobile has not moved to A: a reset of which we have not heard ended its association. */
export function notOnA(ms: VlrAssociation, { node }: VlrContext): VlrAssociation {
  const mscResets = (mscResetsOf(node) ?? 0) - 1;
  return amended(stop(ms, "implicit-detach"), { state: "Gs-ASSOCIATED", mark: undefined, mscResets });
}

/** Gs does not tell a VLR that a mobile has gone to another. */
export function left(ms: VlrAssociation): VlrStep {
  const { next, effects } = toNull(ms, "imsi-unknown");
  return step(next, ...effects, event("moved-away"));
}

/** For when the MSC allocates a TMSI that the mobile never gets. */
export function withoutTmsi(ms: VlrAssociation): VlrAssociation {
  if (ms.pageByImsi && ms.tmsi === undefined && ms.newTmsi === undefined && !ms.deletingTmsi) return ms;
  return amended(stop(ms, "T6-2"), { tmsi: undefined, newTmsi: undefined, deletingTmsi: undefined, pageByImsi: true });
}

export function lostByMsc(ms: VlrAssociation, forgotten: boolean, { now, node, settings }: VlrContext): VlrStep {
  // By now a mobile that is still here has updated (12.2.1).
  if (ms.mark === "sgsn-reset" && now - ms.updatedAt > settings.timers["T12-1"]) return step(ms, reply("done"));
  // If the MSC comes to know a mobile again that it had forgotten, that is by an update on A.
  const current = forgotten && droppedByMsc(ms, node) ? amended(ms, { mscResets: mscResetsOf(node) }) : ms;
  return step(withoutTmsi(current), edge({ to: "msc", ask: "register" }), reply("sent"));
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
  const restored = ms.confirmedByRadioContact
    ? amended(ms, { state: "Gs-ASSOCIATED", mark: undefined })
    : amended(ms, { mark: "sgsn-reset" });
  const next = ms.mark === "refused-by-msc" ? restored : ms;
  return step(amended(next, { mscResets: mscResetsOf(node) }), NOTHING_OWED, event("registered-again"));
}
