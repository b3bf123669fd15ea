/** The alarms of the bridge to the MSC. */
import { condition, report } from "../../machines/declaration.js";

export const MSC_ALARMS = {
  "msc-unreachable": condition("critical", "`msc`", "The SGs link cannot be made, or is lost", "It is active again"),
  "msc-reset": report("major", "`msc`", "The MSC sent a RESET-INDICATION"),
  "msc-subscriber-lost": report(
    "major",
    "`msc`",
    "The MSC had forgotten an associated mobile, which was registered again. Its T3212 is not 0, it has restarted, or the mobile detached on A",
  ),
  "sgs-malformed": report("minor", "`msc`", "We found an SGsAP message in error"),
  "sgs-status": report("minor", "`msc`", "The MSC found one"),
  "sgs-detach-lost": report(
    "minor",
    "`msc`",
    "The MSC has not acknowledged a detach. It stays in the store, and is tried again",
  ),
} as const;
