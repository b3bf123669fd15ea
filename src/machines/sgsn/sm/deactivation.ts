/** TS 24.008 6.1.3.4 and TS 23.060 9.2.4: every way in which a context ends. */

import { SM_CAUSES, type SmUplink } from "../../../protocols/sm/messages.js";
import { amended } from "../../association/association.js";
import { type Effect, edge, event, sequence, step } from "../../association/step.js";
import type { DetailsOf } from "../../events.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { isActive, type Named, type PdpContext } from "./context.js";
import { forEach, SM_REPEATS, type SmStepContext, tell, waiting, withContext, withoutContext } from "./table.js";

export interface Ending {
  readonly reason: DetailsOf<"pdp-deactivated">["reason"];
  readonly cause?: number;
  readonly pco?: string;
}

/** The GGSN has ended the context itself. After its restart, the TEID may be someone else's. */
const KNOWN_TO_GGSN: readonly Ending["reason"][] = ["ggsn", "ggsn-lost", "ggsn-restart"];

/** An activation that is given up is deleted when its answer comes. */
function ended(pdp: PdpContext, { reason, cause, pco }: Ending): Effect[] {
  if (!isActive(pdp)) return [];
  const { nsapi, apn, address, uplinkPackets, uplinkOctets, downlinkPackets, downlinkOctets } = pdp;
  const volumes = { uplinkPackets, uplinkOctets, downlinkPackets, downlinkOctets };
  const told = event("pdp-deactivated", { nsapi, apn, address, reason, cause, ...volumes });
  return KNOWN_TO_GGSN.includes(reason) ? [told] : [edge({ to: "ggsn", ask: "delete", pdp, pco }), told];
}

/** Without a word to the mobile. */
export function release(ms: SgsnAssociation, pdp: PdpContext, ending: Ending): SgsnStep {
  return step(withoutContext(ms, pdp), ...ended(pdp, ending));
}

export function releaseAll(ms: SgsnAssociation, ending: Ending): SgsnStep {
  const forgetful = ms.unconfirmed ? amended(ms, { unconfirmed: undefined }) : ms;
  return forEach(
    forgetful,
    () => true,
    (current, pdp) => release(current, pdp, ending),
  );
}

/** 6.1.3.4.1. When it crosses ours, both are accepted (6.1.3.4.3 b). */
export function deactivationRequested(
  ms: SgsnAssociation,
  pdp: PdpContext,
  { cause, pco }: Extract<SmUplink, { readonly type: "DEACTIVATE-PDP-CONTEXT-REQUEST" }>,
  context: SgsnContext,
): SgsnStep {
  return sequence(
    ms,
    (current) => release(current, pdp, { reason: "mobile", cause, pco }),
    (current) => tell(current, pdp, { type: "DEACTIVATE-PDP-CONTEXT-ACCEPT" }, context),
  );
}

function requestDeactivation(ms: SgsnAssociation, pdp: PdpContext, repeats: number, context: SmStepContext): SgsnStep {
  const { cause = SM_CAUSES.regularDeactivation, pco } = pdp.parting ?? {};
  const next = withContext(ms, waiting(pdp, "T3395", context, repeats));
  return tell(next, pdp, { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause, pco }, context);
}

/** 6.1.3.4.2. The packets stop at once. An activation under way is rejected. */
export function deactivate(
  ms: SgsnAssociation,
  pdp: PdpContext,
  ending: Ending & { readonly cause: number },
  context: SmStepContext,
): SgsnStep {
  const { cause, pco } = ending;
  if (pdp.state === "PDP-INACTIVE-PENDING") return step(ms);
  if (pdp.state === "PDP-ACTIVE-PENDING") {
    const refusal = { type: "ACTIVATE-PDP-CONTEXT-REJECT", cause: SM_CAUSES.rejectedUnspecified } as const;
    const { next, effects } = tell(withoutContext(ms, pdp), pdp, refusal, context);
    return step(next, ...effects, event("pdp-rejected", { nsapi: pdp.nsapi, apn: pdp.apn, cause: refusal.cause }));
  }
  const parting: PdpContext = {
    ...pdp,
    state: "PDP-INACTIVE-PENDING",
    tunnel: undefined,
    change: undefined,
    parting: { cause, pco },
  };
  const { next, effects } = requestDeactivation(ms, parting, 0, context);
  return step(next, ...ended(pdp, ending), ...effects);
}

/** 6.1.3.4.3 a. */
export function deactivationTimedOut(ms: SgsnAssociation, pdp: PdpContext, context: SmStepContext): SgsnStep {
  const { nsapi, ti, byNetwork, parting, wait } = pdp;
  const repeats = wait?.repeats ?? SM_REPEATS;
  if (repeats < SM_REPEATS) return requestDeactivation(ms, pdp, repeats + 1, context);
  const untold = { nsapi, ti, byNetwork, cause: parting?.cause ?? SM_CAUSES.regularDeactivation };
  return step(amended(withoutContext(ms, pdp), { unconfirmed: [...(ms.unconfirmed ?? []), untold] }));
}

/** The mobile has shown that it no longer has those. */
export function confirmed(
  ms: SgsnAssociation,
  gone: (ended: Named & { readonly nsapi: number }) => boolean,
): SgsnAssociation {
  if (!ms.unconfirmed?.some(gone)) return ms;
  const rest = ms.unconfirmed.filter((each) => !gone(each));
  return amended(ms, { unconfirmed: rest.length > 0 ? rest : undefined });
}

/** A mobile that was out of reach still sends on that NSAPI. Each of its packets draws the request, until it answers. */
export function tellAgain(ms: SgsnAssociation, nsapi: number, context: SgsnContext): SgsnStep {
  const untold = ms.unconfirmed?.find((each) => each.nsapi === nsapi);
  return untold ? tell(ms, untold, { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause: untold.cause }, context) : step(ms);
}

/** Follows any step. Nothing is sent to a suspended mobile, so it hears now what has ended during its call. */
export function toldIfResumed(before: SgsnAssociation, taken: SgsnStep, context: SgsnContext): SgsnStep {
  const { next } = taken;
  if (!before.suspended || next.suspended) return taken;
  const parting = (next.pdp ?? []).flatMap((pdp) => (pdp.parting ? { ...pdp, ...pdp.parting } : []));
  const requests = [...parting, ...(next.unconfirmed ?? [])].map(
    (untold) => (current: SgsnAssociation) =>
      tell(current, untold, { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause: untold.cause }, context),
  );
  return sequence(next, () => taken, ...requests);
}

/** 10.5.7.1: the mobile ends whatever an accept leaves out, an activation under way too. */
export function nsapisKept({ pdp = [] }: SgsnAssociation): number[] {
  return pdp.filter(({ state }) => state !== "PDP-INACTIVE-PENDING").map(({ nsapi }) => nsapi);
}

/** 4.7.5.1.3: an update names the contexts that the mobile has. Any other ends. */
export function synchronised(ms: SgsnAssociation, nsapis: readonly number[]): SgsnStep {
  return forEach(
    confirmed(ms, () => true),
    ({ nsapi }) => !nsapis.includes(nsapi),
    (current, pdp) => release(current, pdp, { reason: "not-in-mobile" }),
  );
}
