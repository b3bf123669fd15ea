/** TS 24.008 6.1.3.3 and TS 23.060 9.2.3: a context changes. The GGSN agrees first, and then the mobile is told. */

import { type ModifyRequest, SM_CAUSES } from "../../../protocols/sm/messages.js";
import { radioPriorityOf, restrictQos } from "../../../protocols/sm/qos.js";
import { event, sequence, step } from "../../association/step.js";
import type { Command, SgsnAssociation, SgsnStep } from "../association.js";
import { allowedFor } from "./apn-selection.js";
import type { Change, GgsnAnswer, PdpContext } from "./context.js";
import { deactivate } from "./deactivation.js";
import { askGgsn, SM_REPEATS, type SmStepContext, tell, waiting, withContext } from "./table.js";

/** What of `asked` the subscription and the configuration allow. */
export function permitted(ms: SgsnAssociation, pdp: PdpContext, asked: string, context: SmStepContext): string {
  return restrictQos(asked, allowedFor(pdp, ms.subscription, context.settings.sm) ?? pdp.qos);
}

/** A mobile of Release 98 reads no more than the 3 octets that it sent. */
function readableBy({ qos: held }: PdpContext, qos: string): string {
  return held.length === 6 ? qos.slice(0, 6) : qos;
}

function begin(ms: SgsnAssociation, pdp: PdpContext, change: Change, context: SmStepContext): SgsnStep {
  return askGgsn(ms, { ...pdp, state: "PDP-MODIFY-PENDING", change }, context);
}

function settled(pdp: PdpContext): PdpContext {
  return { ...pdp, state: "PDP-ACTIVE", change: undefined, wait: undefined };
}

function applied(ms: SgsnAssociation, pdp: PdpContext, { by, qos, sapi }: Change): SgsnStep {
  const { nsapi, apn, address } = pdp;
  return step(withContext(ms, settled({ ...pdp, qos, sapi })), event("pdp-modified", { nsapi, apn, address, qos, by }));
}

/** 6.1.3.3.2. One that crosses a modification of ours is ignored (6.1.3.3.4 b), as is a repeat. */
export function modificationRequested(
  ms: SgsnAssociation,
  pdp: PdpContext,
  { sapi, qos, tft, pco }: ModifyRequest,
  context: SmStepContext,
): SgsnStep {
  if (pdp.state !== "PDP-ACTIVE") return step(ms);
  const granted = qos === undefined ? pdp.qos : permitted(ms, pdp, qos, context);
  return begin(ms, pdp, { by: "mobile", qos: granted, sapi: sapi || pdp.sapi, tft, pco }, context);
}

/** 6.1.3.3.1. It takes the place of any modification under way. The mobile hears of it only if its QoS changes. */
export function modify(
  ms: SgsnAssociation,
  pdp: PdpContext,
  { qos = pdp.qos, local }: { readonly qos?: string; readonly local?: string },
  context: SmStepContext,
): SgsnStep {
  const { change: earlier, wait } = pdp;
  const readdressed = earlier?.readdressed;
  const overrides = earlier?.overrides || earlier?.by === "mobile" || wait?.timer === "T3386" || undefined;
  return begin(
    ms,
    pdp,
    { by: "network", qos: readableBy(pdp, qos), sapi: pdp.sapi, local, readdressed, overrides },
    context,
  );
}

function requestModification(
  ms: SgsnAssociation,
  pdp: PdpContext,
  change: Change,
  repeats: number,
  context: SmStepContext,
): SgsnStep {
  const { qos, sapi, pco, readdressed } = change;
  const pending = waiting({ ...pdp, state: "PDP-MODIFY-PENDING", change }, "T3386", context, repeats);
  const address = readdressed ? pdp.address : undefined;
  const offer = { sapi, qos, radioPriority: radioPriorityOf(qos), pfi: pdp.pfi, pco, address };
  return tell(withContext(ms, pending), pdp, { type: "MODIFY-PDP-CONTEXT-REQUEST", ...offer }, context);
}

/** The GGSN's answer to our update. */
export function updated(
  ms: SgsnAssociation,
  pdp: PdpContext,
  asked: Change,
  answer: GgsnAnswer,
  context: SmStepContext,
): SgsnStep {
  if (!answer.accepted) {
    const { cause, pco, gone } = answer;
    if (gone) return deactivate(ms, pdp, { reason: "ggsn-lost", cause: SM_CAUSES.reactivationRequested }, context);
    // The mobile has still to learn its new address.
    if (asked.readdressed)
      return requestModification(ms, pdp, { ...asked, qos: pdp.qos, local: undefined }, 0, context);
    const kept = step(withContext(ms, settled(pdp)), event("pdp-modification-failed", { nsapi: pdp.nsapi, cause }));
    if (asked.by === "network") return kept;
    const { next, effects } = tell(kept.next, pdp, { type: "MODIFY-PDP-CONTEXT-REJECT", cause, pco }, context);
    return step(next, ...effects, ...kept.effects);
  }
  const moved: PdpContext = { ...pdp, tunnel: answer.tunnel };
  const { sapi, readdressed } = asked;
  const qos = restrictQos(asked.qos, answer.qos ?? asked.qos);
  const change: Change = { by: asked.by, qos, sapi, readdressed, pco: answer.pco };
  if (asked.by === "network") {
    const concernsMobile = qos !== pdp.qos || readdressed || asked.overrides;
    return concernsMobile ? requestModification(ms, moved, change, 0, context) : step(withContext(ms, settled(moved)));
  }
  const granted = { sapi, qos, radioPriority: radioPriorityOf(qos), pfi: pdp.pfi, pco: answer.pco };
  return sequence(
    ms,
    (current) => applied(current, moved, change),
    (current) => tell(current, pdp, { type: "MODIFY-PDP-CONTEXT-ACCEPT", ...granted }, context),
  );
}

/** TS 23.060 9.2.3.2. The GGSN is answered at once, since the mobile may take longer than it waits. */
export function ggsnModified(
  ms: SgsnAssociation,
  pdp: PdpContext,
  { qos: asked, address, pco }: Command<"ggsn-update">,
  context: SmStepContext,
): SgsnStep {
  const qos = asked === undefined ? pdp.qos : readableBy(pdp, permitted(ms, pdp, asked, context));
  const addressed = (["ipv4", "ipv6"] as const).some((at) => (address?.[at] ?? pdp.address[at]) !== pdp.address[at]);
  if (qos === pdp.qos && !addressed && pco === undefined && pdp.state === "PDP-ACTIVE") return step(ms);
  const change: Change = { by: "network", qos, sapi: pdp.sapi, pco, readdressed: addressed || pdp.change?.readdressed };
  return requestModification(ms, address && addressed ? { ...pdp, address } : pdp, change, 0, context);
}

export function modificationAccepted(ms: SgsnAssociation, pdp: PdpContext): SgsnStep {
  return pdp.change && pdp.wait?.timer === "T3386" ? applied(ms, pdp, pdp.change) : step(ms);
}

/** The context goes on as it was, and the GGSN is set back. `cause` is the mobile's, if it has answered. */
export function modificationFailed(
  ms: SgsnAssociation,
  pdp: PdpContext,
  cause: number | undefined,
  context: SmStepContext,
): SgsnStep {
  if (pdp.wait?.timer !== "T3386") return step(ms);
  // The old address is no longer the mobile's.
  if (pdp.change?.readdressed) {
    return deactivate(ms, pdp, { reason: "network", cause: SM_CAUSES.reactivationRequested }, context);
  }
  const { next, effects } = modify(ms, settled(pdp), {}, context);
  return step(next, ...effects, event("pdp-modification-failed", { nsapi: pdp.nsapi, cause }));
}

/** 6.1.3.3.4 a. */
export function modificationTimedOut(ms: SgsnAssociation, pdp: PdpContext, context: SmStepContext): SgsnStep {
  const { change, wait } = pdp;
  if (!change || !wait || wait.repeats >= SM_REPEATS) return modificationFailed(ms, pdp, undefined, context);
  return requestModification(ms, pdp, change, wait.repeats + 1, context);
}
