/** Clauses 11.2.1 and 12.3, for one association. The messages are exchanged in association/failure.ts. */
import { amended } from "../association/association.js";
import type { Reset } from "../association/resets.js";
import { sequence, step } from "../association/step.js";
import { abortAlert, abortPaging, toNull, type VlrAssociation, type VlrStep } from "./association.js";

/** The SGSN's number is kept, so that the mobile can be paged there without a location area. */
export function afterReset(ms: VlrAssociation, reset: Reset): VlrStep {
  if (reset === "hlr") return step(ms);
  const unconfirmed = amended(ms, { confirmedByRadioContact: false, alerted: undefined });
  const mark = reset === "own" ? "vlr-reset" : "sgsn-reset";
  const ended = (current: VlrAssociation): VlrStep => (ms.state === "Gs-NULL" ? step(current) : toNull(current, mark));
  if (reset !== "own") return ended(unconfirmed);
  return sequence(amended(unconfirmed, { confirmedByHlr: undefined }), ended, abortPaging, abortAlert);
}
