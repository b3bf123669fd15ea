/** Clause 16.1: gives up the procedure of a message in error. */

import { elementOf } from "../../protocols/bssap/codec.js";
import { ELEMENTS, informationRequestCode } from "../../protocols/bssap/elements.js";
import { running, stop } from "../association/association.js";
import type { Erroneous } from "../association/machine.js";
import { event, step } from "../association/step.js";
import {
  abortAlert,
  abortMsInformation,
  abortPaging,
  type VlrAssociation,
  type VlrContext,
  type VlrStep,
} from "./association.js";
import { undoAccept } from "./location-update.js";
import { reallocationAborted } from "./tmsi-reallocation.js";

/** A response does not say what was asked, nor may a request that is cut short. */
function asksTheSame({ requested = [] }: VlrAssociation, bytes: Buffer): boolean {
  return (
    informationRequestCode(elementOf(bytes, ELEMENTS.requested) ?? requested) === informationRequestCode(requested)
  );
}

export function abandon(ms: VlrAssociation, { type, peer, bytes, cause }: Erroneous, context: VlrContext): VlrStep {
  if (peer !== ms.peer) return step(ms);
  switch (type) {
    case "PAGING-REQUEST":
    case "PAGING-REJECT":
    case "MS-UNREACHABLE":
      return abortPaging(ms, cause);
    case "ALERT-REQUEST":
    case "ALERT-ACK":
    case "ALERT-REJECT":
      return abortAlert(ms, cause);
    case "MS-INFORMATION-REQUEST":
    case "MS-INFORMATION-RESPONSE":
      return running(ms, "T14") && asksTheSame(ms, bytes) ? abortMsInformation(ms, cause) : step(ms);
    case "LOCATION-UPDATE-ACCEPT":
      return undoAccept(ms, bytes, context);
    case "TMSI-REALLOCATION-COMPLETE":
      return running(ms, "T6-2") ? reallocationAborted(stop(ms, "T6-2")) : step(ms);
    case "DOWNLINK-TUNNEL-REQUEST":
      return step(ms, event("tunnel-failed", { peer, ...cause }));
    default:
      return step(ms);
  }
}
