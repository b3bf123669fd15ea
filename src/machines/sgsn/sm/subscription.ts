/** TS 23.060 6.11.1: the HLR inserts or deletes subscriber data, and the active contexts are held to it. */

import { SM_CAUSES } from "../../../protocols/sm/messages.js";
import { restrictQos } from "../../../protocols/sm/qos.js";
import { amended, known } from "../../association/association.js";
import { step } from "../../association/step.js";
import type { Command, SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { allowedFor } from "./apn-selection.js";
import { isActive, type PdpContext } from "./context.js";
import { deactivate } from "./deactivation.js";
import { modify } from "./modification.js";
import { forEach, hasSessions } from "./table.js";

/** TS 29.002 maxNumOfPDP-Contexts. Further ones are not stored. */
const MAX_SUBSCRIBED = 50;

/** Without `teid`, for every active context. */
export function enforced(ms: SgsnAssociation, context: SgsnContext, teid?: string): SgsnStep {
  if (!hasSessions(context)) return step(ms);
  const isMeant = (pdp: PdpContext): boolean => isActive(pdp) && pdp.teid === (teid ?? pdp.teid);
  return forEach(ms, isMeant, (current, pdp) => {
    const allowed = allowedFor(pdp, current.subscription, context.settings.sm);
    if (allowed === undefined) {
      return deactivate(current, pdp, { reason: "subscription", cause: SM_CAUSES.regularDeactivation }, context);
    }
    const wanted = pdp.change?.qos ?? pdp.qos;
    const qos = restrictQos(wanted, allowed);
    return qos === wanted ? step(current) : modify(current, pdp, { qos }, context);
  });
}

/** The data of a location update replaces all that was stored, and may come in several parts. */
export function dataInserted(
  ms: SgsnAssociation,
  { id, msisdn, contexts, complete }: Command<"subscriber-data">,
  context: SgsnContext,
): SgsnStep {
  if (!known(ms)) return step(ms);
  const candidate = id !== undefined && ms.candidate?.id === id ? ms.candidate : undefined;
  const afresh = candidate !== undefined && !candidate.inserted;
  const kept = (afresh || complete ? [] : ms.subscription)?.filter((old) =>
    contexts.every((each) => each.id !== old.id),
  );
  const next = amended(ms, {
    candidate: candidate ? { ...candidate, inserted: true } : ms.candidate,
    msisdn: (afresh ? msisdn : (msisdn ?? ms.msisdn)) || undefined,
    subscription: kept || contexts.length > 0 ? [...(kept ?? []), ...contexts].slice(0, MAX_SUBSCRIBED) : undefined,
  });
  // The attach will end every context.
  return candidate ? step(next) : enforced(next, context);
}

export function dataDeleted(
  ms: SgsnAssociation,
  { ids }: Command<"subscriber-data-deleted">,
  context: SgsnContext,
): SgsnStep {
  if (!known(ms)) return step(ms);
  const subscription = ids ? ms.subscription?.filter(({ id }) => !ids.includes(id)) : [];
  return enforced(amended(ms, { subscription }), context);
}
