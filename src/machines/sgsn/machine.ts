/** The SGSN's state machine: hands each input to its procedure. */

import type { MessageFrom } from "../../protocols/bssap/messages.js";
import { amended, blankOf, known, running } from "../association/association.js";
import type { Machine, Received } from "../association/machine.js";
import { event, FORGET, refuse, reply, sequence, step } from "../association/step.js";
import { abandon } from "./abandon.js";
import { activity } from "./activity.js";
import { alertRequested } from "./alert.js";
import { aliasesOf } from "./aliases.js";
import {
  abortDetach,
  abortLocationUpdate,
  type Command,
  SGSN_FIELDS,
  type SgsnAssociation,
  type SgsnCommand,
  type SgsnContext,
  type SgsnSettings,
  type SgsnStep,
  type SgsnTimer,
  updateDueIn,
} from "./association.js";
import { detach, detachAcknowledged, detachTimedOut } from "./detach.js";
import { detachOrdered } from "./gmm/detach.js";
import { gmmCommand, gmmExpired, toldToMobile } from "./gmm/machine.js";
import { flushedIfMoved, hasContext } from "./gmm/radio.js";
import {
  acceptIncompatible,
  completeReallocation,
  updateAccepted,
  updateLocation,
  updateRejected,
  updateTimedOut,
} from "./location-update.js";
import { mmInformationReceived } from "./mm-information.js";
import { identityGiven, identityTimedOut, informationRequested, reviewInquiry } from "./ms-information.js";
import { askToMove } from "./offload.js";
import { pagingRequested } from "./paging.js";
import { afterReset } from "./reset.js";
import { isSmCommand } from "./sm/context.js";
import { toldIfResumed } from "./sm/deactivation.js";
import { releasedIfDetached, smCommand, smExpired, withoutGgsn } from "./sm/machine.js";
import { keptUntilDeleted } from "./sm/release.js";
import { metered } from "./sm/usage.js";
import { tunnelledDown, tunnelUp } from "./tunnel.js";
import { keptUnsent, unsentTimedOut } from "./unsent.js";

function receive(ms: SgsnAssociation, received: Received, context: SgsnContext): SgsnStep {
  const { peer, bytes } = received;
  const message = received.message as MessageFrom<"vlr">;
  switch (message.type) {
    case "PAGING-REQUEST":
      return pagingRequested(ms, message, context);
    case "ALERT-REQUEST":
      return alertRequested(ms, peer);
    case "MS-INFORMATION-REQUEST":
      return informationRequested(ms, { peer, requested: message.requested }, context);
    case "MM-INFORMATION-REQUEST":
      return mmInformationReceived(ms, peer, message);
    case "DOWNLINK-TUNNEL-REQUEST":
      return tunnelledDown(ms, message, bytes, context);
  }
  // 6.2.1: an answer from a VLR that was addressed earlier is ignored.
  if (peer !== ms.peer) return step(ms);
  switch (message.type) {
    case "LOCATION-UPDATE-ACCEPT":
      return updateAccepted(ms, message, context);
    case "LOCATION-UPDATE-REJECT":
      return updateRejected(ms, message);
    case "GPRS-DETACH-ACK":
    case "IMSI-DETACH-ACK":
      return detachAcknowledged(ms, message.type);
  }
}

function update(ms: SgsnAssociation, { mobile }: Command<"update">, context: SgsnContext): SgsnStep {
  if (mobile.cell === null && (ms.state !== "Gs-NULL" || running(ms, "T6-1")))
    return refuse(ms, "state", "cell cannot be cleared during an association or a location update");
  if (ms.pdp && mobile.pdpContexts !== undefined)
    return refuse(ms, "state", "pdpContexts cannot be set while this node holds the mobile's contexts");
  const given = Object.entries(mobile).filter(([, value]) => value !== undefined);
  const changed = amended(ms, {
    ...Object.fromEntries(given.map(([name, value]) => [name, value ?? undefined])),
    updateDue: updateDueIn(ms, { cell: mobile.cell ?? undefined, serviceArea: mobile.serviceArea ?? undefined }),
  });
  const { next, effects } = reviewInquiry(amended(changed, { reachable: changed.reachable ?? true }), context);
  return step(next, ...effects, reply("done"));
}

function command(ms: SgsnAssociation, command: SgsnCommand, context: SgsnContext): SgsnStep {
  if (isSmCommand(command)) return smCommand(ms, command, context);
  switch (command.name) {
    case "location-update":
      return updateLocation(ms, command, context);
    case "update":
      return update(ms, command, context);
    case "uplink":
    case "radio-contact-lost":
    case "hlr-answer":
    case "cancel-location":
      return gmmCommand(ms, command, context);
  }
  if (!known(ms)) return refuse(ms, "unknown", `IMSI ${ms.imsi} is not known`);
  switch (command.name) {
    case "tmsi-reallocation-complete":
      return completeReallocation(ms, command, context);
    case "activity":
      return activity(ms, command, context);
    case "identity":
      return identityGiven(ms, command, context);
    case "tunnel":
      return tunnelUp(ms, command, context);
    case "ask-to-move":
      return askToMove(ms, context);
    case "detach":
      return hasContext(ms) ? detachOrdered(ms, command, context) : detach(ms, command, context);
    // Also 6.2.1: the mobile has moved to another SGSN, which stops T6-1.
    case "forget": {
      const { next, effects } = sequence(ms, abortLocationUpdate, abortDetach);
      return step(next, ...effects, FORGET, event("forgotten"), reply("done"));
    }
  }
}

function expire(ms: SgsnAssociation, timer: SgsnTimer, repeats: number, context: SgsnContext): SgsnStep {
  switch (timer) {
    case "T6-1":
      return updateTimedOut(ms);
    case "T8":
    case "T9":
    case "T10":
      return detachTimedOut(ms, repeats, context);
    case "identity":
      return identityTimedOut(ms, context);
    case "activity":
    case "completion":
      return unsentTimedOut(ms, timer, repeats, context);
    case "T3385":
    case "T3386":
    case "T3395":
    case "ggsn":
    case "release":
      return smExpired(ms, timer, repeats, context);
    default:
      return gmmExpired(ms, timer, repeats, context);
  }
}

/** What comes before and after every step. One that changes nothing else does not store the usage either. */
function around(stored: SgsnAssociation, context: SgsnContext, run: (ms: SgsnAssociation) => SgsnStep): SgsnStep {
  const ms = metered(stored, context.settings);
  const ran = context.settings.sm ? run(ms) : sequence(ms, withoutGgsn, run);
  const told = toldIfResumed(ms, releasedIfDetached(toldToMobile(ran, context)), context);
  const taken = keptUntilDeleted(keptUnsent(ms, flushedIfMoved(ms, told), context), context);
  return taken.next === ms && ms !== stored ? { next: stored, effects: taken.effects } : taken;
}

export const SGSN: Machine<SgsnAssociation, SgsnCommand, SgsnSettings> = {
  role: "sgsn",
  fields: SGSN_FIELDS,
  blank: blankOf(SGSN_FIELDS, {
    state: "Gs-NULL",
    vlrReliable: true,
    ngaf: false,
    reachable: true,
    epoch: 0,
    rev: 0,
    updatedAt: 0,
  }),
  aliases: aliasesOf,
  receive: (stored, received, context) => around(stored, context, (ms) => receive(ms, received, context)),
  command: (stored, given, context) => around(stored, context, (ms) => command(ms, given, context)),
  forget: { name: "forget" },
  expire: (stored, timer, repeats, context) => around(stored, context, (ms) => expire(ms, timer, repeats, context)),
  reset: (ms, reset, context) => toldToMobile(afterReset(ms, reset), context),
  abandon: (stored, erroneous, context) => around(stored, context, (ms) => abandon(ms, erroneous, context)),
  current: (ms, settings) => (settings.sm ? metered(ms, settings) : withoutGgsn(ms).next),
  incompatible: (ms, type) => type === "LOCATION-UPDATE-ACCEPT" && acceptIncompatible(ms),
};
