/** The SM messages of TS 24.008 9.5, with the fields that we use. `qos`, `pco` and `tft` are values in hexadecimal. */
import type { PdpAddress } from "../identity/pdp-address.js";

/** TS 24.007 11.2.3.1.3. */
export interface Transaction {
  /** 0 to 127. From 7 on it takes the extension octet. */
  readonly ti: number;
  /** Set in a message to the side that began the transaction. */
  readonly tiFlag: boolean;
}

interface Caused {
  /** 10.5.6.6. */
  readonly cause: number;
  readonly pco?: string;
}

/** What the network grants. */
export interface Bearer {
  readonly sapi: number;
  readonly qos: string;
  /** 1 to 4. */
  readonly radioPriority: number;
  readonly pfi?: number;
  readonly pco?: string;
}

export interface ActivateRequest {
  readonly type: "ACTIVATE-PDP-CONTEXT-REQUEST";
  /** 5 to 15. */
  readonly nsapi: number;
  /** 3, 5, 9 or 11, or 0 for none. */
  readonly sapi: number;
  readonly qos: string;
  /** Absent for a PDP type that is not IP. */
  readonly address?: PdpAddress;
  readonly apn?: string;
  readonly pco?: string;
}

export interface ModifyRequest {
  readonly type: "MODIFY-PDP-CONTEXT-REQUEST";
  readonly sapi?: number;
  readonly qos?: string;
  readonly tft?: string;
  readonly pco?: string;
}

type EitherWay =
  | ({ readonly type: "MODIFY-PDP-CONTEXT-REJECT" } & Caused)
  | ({ readonly type: "DEACTIVATE-PDP-CONTEXT-REQUEST"; readonly tearDown?: boolean } & Caused)
  | { readonly type: "DEACTIVATE-PDP-CONTEXT-ACCEPT"; readonly pco?: string }
  | { readonly type: "SM-STATUS"; readonly cause: number };

export type UplinkBody =
  | ActivateRequest
  | { readonly type: "ACTIVATE-SECONDARY-PDP-CONTEXT-REQUEST"; readonly nsapi: number; readonly linkedTi: number }
  | ({ readonly type: "REQUEST-PDP-CONTEXT-ACTIVATION-REJECT" } & Caused)
  | ModifyRequest
  | { readonly type: "MODIFY-PDP-CONTEXT-ACCEPT"; readonly pco?: string }
  | EitherWay;

export type DownlinkBody =
  /** `cause` says why the PDP type is not the one asked for. */
  | ({ readonly type: "ACTIVATE-PDP-CONTEXT-ACCEPT"; readonly address?: PdpAddress; readonly cause?: number } & Bearer)
  | ({ readonly type: "ACTIVATE-PDP-CONTEXT-REJECT" } & Caused)
  | ({ readonly type: "ACTIVATE-SECONDARY-PDP-CONTEXT-REJECT" } & Caused)
  | {
      readonly type: "REQUEST-PDP-CONTEXT-ACTIVATION";
      readonly address: PdpAddress;
      readonly apn?: string;
      readonly pco?: string;
    }
  | ({ readonly type: "MODIFY-PDP-CONTEXT-REQUEST"; readonly address?: PdpAddress } & Bearer)
  | ({ readonly type: "MODIFY-PDP-CONTEXT-ACCEPT" } & Partial<Bearer>)
  | EitherWay;

export type SmUplink = Transaction & UplinkBody;
export type SmDownlink = Transaction & DownlinkBody;

export interface SmFault<T> {
  /** Absent, with `cause`, for a message that clause 8 has ignored. */
  readonly transaction?: Transaction;
  /** Absent for a type that is unknown, or not sent in this direction. */
  readonly type?: T;
  /** 96 for an invalid mandatory element, and 97 for an unknown type. */
  readonly cause?: number;
  readonly detail: string;
}

export type SmDecoded<M extends { readonly type: string }> =
  | { readonly message: M; readonly fault?: undefined }
  | { readonly message?: undefined; readonly fault: SmFault<M["type"]> };

/** 10.5.6.6. */
export const SM_CAUSES = {
  insufficientResources: 26,
  unknownApn: 27,
  unknownPdpAddressOrType: 28,
  userAuthenticationFailed: 29,
  rejectedByGgsn: 30,
  rejectedUnspecified: 31,
  serviceOptionNotSupported: 32,
  serviceOptionNotSubscribed: 33,
  serviceOptionOutOfOrder: 34,
  regularDeactivation: 36,
  qosNotAccepted: 37,
  networkFailure: 38,
  reactivationRequested: 39,
  featureNotSupported: 40,
  semanticErrorInTft: 41,
  syntacticalErrorInTft: 42,
  unknownPdpContext: 43,
  semanticErrorInFilter: 44,
  syntacticalErrorInFilter: 45,
  ipv4Only: 50,
  ipv6Only: 51,
  singleAddressOnly: 52,
  invalidTransactionIdentifier: 81,
  invalidMandatoryInformation: 96,
  messageTypeNotImplemented: 97,
  messageTypeNotCompatible: 98,
} as const;
