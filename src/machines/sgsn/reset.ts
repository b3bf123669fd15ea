/** Clauses 11.3, 12.2.1 and 13.2, for one association. The messages are exchanged in association/failure.ts. */
import { amended } from "../association/association.js";
import type { Reset } from "../association/resets.js";
import { step } from "../association/step.js";
import { alerters, withAlerters } from "./alert.js";
import { abortLocationUpdate, type SgsnAssociation, type SgsnMark, type SgsnStep, vlrOf } from "./association.js";

function toNull(ms: SgsnAssociation, mark: SgsnMark): SgsnAssociation {
  const kept = ms.state === "Gs-NULL" ? ms.mark : mark;
  return amended(ms, { state: "Gs-NULL", mark: kept, previous: undefined, reallocating: undefined });
}

export function afterReset(ms: SgsnAssociation, reset: Reset): SgsnStep {
  switch (reset) {
    // T6-1 runs on: a request that crossed the indication reached the restarted VLR, whose answer holds.
    case "peer":
      return step(amended(toNull(ms, "vlr-reset"), { vlrReliable: false }));
    case "own":
      return abortLocationUpdate(toNull(ms, "sgsn-reset"));
    case "hlr":
      return step(ms.state === "Gs-ASSOCIATED" ? withAlerters(ms, [...alerters(ms), vlrOf(ms)]) : ms);
  }
}
