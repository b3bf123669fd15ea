/** Two messages about what the mobile has done have no acknowledgement and no timer. Without a route, each waits for one. */
import { amended, start } from "../association/association.js";
import { type Effect, step } from "../association/step.js";
import { alerters, reportActivity, withAlerters } from "./alert.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "./association.js";
import { passCompletionOn } from "./location-update.js";

/** After that, the NGAF is left to the mobile's next activity, and the VLR's T6-2 has run out. */
const RETRY = { every: 2000, times: 30 };

/** Follows any step. */
export function keptUnsent(before: SgsnAssociation, taken: SgsnStep, context: SgsnContext, repeats = 0): SgsnStep {
  const isUnsent = (effect: Effect): boolean =>
    effect.kind === "send" &&
    (effect.message.type === "MS-ACTIVITY-INDICATION" || effect.message.type === "TMSI-REALLOCATION-COMPLETE") &&
    !context.reachable(effect.peer);
  if (!taken.effects.some(isUnsent)) return taken;
  let { next } = taken;
  for (const effect of taken.effects.filter(isUnsent)) {
    if (effect.kind !== "send") continue;
    const timer = effect.message.type === "MS-ACTIVITY-INDICATION" ? "activity" : "completion";
    next =
      timer === "activity"
        ? withAlerters(next, [...alerters(next), effect.peer])
        : amended(withAlerters(next, [...alerters(next), ...alerters(before).filter((peer) => peer === effect.peer)]), {
            reallocating: true,
          });
    if (repeats < RETRY.times) next = start(next, timer, context.now + RETRY.every, repeats);
  }
  return step(next, ...taken.effects.filter((effect) => !isUnsent(effect)));
}

export function unsentTimedOut(
  ms: SgsnAssociation,
  timer: "activity" | "completion",
  repeats: number,
  context: SgsnContext,
): SgsnStep {
  if (timer === "completion" && (ms.state !== "Gs-ASSOCIATED" || !ms.reallocating)) return step(ms);
  return keptUnsent(ms, timer === "activity" ? reportActivity(ms) : passCompletionOn(ms), context, repeats + 1);
}
