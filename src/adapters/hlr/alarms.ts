/** The alarms of the link to the HLR. */
import { condition, report } from "../../machines/declaration.js";

export const HLR_ALARMS = {
  "hlr-unreachable": condition(
    "critical",
    "`hlr`",
    "The connection failed or was lost, or the HLR hangs up on our name",
    "The HLR has taken our identity and answered",
  ),
  "hlr-overload": report("major", "`hlr`", "The queue of requests for the HLR is full"),
  "hlr-malformed": report("minor", "`hlr`", "The HLR sent something that could not be read"),
} as const;
