/** TS 24.008 4.7.8: the mobile is asked for the identity that a VLR's MS information request lacks. */

import type { Information } from "../../../protocols/bssap/elements.js";
import type { MobileIdentity } from "../../../protocols/identity/mobile.js";
import { amended, stop } from "../../association/association.js";
import { step } from "../../association/step.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "../association.js";
import { answerInquiry, stillLacking } from "../ms-information.js";
import { GMM_REPEATS } from "./context.js";
import { deliver, startGmm } from "./radio.js";

/** An IMEISV holds the IMEI. Asked for a TMSI on Gb the mobile gives its P-TMSI, so that is not asked or waited for. */
export function askIdentity(
  ms: SgsnAssociation,
  wanted: readonly Information[],
  context: SgsnContext,
  repeats = 0,
): SgsnStep {
  const identityType = (["imeisv", "imei"] as const).find((type) => wanted.includes(type));
  if (!identityType) return answerInquiry(ms, context, (lacking) => lacking.every((item) => item === "tmsi"));
  return deliver(startGmm(ms, "T3370", context, repeats), { type: "IDENTITY-REQUEST", identityType }, context);
}

/** 4.7.8.4 b. */
export function identityUnanswered(ms: SgsnAssociation, repeats: number, context: SgsnContext): SgsnStep {
  return repeats < GMM_REPEATS ? askIdentity(ms, stillLacking(ms), context, repeats + 1) : step(ms);
}

/** Without an identity, the mobile has said all that it can. */
export function identified(ms: SgsnAssociation, identity: MobileIdentity | undefined, context: SgsnContext): SgsnStep {
  if (identity === undefined) return answerInquiry(ms, context);
  const { type, value } = identity;
  // An IMEISV is still to come for a request that lacks one.
  const ends = (lacking: readonly string[]): boolean => !lacking.includes("imeisv");
  if (type === "imei") return answerInquiry(amended(ms, { imei: value }), context, ends);
  return type === "imeisv" ? answerInquiry(amended(ms, { imeisv: value }), context, ends) : step(ms);
}

/** Follows any step: nothing is repeated once no request waits. */
export function reviewIdentity(ms: SgsnAssociation): SgsnStep {
  return step(ms.inquiry ? ms : stop(ms, "T3370"));
}
