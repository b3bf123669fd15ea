/** Hands a mobile's SM message to its procedure, with the error handling of TS 24.008 clause 8. */

import { decodeSmUplink } from "../../../protocols/sm/codec.js";
import { SM_CAUSES, type SmUplink, type Transaction } from "../../../protocols/sm/messages.js";
import { refuseSession } from "../../../protocols/sm/session.js";
import { amended } from "../../association/association.js";
import { step } from "../../association/step.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { toMobile } from "../gmm/radio.js";
import { activationRequested, reject } from "./activation.js";
import type { Named, PdpContext } from "./context.js";
import { confirmed, deactivationRequested, release } from "./deactivation.js";
import { invitationFailed } from "./invitation.js";
import { modificationAccepted, modificationFailed, modificationRequested } from "./modification.js";
import { belongsTo, contextsOf, hasSessions, namedBy, type SmStepContext, tell } from "./table.js";

/** 8.5: these are rejected for an invalid mandatory element. Any other draws SM STATUS. */
const REJECTS = {
  "ACTIVATE-PDP-CONTEXT-REQUEST": "ACTIVATE-PDP-CONTEXT-REJECT",
  "ACTIVATE-SECONDARY-PDP-CONTEXT-REQUEST": "ACTIVATE-SECONDARY-PDP-CONTEXT-REJECT",
} as const;

function begins(type: SmUplink["type"] | undefined): type is keyof typeof REJECTS {
  return type !== undefined && type in REJECTS;
}

function status(ms: SgsnAssociation, named: Named, cause: number, context: SgsnContext): SgsnStep {
  return tell(ms, named, { type: "SM-STATUS", cause }, context);
}

function isInvited({ invitation }: SgsnAssociation, received: Transaction): boolean {
  return invitation !== undefined && belongsTo({ ti: invitation.ti, byNetwork: true }, received);
}

/** 6.1.3.6. */
function statusReceived(ms: SgsnAssociation, pdp: PdpContext, cause: number, context: SmStepContext): SgsnStep {
  if (cause === SM_CAUSES.invalidTransactionIdentifier) return release(ms, pdp, { reason: "not-in-mobile", cause });
  if (cause !== SM_CAUSES.messageTypeNotImplemented) return step(ms);
  return pdp.state === "PDP-INACTIVE-PENDING"
    ? release(ms, pdp, { reason: "network" })
    : modificationFailed(ms, pdp, cause, context);
}

function within(ms: SgsnAssociation, pdp: PdpContext, message: SmUplink, context: SmStepContext): SgsnStep {
  const offered = pdp.wait?.timer === "T3386";
  switch (message.type) {
    case "DEACTIVATE-PDP-CONTEXT-REQUEST":
      return deactivationRequested(ms, pdp, message, context);
    case "MODIFY-PDP-CONTEXT-REQUEST":
      if (pdp.state === "PDP-ACTIVE-PENDING") break;
      return modificationRequested(ms, pdp, message, context);
    // A repeat of our request draws a second answer.
    case "MODIFY-PDP-CONTEXT-ACCEPT":
      return modificationAccepted(ms, pdp);
    case "MODIFY-PDP-CONTEXT-REJECT":
      if (offered && message.cause === SM_CAUSES.unknownPdpContext)
        return release(ms, pdp, { reason: "not-in-mobile" });
      return modificationFailed(ms, pdp, message.cause, context);
    case "DEACTIVATE-PDP-CONTEXT-ACCEPT":
      if (pdp.state !== "PDP-INACTIVE-PENDING") break;
      return release(ms, pdp, { reason: "network" });
    case "SM-STATUS":
      return statusReceived(ms, pdp, message.cause, context);
  }
  return status(ms, pdp, SM_CAUSES.messageTypeNotCompatible, context);
}

/** 8.3.2: the transaction has no context. */
function outside(ms: SgsnAssociation, message: SmUplink, context: SmStepContext): SgsnStep {
  const { type } = message;
  if (isInvited(ms, message)) {
    const refuses = type === "REQUEST-PDP-CONTEXT-ACTIVATION-REJECT" || type === "SM-STATUS";
    return refuses
      ? invitationFailed(ms, message.cause)
      : status(ms, namedBy(message), SM_CAUSES.messageTypeNotCompatible, context);
  }
  const next = confirmed(ms, (ended) => belongsTo(ended, message));
  // Both requests may have crossed, or ours been repeated.
  if (type === "SM-STATUS" || type === "DEACTIVATE-PDP-CONTEXT-ACCEPT") return step(next);
  return status(next, namedBy(message), SM_CAUSES.invalidTransactionIdentifier, context);
}

function received(ms: SgsnAssociation, bytes: Buffer, pfc: boolean, context: SmStepContext): SgsnStep {
  const { message, fault } = decodeSmUplink(bytes);
  const transaction = message ?? fault.transaction;
  const type = message?.type ?? fault?.type;
  if (!transaction) return step(ms);
  const named = namedBy(transaction);
  const pdp = contextsOf(ms).find((each) => belongsTo(each, transaction));
  const isKnown = pdp !== undefined || isInvited(ms, transaction);
  if (begins(type) && transaction.tiFlag && !isKnown) return step(ms);
  if (!message) {
    const { cause } = fault;
    if (cause === undefined) return step(ms);
    if (begins(type)) return reject(ms, named, { type: REJECTS[type], cause }, context);
    if (!isKnown) return status(ms, named, SM_CAUSES.invalidTransactionIdentifier, context);
    return pdp && type === "DEACTIVATE-PDP-CONTEXT-REQUEST"
      ? deactivationRequested(ms, pdp, { type, cause, ...transaction }, context)
      : status(ms, named, cause, context);
  }
  if (message.type === "ACTIVATE-PDP-CONTEXT-REQUEST") return activationRequested(ms, message, pfc, context);
  if (message.type === "ACTIVATE-SECONDARY-PDP-CONTEXT-REQUEST") {
    return reject(
      ms,
      { ...named, nsapi: message.nsapi },
      { type: REJECTS[message.type], cause: SM_CAUSES.serviceOptionNotSupported },
      context,
    );
  }
  return pdp ? within(ms, pdp, message, context) : outside(ms, message, context);
}

/** What has waited for a paging is out of date once the mobile itself speaks in that transaction. A timer repeats what still holds. */
export function withoutOvertaken(ms: SgsnAssociation, bytes: Buffer): SgsnAssociation {
  if (!ms.held) return ms;
  const { message } = decodeSmUplink(bytes);
  const held = ms.held.filter((each) => !("ti" in each && each.ti === message?.ti && each.tiFlag !== message.tiFlag));
  return amended(ms, { held });
}

/** `pfc`: the mobile's BSS has packet flow contexts. A node without a GGSN refuses whatever is asked. */
export function sessionMessage(ms: SgsnAssociation, bytes: Buffer, pfc: boolean, context: SgsnContext): SgsnStep {
  if (hasSessions(context)) return ms.gmm === "GMM-REGISTERED" ? received(ms, bytes, pfc, context) : step(ms);
  const message = ms.unconfirmed && decodeSmUplink(bytes).message;
  if (message?.type === "DEACTIVATE-PDP-CONTEXT-ACCEPT")
    return step(confirmed(ms, (ended) => belongsTo(ended, message)));
  const refusal = refuseSession(bytes);
  return refusal ? toMobile(ms, { type: "SM-REFUSAL", information: refusal.toString("hex") }) : step(ms);
}
