/**
 * A mobile that no record knows. Until it has given its IMSI there is no record to step, so the adapter keeps what
 * these steps return, by TLLI. There is no Gn, so a mobile from another SGSN must attach anew.
 */
import type { AttachRequest, DownlinkMessage, UplinkMessage } from "../../../protocols/gmm/messages.js";
import { GMM_CAUSES, ptmsiOf } from "./context.js";

/** How long an attach waits for the mobile's IMSI. The mobile repeats it after 15 s (T3310), which asks again. */
const IDENTITY_WAIT = 30_000;

/** An attach that waits for the mobile's IMSI. */
export interface Unidentified {
  readonly request: AttachRequest;
  readonly until: number;
}

export interface StrangerFrame {
  readonly tlli: string;
  readonly message?: UplinkMessage;
  /** A record holds its P-TMSI, and has refused the frame. */
  readonly wasKnown: boolean;
}

export interface StrangerStep {
  readonly waiting?: Unidentified;
  readonly answer?: DownlinkMessage;
}

/** TS 24.008 4.7.8 for an attach, and 4.7.5.1.4 for an update. A mobile under a local TLLI takes itself to be attached. */
export function strangerHeard(waiting: Unidentified | undefined, frame: StrangerFrame, now: number): StrangerStep {
  const { tlli, message, wasKnown } = frame;
  switch (message?.type) {
    case "ATTACH-REQUEST":
      return {
        waiting: { request: message, until: now + IDENTITY_WAIT },
        answer: { type: "IDENTITY-REQUEST", identityType: "imsi" },
      };
    case "ROUTING-AREA-UPDATE-REQUEST": {
      const cause = wasKnown ? GMM_CAUSES.implicitlyDetached : GMM_CAUSES.identityUnknown;
      return { waiting, answer: { type: "ROUTING-AREA-UPDATE-REJECT", cause } };
    }
    case "DETACH-REQUEST":
      return { waiting, answer: message.switchOff ? undefined : { type: "DETACH-ACCEPT" } };
    case undefined:
      if (waiting || tlli !== ptmsiOf(tlli)) return { waiting };
      return { answer: { type: "DETACH-REQUEST", detachType: "reattach-required" } };
    default:
      return { waiting };
  }
}

/** What an IDENTITY RESPONSE leads to: the attach that waited, now with the IMSI; nothing; or just itself, if none waits. */
export function identityHeard(
  waiting: Unidentified | undefined,
  response: Extract<UplinkMessage, { readonly type: "IDENTITY-RESPONSE" }>,
  now: number,
): { readonly waiting?: Unidentified; readonly message?: UplinkMessage } {
  if (!waiting || waiting.until <= now) return { waiting, message: response };
  const { identity } = response;
  return identity?.type === "imsi" ? { message: { ...waiting.request, identity } } : { waiting };
}

/** TS 24.008 clause 8, with 4.7.3.1.6 b and 4.7.5.1.6 b. The answer needs no context, so nobody's is looked up. */
export function answerToFault(type: UplinkMessage["type"] | undefined, cause: number): DownlinkMessage {
  if (type === "ATTACH-REQUEST") return { type: "ATTACH-REJECT", cause };
  return { type: type === "ROUTING-AREA-UPDATE-REQUEST" ? "ROUTING-AREA-UPDATE-REJECT" : "GMM-STATUS", cause };
}
