/** What congestion holds back first. Level n stops the messages whose importance is below n. */
import type { MessageType } from "../protocols/bssap/messages.js";
import type { Importance } from "../protocols/sigtran/service.js";

export const IMPORTANCE: Readonly<Record<MessageType, Importance>> = {
  // The mobile tries again by itself, and each update that is held back saves its answers too.
  "LOCATION-UPDATE-REQUEST": 0,
  "MM-INFORMATION-REQUEST": 0,

  // These start a procedure for a mobile that is registered.
  "PAGING-REQUEST": 1,
  "ALERT-REQUEST": 1,
  "MS-INFORMATION-REQUEST": 1,
  "DOWNLINK-TUNNEL-REQUEST": 1,
  "UPLINK-TUNNEL-REQUEST": 1,

  // These end one. Without them, its request would be repeated.
  "LOCATION-UPDATE-ACCEPT": 2,
  "LOCATION-UPDATE-REJECT": 2,
  "PAGING-REJECT": 2,
  "MS-UNREACHABLE": 2,
  "ALERT-ACK": 2,
  "ALERT-REJECT": 2,
  "MS-INFORMATION-RESPONSE": 2,
  "MOBILE-STATUS": 2,

  // Without these, the two ends would go on disagreeing.
  "TMSI-REALLOCATION-COMPLETE": 3,
  "MS-ACTIVITY-INDICATION": 3,
  "GPRS-DETACH-INDICATION": 3,
  "GPRS-DETACH-ACK": 3,
  "IMSI-DETACH-INDICATION": 3,
  "IMSI-DETACH-ACK": 3,
  "RESET-INDICATION": 3,
  "RESET-ACK": 3,
};
