/** The alarms of Gn. */
import { condition, report } from "../../machines/declaration.js";

export const GGSN_ALARMS = {
  "ggsn-unreachable": condition(
    "major-or-critical",
    "The GGSN's address",
    "The path has failed: the last repeat of an echo went unanswered",
    "It answers",
  ),
  "ggsn-restarted": report("major", "The GGSN's address", "Its restart counter has changed, so its contexts are lost"),
  "gn-limit": report("major", "`gn`", "A limit of GTP or of the data path was reached"),
  "gn-incompatible": report("major", "`gn`", "A GGSN sent Version Not Supported, or refused an extension header"),
  "gn-not-encoded": report("minor", "`gn`", "A value that we were to send has no coding"),
  "gn-malformed": report("warning", "`gn`", "We found a GTP message in error"),
} as const;
