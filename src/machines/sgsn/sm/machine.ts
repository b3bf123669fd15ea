/** Hands each command and timer of session management to its procedure. */

import { SM_CAUSES } from "../../../protocols/sm/messages.js";
import { fullQos, restrictQos } from "../../../protocols/sm/qos.js";
import { amended, known, stop } from "../../association/association.js";
import { done, edge, FORGET, refuse, reply, sequence, step } from "../../association/step.js";
import type { Command, SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { pageIfStandby } from "../gmm/radio.js";
import { created } from "./activation.js";
import { isActive, isHitBy, type PdpContext, type SmCommand, type SmTimer } from "./context.js";
import { deactivate, deactivationTimedOut, type Ending, releaseAll } from "./deactivation.js";
import { activationWanted, invitationFailed, invitationTimedOut } from "./invitation.js";
import { ggsnModified, modificationTimedOut, modify, permitted, updated } from "./modification.js";
import { releaseTimedOut, tunnelGone } from "./release.js";
import { dataDeleted, dataInserted, enforced } from "./subscription.js";
import { askGgsn, byTeid, contextsOf, forEach, hasSessions, type SmStepContext } from "./table.js";

/** How often a question is asked anew whose instance has died. */
const GGSN_REPEATS = 2;

function answered(
  ms: SgsnAssociation,
  { asked, answer }: Omit<Command<"ggsn-answer">, "name">,
  context: SmStepContext,
): SgsnStep {
  const pdp = byTeid(ms, asked.teid);
  if (pdp?.change && pdp.wait?.timer === "ggsn" && pdp.wait.since === asked.wait?.since) {
    if (pdp.tunnel) return updated(ms, pdp, pdp.change, answer, context);
    // The subscription may have changed while the GGSN was asked.
    return sequence(
      ms,
      (current) => created(current, pdp, answer, context),
      (current) => (current.subscription ? enforced(current, context, pdp.teid) : step(current)),
    );
  }
  // TS 29.060 7.3.1: a later create for the NSAPI has replaced it there. Otherwise nobody wants what was created.
  const replaced = contextsOf(ms).some(({ nsapi, ggsn }) => nsapi === asked.nsapi && ggsn === asked.ggsn);
  if (asked.tunnel || !answer.accepted || replaced) return step(ms);
  return step(ms, edge({ to: "ggsn", ask: "delete", pdp: { ...asked, tunnel: answer.tunnel } }));
}

function deactivationOrdered(ms: SgsnAssociation, command: Command<"deactivate">, context: SmStepContext): SgsnStep {
  const { nsapi, cause = SM_CAUSES.regularDeactivation } = command;
  const isMeant = (pdp: PdpContext): boolean => pdp.nsapi === (nsapi ?? pdp.nsapi);
  if (!contextsOf(ms).some(isMeant)) {
    return refuse(ms, "state", `the mobile has no PDP context${nsapi === undefined ? "" : ` with NSAPI ${nsapi}`}`);
  }
  const { next, effects } = forEach(ms, isMeant, (current, pdp) =>
    deactivate(current, pdp, { reason: "network", cause }, context),
  );
  return step(next, ...effects, reply("sent"));
}

function modificationOrdered(ms: SgsnAssociation, { nsapi, qos }: Command<"modify">, context: SmStepContext): SgsnStep {
  const pdp = contextsOf(ms).find((each) => each.nsapi === nsapi && isActive(each));
  if (!pdp) return refuse(ms, "state", `the mobile has no active PDP context with NSAPI ${nsapi}`);
  const { next, effects } = modify(ms, pdp, { qos: permitted(ms, pdp, qos, context) }, context);
  return step(next, ...effects, reply("sent"));
}

/** TS 48.018 8a.2: the BSS can only lower a context's QoS. */
function flowRestricted(
  ms: SgsnAssociation,
  { pfi, abqp }: Command<"flow-restricted">,
  context: SmStepContext,
): SgsnStep {
  const pdp = contextsOf(ms).find((each) => each.pfi === pfi && isActive(each));
  if (!pdp) return refuse(ms, "unknown", `the mobile has no packet flow ${pfi}`);
  const wanted = pdp.change?.qos ?? pdp.qos;
  const qos = restrictQos(wanted, fullQos(abqp));
  return qos === wanted ? step(ms) : modify(ms, pdp, { qos }, context);
}

function fromGgsn(
  ms: SgsnAssociation,
  command: Command<"ggsn-update" | "ggsn-delete" | "move-tunnel">,
  context: SmStepContext,
): SgsnStep {
  const pdp = byTeid(ms, command.teid);
  if (!pdp || !isActive(pdp)) return refuse(ms, "unknown", `no context has TEID ${command.teid}`);
  if (command.name === "ggsn-update") return ggsnModified(ms, pdp, command, context);
  if (command.name === "move-tunnel") {
    return pdp.state === "PDP-ACTIVE" ? modify(ms, pdp, { local: command.local }, context) : step(ms);
  }
  const { cause, pco, lost } = command;
  return deactivate(ms, pdp, { reason: lost ? "ggsn-lost" : "ggsn", cause, pco }, context);
}

/** TS 23.007 10 and 20: the mobile is asked to activate again. */
function ggsnFailed(ms: SgsnAssociation, failure: Command<"ggsn-failed">, context: SmStepContext): SgsnStep {
  const reason: Ending["reason"] = failure.recovery === undefined ? "path-failure" : "ggsn-restart";
  return forEach(
    ms,
    (pdp) => isHitBy(pdp, failure),
    (current, pdp) => deactivate(current, pdp, { reason, cause: SM_CAUSES.reactivationRequested }, context),
  );
}

function traffic(ms: SgsnAssociation, { waiting, pfi }: Command<"traffic">, context: SgsnContext): SgsnStep {
  if (!ms.pdp) return refuse(ms, "unknown", "the mobile has no PDP context");
  const stored = amended(ms, { pdp: ms.pdp });
  const { next, effects } = waiting && ms.pdpContexts ? pageIfStandby(stored, context, pfi) : step(stored);
  return step(next, ...effects, edge({ to: "fast-path" }));
}

export function smCommand(ms: SgsnAssociation, command: SmCommand, context: SgsnContext): SgsnStep {
  if (command.name === "subscriber-data") return done(dataInserted(ms, command, context));
  if (command.name === "subscriber-data-deleted") return done(dataDeleted(ms, command, context));
  if (!hasSessions(context)) return refuse(ms, "state", "this node has no sgsn.gn, and so no PDP contexts");
  if (command.name === "ggsn-answer") return done(answered(ms, command, context));
  if (command.name === "tunnel-gone") return done(tunnelGone(ms, command.teid));
  if (!known(ms)) return refuse(ms, "unknown", `IMSI ${ms.imsi} is not known`);
  switch (command.name) {
    case "deactivate":
      return deactivationOrdered(ms, command, context);
    case "modify":
      return modificationOrdered(ms, command, context);
    case "request-activation":
      if (ms.gmm !== "GMM-REGISTERED") return refuse(ms, "state", "the mobile is not attached on Gb");
      return activationWanted(ms, command, context);
    case "ggsn-failed":
      return done(ggsnFailed(ms, command, context));
    case "flow-restricted":
      return done(flowRestricted(ms, command, context));
    case "traffic":
      return done(traffic(ms, command, context));
    default:
      return done(fromGgsn(ms, command, context));
  }
}

function ggsnTimedOut(ms: SgsnAssociation, pdp: PdpContext, context: SmStepContext): SgsnStep {
  const repeats = pdp.wait?.repeats ?? GGSN_REPEATS;
  if (repeats < GGSN_REPEATS) return askGgsn(ms, pdp, context, repeats + 1);
  return answered(ms, { asked: pdp, answer: { accepted: false, cause: SM_CAUSES.networkFailure } }, context);
}

const EXPIRIES = { T3386: modificationTimedOut, T3395: deactivationTimedOut, ggsn: ggsnTimedOut } as const;

export function smExpired(
  ms: SgsnAssociation,
  timer: SmTimer | "release",
  repeats: number,
  context: SgsnContext,
): SgsnStep {
  if (!hasSessions(context)) return step(ms);
  if (timer === "release") return releaseTimedOut(ms, repeats, context);
  if (timer === "T3385") return invitationTimedOut(ms, repeats, context);
  return forEach(
    ms,
    ({ wait }) => wait?.timer === timer && wait.due <= context.now,
    (current, pdp) => EXPIRIES[timer](current, pdp, context),
  );
}

export function sessionsEnded(ms: SgsnAssociation, reason: Ending["reason"]): SgsnStep {
  if (!ms.pdp && !ms.invitation && !ms.unconfirmed) return step(ms);
  return sequence(stop(ms, "T3385"), invitationFailed, (current) => releaseAll(current, { reason }));
}

/** Follows any step. TS 23.060 6.6: the contexts end with the attachment, or with the record. */
export function releasedIfDetached(taken: SgsnStep): SgsnStep {
  const { next, effects } = taken;
  if (next.gmm === undefined || (next.gmm === "GMM-REGISTERED" && !effects.includes(FORGET))) return taken;
  const released = sessionsEnded(next, "detach");
  return released.next === next ? taken : step(released.next, ...released.effects, ...effects);
}

/** Comes before any step of a node whose `sgsn.gn` has been taken away. The mobile is told when it uses a context. */
export function withoutGgsn(ms: SgsnAssociation): SgsnStep {
  if (!ms.pdp && !ms.invitation && !ms.releasing) return step(ms);
  const cause = SM_CAUSES.networkFailure;
  const untold = contextsOf(ms).map(({ nsapi, ti, byNetwork }) => ({ nsapi, ti, byNetwork, cause }));
  const unconfirmed = [...(ms.unconfirmed ?? []), ...untold];
  const { next, effects } = sessionsEnded(ms, "network");
  const left = { releasing: undefined, unconfirmed: unconfirmed.length > 0 ? unconfirmed : undefined };
  return step(amended(stop(next, "release"), left), ...effects);
}
