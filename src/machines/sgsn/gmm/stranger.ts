/**
 * A mobile that no record knows. Until it has given its IMSI there is no record to step, so the adapter keeps its attach,
 * by TLLI. We ask no other SGSN for a context, so a mobile from one must attach anew.
 */
import type { DownlinkMessage, UplinkMessage } from "../../../protocols/gmm/messages.js";
import { GMM_CAUSES, ptmsiOf } from "./context.js";

export interface StrangerFrame {
  readonly tlli: string;
  readonly message?: UplinkMessage;
  /** A record that has no context knows it by its P-TMSI and routing area. */
  readonly wasKnown: boolean;
  /** Its attach waits for its IMSI. */
  readonly waits: boolean;
}

export const ASK_IMSI: DownlinkMessage = { type: "IDENTITY-REQUEST", identityType: "imsi" };

/** For any frame but an attach. TS 24.008 4.7.5.1.4 for an update. A mobile under a local TLLI takes itself to be attached. */
export function answerToStranger({ tlli, message, wasKnown, waits }: StrangerFrame): DownlinkMessage | undefined {
  switch (message?.type) {
    case "ROUTING-AREA-UPDATE-REQUEST": {
      const cause = wasKnown ? GMM_CAUSES.implicitlyDetached : GMM_CAUSES.identityUnknown;
      return { type: "ROUTING-AREA-UPDATE-REJECT", cause };
    }
    case "DETACH-REQUEST":
      return message.switchOff ? undefined : { type: "DETACH-ACCEPT" };
    case undefined:
      return waits || tlli !== ptmsiOf(tlli) ? undefined : { type: "DETACH-REQUEST", detachType: "reattach-required" };
    default:
      return undefined;
  }
}

/** TS 24.008 clause 8, with 4.7.3.1.6 b and 4.7.5.1.6 b. */
export function answerToFault(type: UplinkMessage["type"] | undefined, cause: number): DownlinkMessage {
  if (type === "ATTACH-REQUEST") return { type: "ATTACH-REJECT", cause };
  return { type: type === "ROUTING-AREA-UPDATE-REQUEST" ? "ROUTING-AREA-UPDATE-REJECT" : "GMM-STATUS", cause };
}
