/** The alarms of Gb. */
import { condition, report } from "../../machines/declaration.js";

export const BSS_ALARMS = {
  "bss-unreachable": condition("critical", "`gb`", "No NSE is available", "One becomes available"),
  "gb-nsvc-dead": report("major", "`gb`", "An NS-VC has stopped answering NS-ALIVE"),
  "gb-ns-limit": report("major", "`gb`", "A limit of the Network Service was reached"),
  "gb-ns-procedure": report(
    "minor",
    "`gb`",
    "A reset, block, unblock or SNS-CONFIG failed, or a PDU named the wrong NS-VC",
  ),
  "gb-ns-status": report("minor", "`gb`", "The BSS found an NS PDU in error"),
  "gb-ns-malformed": report("warning", "`gb`", "We found an NS PDU in error"),
  "gb-ns-refused": report("warning", "`gb`", "A sender or a named endpoint was refused"),
  "gb-bvc-reset-unanswered": report("major", "`gb`", "The last repeat of our BVC-RESET went unanswered"),
  "gb-cell-table-full": report("major", "`gb`", "A BVC-RESET was refused, past `sgsn.gb.bssgp.maxCells`"),
  "gb-bssgp-status-sent": report("minor", "`gb`", "We found a BSSGP PDU in error"),
  "gb-bssgp-status-received": report("minor", "`gb`", "The BSS found one"),
  "gb-bssgp-not-encoded": report("minor", "`gb`", "A value that we were to send has no coding"),
  "gb-cell-moved": report("minor", "`gb`", "A second BVC claimed a cell that was in service"),
  "gb-buckets-full": report(
    "minor",
    "`gb`",
    "A FLOW-CONTROL-MS or -PFC was not applied, past `sgsn.gb.bssgp.maxBuckets`",
  ),
  "gb-pfc-unanswered": report(
    "minor",
    "`gb`",
    "The last repeat of a CREATE-BSS-PFC went unanswered, or it stayed queued",
  ),
  "gb-pfc-table-full": report("minor", "`gb`", "A PFC procedure found no room, past `sgsn.gb.bssgp.maxPfcProcedures`"),
  "gb-pfc-refused": report("warning", "`gb`", "The BSS refused to create a packet flow context"),
  "gb-bssgp-ignored": report("warning", "`gb`", "A PDU of unknown type, or a faulty STATUS, arrived"),
} as const;
