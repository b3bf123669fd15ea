/** The list of a mobile's contexts, the timers that follow from it, and the ways out to the mobile and the GGSN. */

import type { DownlinkBody, Transaction } from "../../../protocols/sm/messages.js";
import { amended, start, stop } from "../../association/association.js";
import { edge, step } from "../../association/step.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { deliver } from "../gmm/radio.js";
import { isActive, type Named, type PdpContext, type SmSettings, type SmTimer } from "./context.js";

/** TS 24.008 6.1.3: a message is sent five times in all. */
export const SM_REPEATS = 4;

/** A step of a node that has a GGSN. */
export type SmStepContext = SgsnContext & { readonly settings: { readonly sm: SmSettings } };

export function hasSessions(context: SgsnContext): context is SmStepContext {
  return context.settings.sm !== undefined;
}

export function contextsOf(ms: SgsnAssociation): readonly PdpContext[] {
  return ms.pdp ?? [];
}

export function byTeid(ms: SgsnAssociation, teid: string): PdpContext | undefined {
  return contextsOf(ms).find((pdp) => pdp.teid === teid);
}

/** Whether a message of the mobile belongs to that transaction. */
export function belongsTo({ ti, byNetwork = false }: Named, received: Transaction): boolean {
  return ti === received.ti && byNetwork === received.tiFlag;
}

export function namedBy({ ti, tiFlag }: Transaction): Named {
  return { ti, byNetwork: tiFlag || undefined };
}

/** Each of the record's timers is due with the first context that waits for it. */
function withContexts(ms: SgsnAssociation, all: readonly PdpContext[]): SgsnAssociation {
  const pdpContexts = all.filter(isActive).length || undefined;
  let next = amended(ms, { pdp: all.length > 0 ? all : undefined, pdpContexts });
  for (const timer of ["T3386", "T3395", "ggsn"] as const) {
    const [first] = all.flatMap(({ wait }) => (wait?.timer === timer ? wait : [])).sort((a, b) => a.due - b.due);
    next = first ? start(next, timer, first.due, first.repeats) : stop(next, timer);
  }
  return next;
}

export function withContext(ms: SgsnAssociation, pdp: PdpContext): SgsnAssociation {
  const others = contextsOf(ms).filter(({ nsapi }) => nsapi !== pdp.nsapi);
  // From here on the fast path may have used the SAPI, so whoever reads the record later does not begin at 0.
  const llcSequences = { [pdp.sapi]: 0, ...ms.llcSequences };
  return withContexts(
    amended(ms, { llcSequences }),
    [...others, pdp].sort((a, b) => a.nsapi - b.nsapi),
  );
}

export function withoutContext(ms: SgsnAssociation, { nsapi }: Pick<PdpContext, "nsapi">): SgsnAssociation {
  return withContexts(
    ms,
    contextsOf(ms).filter((pdp) => pdp.nsapi !== nsapi),
  );
}

export function waiting(pdp: PdpContext, timer: SmTimer, context: SmStepContext, repeats = 0): PdpContext {
  return { ...pdp, wait: { timer, due: context.now + context.settings.sm.timers[timer], repeats } };
}

export function tell(
  ms: SgsnAssociation,
  { ti, byNetwork }: Named,
  body: DownlinkBody,
  context: SgsnContext,
): SgsnStep {
  return deliver(ms, { ...body, ti, tiFlag: !byNetwork }, context);
}

/** A create while the context has no tunnel, and otherwise an update. */
export function askGgsn(ms: SgsnAssociation, pdp: PdpContext, context: SmStepContext, repeats = 0): SgsnStep {
  const due = context.now + context.settings.sm.timers.ggsn;
  const asking: PdpContext = { ...pdp, wait: { timer: "ggsn", due, repeats, since: ms.rev } };
  return step(withContext(ms, asking), edge({ to: "ggsn", ask: pdp.tunnel ? "update" : "create", pdp: asking }));
}

/** Runs a step for each context that `chosen` picks. */
export function forEach(
  ms: SgsnAssociation,
  chosen: (pdp: PdpContext) => boolean,
  run: (current: SgsnAssociation, pdp: PdpContext) => SgsnStep,
): SgsnStep {
  return contextsOf(ms)
    .filter(chosen)
    .reduce((earlier, pdp) => {
      const { next, effects } = run(earlier.next, pdp);
      return step(next, ...earlier.effects, ...effects);
    }, step(ms));
}
