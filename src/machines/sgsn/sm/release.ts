/**
 * A tunnel stays in the record until its GGSN has answered the delete. If it has not, the delete is not made anew: it
 * names the GGSN's TEID, which may be another context's by then. An Error Indication names ours, and ends it as well.
 */

import { amended, known, start, stop } from "../../association/association.js";
import { edge, FORGET, step } from "../../association/step.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import type { Released } from "./context.js";
import { hasSessions, type SmStepContext } from "./table.js";

/** Past this many, the oldest is left to the GGSN's next packet. */
const MAX_RELEASED = 22;
/** The pause doubles up to the longest, and a GGSN is given up after about a day. */
const RETRY = { longest: 600_000, times: 150 };

function withReleased(ms: SgsnAssociation, all: readonly Released[]): SgsnAssociation {
  return all.length > 0
    ? amended(ms, { releasing: all.slice(-MAX_RELEASED) })
    : amended(stop(ms, "release"), { releasing: undefined });
}

/** Follows any step. A create replaces what the GGSN has for that NSAPI (TS 29.060 7.3.1). */
export function keptUntilDeleted(taken: SgsnStep, context: SgsnContext): SgsnStep {
  const { effects } = taken;
  if (!hasSessions(context) || !known(taken.next) || effects.includes(FORGET)) return taken;
  let { next } = taken;
  for (const effect of effects) {
    if (effect.kind !== "edge" || effect.request.to !== "ggsn" || !("pdp" in effect.request)) continue;
    const { ask, pdp } = effect.request;
    const { teid, nsapi, ggsn, tunnel } = pdp;
    const all = next.releasing ?? [];
    if (ask === "delete" && tunnel) next = withReleased(next, [...all, { teid, nsapi, ggsn, tunnel }]);
    if (ask === "create" && all.length > 0) {
      next = withReleased(
        next,
        all.filter((each) => each.nsapi !== nsapi || each.ggsn !== ggsn),
      );
    }
  }
  if (next === taken.next) return taken;
  const waits = next.releasing !== undefined;
  return { next: waits ? start(next, "release", context.now + context.settings.sm.timers.ggsn) : next, effects };
}

export function tunnelGone(ms: SgsnAssociation, teid: string): SgsnStep {
  const rest = ms.releasing?.filter((each) => each.teid !== teid) ?? [];
  return step(rest.length === (ms.releasing?.length ?? 0) ? ms : withReleased(ms, rest));
}

export function releaseTimedOut(ms: SgsnAssociation, repeats: number, context: SmStepContext): SgsnStep {
  if (!ms.releasing || repeats >= RETRY.times) return step(withReleased(ms, []));
  const pause = Math.min(context.settings.sm.timers.ggsn * 2 ** repeats, RETRY.longest);
  const disowned = ms.releasing.map((released) => edge({ to: "ggsn", ask: "disown", released, again: repeats > 0 }));
  return step(start(ms, "release", context.now + pause, repeats + 1), ...disowned);
}
