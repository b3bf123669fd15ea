/** The VLR's state machine: hands each input to its procedure. */

import { CONGESTION } from "../../protocols/bssap/causes.js";
import type { MessageFrom } from "../../protocols/bssap/messages.js";
import { blankOf, known } from "../association/association.js";
import type { Machine, Received } from "../association/machine.js";
import { done, refuse, step } from "../association/step.js";
import { heardOnA } from "./a-interface.js";
import { abandon } from "./abandon.js";
import { activityIndicated, alert, alertAcknowledged, alertRejected, alertTimedOut } from "./alert.js";
import {
  VLR_FIELDS,
  type VlrAssociation,
  type VlrCommand,
  type VlrContext,
  type VlrSettings,
  type VlrStep,
  type VlrTimer,
} from "./association.js";
import { gprsDetached, implicitlyDetached, imsiDetached } from "./detach.js";
import { decide, decisionTimedOut, locationUpdateRequested, rejected } from "./location-update.js";
import { sendMmInformation } from "./mm-information.js";
import { askMsInformation, msInformationReceived, msInformationTimedOut } from "./ms-information.js";
import { isMscCommand, type MscCommand } from "./msc/commands.js";
import { owedToMsc } from "./msc/detach.js";
import { mscCommand } from "./msc/machine.js";
import { msUnreachable, page, pagingRejected, pagingTimedOut, refusalTimedOut } from "./paging.js";
import { afterReset } from "./reset.js";
import { dataDeleted, dataInserted, forgotten, locationCancelled } from "./subscriber-data.js";
import { reallocationAborted, reallocationCompleted, released } from "./tmsi-reallocation.js";
import { tunnelDown, tunnelledUp } from "./tunnel.js";

function receive(ms: VlrAssociation, received: Received, context: VlrContext): VlrStep {
  const message = received.message as MessageFrom<"sgsn">;
  switch (message.type) {
    case "LOCATION-UPDATE-REQUEST":
      return locationUpdateRequested(ms, message, context);
    case "GPRS-DETACH-INDICATION":
      return gprsDetached(ms, message, context);
    case "IMSI-DETACH-INDICATION":
      return imsiDetached(ms, message, context);
  }
  // Only the association's own SGSN has a part in its other procedures.
  if (received.peer !== ms.peer) return step(ms);
  switch (message.type) {
    case "PAGING-REJECT":
      return pagingRejected(ms, message, context);
    case "MS-UNREACHABLE":
      return msUnreachable(ms, message);
    case "TMSI-REALLOCATION-COMPLETE":
      return reallocationCompleted(ms, message, context);
    case "ALERT-ACK":
      return alertAcknowledged(ms);
    case "ALERT-REJECT":
      return alertRejected(ms, message, context);
    case "MS-ACTIVITY-INDICATION":
      return activityIndicated(ms, message);
    case "MS-INFORMATION-RESPONSE":
      return msInformationReceived(ms, message);
    case "UPLINK-TUNNEL-REQUEST":
      return tunnelledUp(ms, message);
  }
}

function command(ms: VlrAssociation, command: Exclude<VlrCommand, MscCommand>, context: VlrContext): VlrStep {
  if (!known(ms)) return refuse(ms, "unknown", `IMSI ${ms.imsi} is not known`);
  switch (command.name) {
    case "page":
      return page(ms, command, context);
    case "alert":
      return alert(ms, context);
    case "ms-information":
      return askMsInformation(ms, command, context);
    case "mm-information":
      return sendMmInformation(ms, command);
    case "tunnel":
      return tunnelDown(ms, command, context);
    case "a-interface":
      return done(heardOnA(ms, command, context));
    case "release-tmsi":
      return done(released(ms, command.tmsi));
    case "location-update-decision":
      return decide(ms, command, context);
    case "insert-subscriber-data":
      return dataInserted(ms, command);
    case "delete-subscriber-data":
      return dataDeleted(ms);
    case "cancel-location":
      return locationCancelled(ms, command);
    case "forget":
      return done(forgotten(ms));
  }
}

function expire(ms: VlrAssociation, timer: VlrTimer, repeats: number, context: VlrContext): VlrStep {
  switch (timer) {
    case "T5":
      return pagingTimedOut(ms);
    case "refusal":
      return refusalTimedOut(ms);
    case "T6-2":
      return reallocationAborted(ms);
    case "T7":
      return alertTimedOut(ms, repeats, context);
    case "T14":
      return msInformationTimedOut(ms);
    case "authorize":
      return decisionTimedOut(ms);
    case "implicit-detach":
      return implicitlyDetached(ms, context);
  }
}

function aliases({ tmsi, newTmsi, msisdn }: VlrAssociation): string[] {
  const held = tmsi === undefined ? [] : [`tmsi:${tmsi}`];
  if (newTmsi !== undefined && newTmsi !== tmsi) held.push(`tmsi:${newTmsi}`);
  if (msisdn !== undefined) held.push(`msisdn:${msisdn}`);
  return held;
}

export const VLR: Machine<VlrAssociation, VlrCommand, VlrSettings> = {
  role: "vlr",
  fields: VLR_FIELDS,
  blank: blankOf(VLR_FIELDS, { state: "Gs-NULL", confirmedByRadioContact: false, epoch: 0, rev: 0, updatedAt: 0 }),
  aliases,
  receive: (ms, received, context) => owedToMsc(ms, receive(ms, received, context), context),
  command: (ms, given, context) =>
    isMscCommand(given) ? mscCommand(ms, given, context) : owedToMsc(ms, command(ms, given, context), context),
  forget: { name: "forget" },
  expire: (ms, timer, repeats, context) => owedToMsc(ms, expire(ms, timer, repeats, context), context),
  reset: afterReset,
  abandon: (ms, erroneous, context) => owedToMsc(ms, abandon(ms, erroneous, context), context),
  congested: (ms, peer, context) => owedToMsc(ms, rejected(ms, peer, CONGESTION), context),
  // 4.1.1 has the VLR ignore what it does not expect, and no clause names a message as incompatible at this end.
  incompatible: () => false,
};
