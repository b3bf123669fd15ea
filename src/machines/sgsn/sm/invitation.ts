/** TS 24.008 6.1.3.1.2 and TS 23.060 9.2.2.2: the network asks the mobile to activate a context. */

import { networkIdentifierOf } from "../../../protocols/identity/apn.js";
import { SM_CAUSES } from "../../../protocols/sm/messages.js";
import { amended, start, stop } from "../../association/association.js";
import { edge, event, refuse, reply, step } from "../../association/step.js";
import type { Command, SgsnAssociation, SgsnStep } from "../association.js";
import { selectApn } from "./apn-selection.js";
import type { Invitation } from "./context.js";
import { contextsOf, SM_REPEATS, type SmStepContext, tell } from "./table.js";

function invite(ms: SgsnAssociation, invitation: Invitation, repeats: number, context: SmStepContext): SgsnStep {
  const { ti, apn, address, pco } = invitation;
  const next = start(amended(ms, { invitation }), "T3385", context.now + context.settings.sm.timers.T3385, repeats);
  return tell(next, { ti, byNetwork: true }, { type: "REQUEST-PDP-CONTEXT-ACTIVATION", address, apn, pco }, context);
}

/** One at a time. The same again joins it. */
export function activationWanted(
  ms: SgsnAssociation,
  { apn: given, address, pco, from }: Command<"request-activation">,
  context: SmStepContext,
): SgsnStep {
  const apn = networkIdentifierOf(given);
  if (!ms.reachable || ms.suspended) return refuse(ms, "state", "the mobile is suspended or cannot be reached");
  if (ms.invitation?.apn === apn && ms.invitation.address.type === address.type) return step(ms, reply("sent"));
  if (ms.invitation) return refuse(ms, "state", "the mobile has not answered an earlier request for an activation");
  const selected = selectApn({ apn, address: { type: address.type } }, ms.subscription, context.settings.sm);
  if (typeof selected === "number") {
    const why = selected === SM_CAUSES.unknownApn ? "sgsn.gn.apns has no GGSN for" : "the subscription does not allow";
    return refuse(ms, "invalid", `${why} that APN and PDP type`);
  }
  const used = [...contextsOf(ms), ...(ms.unconfirmed ?? [])].flatMap(({ ti, byNetwork }) => (byNetwork ? ti : []));
  let ti = 0;
  while (used.includes(ti)) ti++;
  const { next, effects } = invite(ms, { ti, apn, address, pco, from }, 0, context);
  return step(next, ...effects, reply("sent"));
}

export function withoutInvitation(ms: SgsnAssociation): SgsnAssociation {
  return amended(stop(ms, "T3385"), { invitation: undefined });
}

/** `cause` is the mobile's. Without one, it has not answered. */
export function invitationFailed(ms: SgsnAssociation, cause?: number): SgsnStep {
  const { invitation } = ms;
  if (!invitation) return step(ms);
  const toGgsn = invitation.from
    ? [edge({ to: "ggsn", ask: "give-up", invitation, refused: cause !== undefined })]
    : [];
  return step(withoutInvitation(ms), ...toGgsn, event("pdp-request-failed", { apn: invitation.apn, cause }));
}

/** 6.1.3.1.5 a. */
export function invitationTimedOut(ms: SgsnAssociation, repeats: number, context: SmStepContext): SgsnStep {
  return ms.invitation && repeats < SM_REPEATS ? invite(ms, ms.invitation, repeats + 1, context) : invitationFailed(ms);
}
