/** The alarms that the machines report. */
import { report } from "./declaration.js";

export const MACHINE_ALARMS = {
  "message-ignored": report("warning", "peer", "An erroneous message gets no answer"),
  "mobile-status-sent": report("minor", "peer", "We found an error of clause 16"),
  "mobile-status-received": report("minor", "peer", "The peer found an error of clause 16"),
  "alert-unanswered": report("minor", "peer", "The last ALERT-REQUEST went unanswered", "Any ALERT-ACK from it"),
  "detach-unanswered": report(
    "minor",
    "peer",
    "The last detach indication went unanswered",
    "Any GPRS-DETACH-ACK or IMSI-DETACH-ACK from it",
  ),
  "reset-unanswered": report("major", "peer", "The last RESET-INDICATION went unanswered", "A RESET-ACK from it"),
  "area-not-served": report("minor", "peer", "It sent an update from an area that is not in `vlr.locationAreas`"),
  "authorization-unanswered": report("major", "peer", "No decision came within `vlr.authorizeTimeout`"),
} as const;

export type MachineAlarm = keyof typeof MACHINE_ALARMS;
