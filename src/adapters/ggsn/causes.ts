/** What the mobile is told for a GGSN's cause (TS 29.060 7.7.1, TS 24.008 10.5.6.6). */

import { GTP_CAUSES as GTP } from "../../protocols/gtp/messages.js";
import type { Failure } from "../../protocols/gtp/service.js";
import { SM_CAUSES as SM } from "../../protocols/sm/messages.js";

const REFUSALS: Readonly<Record<number, number>> = {
  [GTP.noResources]: SM.insufficientResources,
  [GTP.addressesOccupied]: SM.insufficientResources,
  [GTP.noMemory]: SM.insufficientResources,
  [GTP.serviceNotSupported]: SM.serviceOptionNotSupported,
  [GTP.userAuthenticationFailed]: SM.userAuthenticationFailed,
  [GTP.systemFailure]: SM.networkFailure,
  [GTP.semanticErrorInTft]: SM.semanticErrorInTft,
  [GTP.syntacticErrorInTft]: SM.syntacticalErrorInTft,
  [GTP.semanticErrorInFilter]: SM.semanticErrorInFilter,
  [GTP.syntacticErrorInFilter]: SM.syntacticalErrorInFilter,
  [GTP.unknownApn]: SM.unknownApn,
  [GTP.unknownPdpAddressOrType]: SM.unknownPdpAddressOrType,
  [GTP.noSubscription]: SM.serviceOptionNotSubscribed,
};

export function smCauseOf(cause: number | Failure): number {
  if (typeof cause === "number") return REFUSALS[cause] ?? SM.rejectedByGgsn;
  return cause === "overflow" ? SM.insufficientResources : SM.networkFailure;
}
