/** The GMM messages of TS 24.008 9.4 that we exchange, with the fields that we use. Opaque values are hexadecimal. */
import type { MobileIdentity } from "../identity/mobile.js";

export interface AttachRequest {
  readonly type: "ATTACH-REQUEST";
  /** 10.5.5.2. `gprs-while-imsi-attached` is the value 2 of earlier releases. */
  readonly attachType: "gprs" | "gprs-while-imsi-attached" | "combined";
  readonly identity: MobileIdentity;
  /** Absent if it has no valid coding, as from a mobile that holds none. */
  readonly oldRoutingArea?: string;
  readonly drx: string;
  readonly radioAccessCapability: string;
  /** The TMSI status. */
  readonly tmsiValid?: boolean;
  /** Absent for `e5e0`: GEA/1 to GEA/3, SMS and packet flow contexts. */
  readonly networkCapability?: string;
  /** The P-TMSI signature (10.5.5.8), which came with the P-TMSI. */
  readonly signature?: string;
}

export interface UpdateRequest {
  readonly type: "ROUTING-AREA-UPDATE-REQUEST";
  readonly updateType: "ra" | "combined" | "combined-with-imsi-attach" | "periodic";
  readonly oldRoutingArea?: string;
  readonly drx?: string;
  readonly radioAccessCapability: string;
  readonly tmsiValid?: boolean;
  readonly signature?: string;
  /** The PDP context status (10.5.7.1): those that are not inactive. */
  readonly nsapis?: readonly number[];
}

export interface DetachRequest {
  readonly type: "DETACH-REQUEST";
  readonly detachType: "gprs" | "imsi" | "combined";
  readonly switchOff: boolean;
  readonly signature?: string;
}

export type UplinkMessage =
  | AttachRequest
  | UpdateRequest
  | { readonly type: "ATTACH-COMPLETE" }
  | { readonly type: "ROUTING-AREA-UPDATE-COMPLETE" }
  | DetachRequest
  | { readonly type: "DETACH-ACCEPT" }
  /** Without an identity if the mobile has none of the requested type. */
  | { readonly type: "IDENTITY-RESPONSE"; readonly identity?: MobileIdentity }
  | {
      readonly type: "AUTHENTICATION-AND-CIPHERING-RESPONSE";
      readonly reference: number;
      /** SRES, or RES joined with its extension. */
      readonly response?: string;
      readonly imeisv?: string;
    }
  | { readonly type: "AUTHENTICATION-AND-CIPHERING-FAILURE"; readonly cause: number; readonly auts?: string }
  | { readonly type: "GMM-STATUS"; readonly cause: number };

/** Durations are in milliseconds, and are rounded up to what a GPRS timer can say. */
export interface Acceptance {
  /** Whether the mobile is also attached for non-GPRS services. */
  readonly combined: boolean;
  readonly periodicUpdate: number;
  readonly readyTimer: number;
  readonly routingArea: string;
  readonly ptmsi?: string;
  /** The mobile deletes its P-TMSI signature if none is given. */
  readonly signature?: string;
  /** The VLR's new TMSI, or the IMSI to delete the TMSI. */
  readonly identity?: MobileIdentity;
  /** Why a combined procedure succeeded for GPRS only. */
  readonly cause?: number;
}

export type DownlinkMessage =
  | ({ readonly type: "ATTACH-ACCEPT" } & Acceptance)
  | ({ readonly type: "ROUTING-AREA-UPDATE-ACCEPT"; readonly nsapis?: readonly number[] } & Acceptance)
  | { readonly type: "ATTACH-REJECT"; readonly cause: number }
  | { readonly type: "ROUTING-AREA-UPDATE-REJECT"; readonly cause: number }
  | {
      readonly type: "DETACH-REQUEST";
      readonly detachType: "reattach-required" | "reattach-not-required" | "imsi";
      readonly cause?: number;
    }
  | { readonly type: "DETACH-ACCEPT" }
  | { readonly type: "IDENTITY-REQUEST"; readonly identityType: MobileIdentity["type"] }
  | {
      /** With ciphering off, and asking for the IMEISV. */
      readonly type: "AUTHENTICATION-AND-CIPHERING-REQUEST";
      readonly reference: number;
      readonly rand: string;
      readonly autn?: string;
    }
  | { readonly type: "AUTHENTICATION-AND-CIPHERING-REJECT" }
  /** `information` holds the elements of MM INFORMATION, which GMM INFORMATION shares. */
  | { readonly type: "GMM-INFORMATION"; readonly information?: string }
  | { readonly type: "GMM-STATUS"; readonly cause: number };
