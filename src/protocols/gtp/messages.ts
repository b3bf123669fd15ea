/** The GTPv1 messages of TS 29.060 that we exchange. `qos` and `pco` are values of TS 24.008, in hexadecimal. */
import type { PdpAddress } from "../identity/pdp-address.js";

/** 7.7.34. */
export interface QosProfile {
  /** Allocation/retention priority. */
  readonly priority: number;
  readonly qos: string;
}

/** The sender's end of a context's two tunnels. */
export interface TunnelEnd {
  readonly teidData?: number;
  readonly teidControl?: number;
  readonly controlAddress?: string;
  readonly userAddress?: string;
}

/** What an SGSN says of where the mobile is. */
interface Location {
  /** MCC-MNC-LAC-RAC. */
  readonly routingArea?: string;
  /** 7.7.50: 2 is GERAN. */
  readonly ratType?: number;
  /** MCC-MNC-LAC-CI, as User Location Information. */
  readonly cellGlobalId?: string;
}

interface Answer {
  /** 7.7.1. */
  readonly cause: number;
  readonly recovery?: number;
  readonly pco?: string;
}

interface Grant extends Answer, TunnelEnd {
  readonly chargingId?: number;
  readonly qosProfile?: QosProfile;
}

/** The bodies, by type. An UPDATE of either direction has the one shape. */
export interface Bodies {
  "ECHO-REQUEST": object;
  "ECHO-RESPONSE": { readonly recovery?: number };
  "VERSION-NOT-SUPPORTED": object;
  "CREATE-PDP-CONTEXT-REQUEST": TunnelEnd &
    Location & {
      readonly imsi?: string;
      readonly recovery?: number;
      readonly selectionMode?: number;
      readonly nsapi: number;
      readonly endUserAddress?: PdpAddress;
      readonly apn?: string;
      readonly pco?: string;
      readonly msisdn?: string;
      readonly qosProfile?: QosProfile;
      /** 7.7.48: 0x80 is the Dual Address Bearer Flag. */
      readonly commonFlags?: number;
      readonly imeisv?: string;
    };
  "CREATE-PDP-CONTEXT-RESPONSE": Grant & {
    readonly reorderingRequired?: boolean;
    readonly endUserAddress?: PdpAddress;
  };
  "UPDATE-PDP-CONTEXT-REQUEST": TunnelEnd &
    Location & {
      readonly imsi?: string;
      readonly recovery?: number;
      readonly nsapi: number;
      readonly endUserAddress?: PdpAddress;
      readonly pco?: string;
      readonly qosProfile?: QosProfile;
      readonly tft?: string;
    };
  "UPDATE-PDP-CONTEXT-RESPONSE": Grant;
  "DELETE-PDP-CONTEXT-REQUEST": {
    readonly cause?: number;
    readonly teardown?: boolean;
    readonly nsapi: number;
    readonly pco?: string;
  };
  "DELETE-PDP-CONTEXT-RESPONSE": Answer;
  "ERROR-INDICATION": { readonly teidData: number; readonly userAddress?: string };
  "PDU-NOTIFICATION-REQUEST": {
    readonly imsi: string;
    readonly teidControl: number;
    readonly endUserAddress: PdpAddress;
    readonly apn: string;
    readonly pco?: string;
    readonly controlAddress: string;
  };
  "PDU-NOTIFICATION-RESPONSE": Answer;
  "PDU-NOTIFICATION-REJECT-REQUEST": {
    readonly cause: number;
    readonly teidControl: number;
    readonly endUserAddress: PdpAddress;
    readonly apn: string;
    readonly pco?: string;
  };
  "PDU-NOTIFICATION-REJECT-RESPONSE": Answer;
  "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION": { readonly extensionHeaders: readonly number[] };
  "G-PDU": { readonly packet: Buffer };
}

export type GtpType = keyof Bodies;

/** `teid` and `sequence` are the header's. */
export type GtpMessage<T extends GtpType = GtpType> = T extends unknown
  ? { readonly type: T; readonly teid: number; readonly sequence?: number } & Bodies[T]
  : never;

/** 7.7.1. Those from 128 to 191 accept. */
export const GTP_CAUSES = {
  msRefuses: 4,
  msNotResponding: 5,
  reactivationRequested: 6,
  accepted: 128,
  newTypeByPreference: 129,
  newTypeSingleAddress: 130,
  nonExistent: 192,
  invalidMessageFormat: 193,
  imsiNotKnown: 194,
  msDetached: 195,
  msUnreachable: 196,
  noResources: 199,
  serviceNotSupported: 200,
  mandatoryIeIncorrect: 201,
  mandatoryIeMissing: 202,
  optionalIeIncorrect: 203,
  systemFailure: 204,
  connectionSuspended: 207,
  userAuthenticationFailed: 209,
  contextNotFound: 210,
  addressesOccupied: 211,
  noMemory: 212,
  unknownExtensionHeader: 214,
  semanticErrorInTft: 215,
  syntacticErrorInTft: 216,
  semanticErrorInFilter: 217,
  syntacticErrorInFilter: 218,
  unknownApn: 219,
  unknownPdpAddressOrType: 220,
  noSubscription: 222,
} as const;

export function accepts(cause: number): boolean {
  return cause >> 6 === 2;
}
