/**
 * CS paging through a BSS that passes it on only while the mobile has a TBF. The mobile is woken, and since nothing on
 * Gb says when it listens, the PAGING-CS is repeated. That departs from TS 29.018 5.3.
 */

import { routingAreaOf } from "../../../protocols/identity/area.js";
import { amended } from "../../association/association.js";
import { edge, sequence, step } from "../../association/step.js";
import type { PagingElements } from "../../requests.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import type { CsPaging } from "./context.js";
import { startGmm, stopGmm, toMobile } from "./radio.js";

const REPEATS = 8;
/** From this repeat on, the stored cell and suspension are doubted: a cell update or a RESUME may have been lost. */
const DOUBT_FROM = 3;

export function withoutPaging(ms: SgsnAssociation): SgsnAssociation {
  return ms.csPaging ? amended(stopGmm(ms, "pagingRepeat"), { csPaging: undefined }) : ms;
}

/** A GMM INFORMATION without elements changes nothing in the mobile, but the BSS must open a TBF for it. */
function wake(ms: SgsnAssociation, paging: CsPaging, repeats: number, context: SgsnContext): SgsnStep {
  const csPaging: CsPaging = { ...paging, standby: !ms.ready || undefined };
  const next = startGmm(amended(ms, { csPaging }), "pagingRepeat", context, repeats);
  if (ms.suspended && repeats < DOUBT_FROM) return step(next);
  const pagingPs = edge({ to: "paging" });
  if (!ms.ready) return step(next, pagingPs);
  const woken = toMobile(next, { type: "GMM-INFORMATION" });
  return repeats === DOUBT_FROM ? step(woken.next, ...woken.effects, pagingPs) : woken;
}

/** Comes before the PAGING-CS of a `paging` event. A later paging takes the place of an earlier one. */
export function wakeForPaging(ms: SgsnAssociation, details: PagingElements, context: SgsnContext): SgsnStep {
  const { gmm } = context.settings;
  if (!gmm?.wakeBeforePaging || ms.gmm !== "GMM-REGISTERED") return step(ms);
  const { tmsi, channelNeeded, emlppPriority, globalCnId } = details;
  const paging: CsPaging = {
    elements: { tmsi, channelNeeded, emlppPriority, globalCnId },
    until: context.now + (REPEATS + 2) * gmm.timers.pagingRepeat,
    suspended: ms.suspended || undefined,
  };
  return wake(ms, paging, 0, context);
}

/** Goes to where the mobile is now. */
export function repeatPaging(ms: SgsnAssociation, earlier: number, context: SgsnContext): SgsnStep {
  const { csPaging: paging, cell = "" } = ms;
  if (!paging || context.now > paging.until) return step(withoutPaging(ms));
  const repeats = earlier + 1;
  const scope = ms.ready && repeats < DOUBT_FROM ? "cell" : "routing-area";
  const details = { ...paging.elements, scope, cell, routingArea: routingAreaOf(cell) } as const;
  return sequence(
    ms,
    (current) => wake(current, paging, repeats, context),
    (current) => step(repeats < REPEATS ? current : withoutPaging(current), edge({ to: "cs-paging", details })),
  );
}

/** Follows any step: what the mobile has done may end the paging, or be the moment to repeat it. */
export function reviewPaging(ms: SgsnAssociation, context: SgsnContext): SgsnStep {
  const { csPaging: paging } = ms;
  if (!paging) return step(ms);
  // A suspension is all that Gb sees of the mobile's answer on A.
  if (ms.gmm !== "GMM-REGISTERED" || (ms.suspended && !paging.suspended)) return step(withoutPaging(ms));
  if (ms.reallocating && paging.elements.tmsi !== undefined) {
    // TS 29.018 6.3.3: only the IMSI is sure to reach a mobile that has been sent a new identity.
    return reviewPaging(
      amended(ms, { csPaging: { ...paging, elements: { ...paging.elements, tmsi: undefined } } }),
      context,
    );
  }
  const listens = (paging.standby && ms.ready) || (paging.suspended && !ms.suspended);
  if (!listens) return step(ms);
  const awake = amended(ms, { csPaging: { ...paging, suspended: ms.suspended || undefined } });
  return repeatPaging(awake, ms.timers?.pagingRepeat?.repeats ?? 0, context);
}
