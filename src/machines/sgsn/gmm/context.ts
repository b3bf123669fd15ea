/** The MM context of a mobile on Gb (TS 23.060 13.2). It lies in the association's record, and is committed with it. */

import type { TomEnvelope, TomSapi } from "../../../protocols/gb/llc/tom.js";
import type {
  AttachRequest,
  DetachRequest,
  DownlinkMessage,
  UpdateRequest,
  UplinkMessage,
} from "../../../protocols/gmm/messages.js";
import type { Fields } from "../../association/association.js";
import { seconds } from "../../association/variables.js";
import type { Outgoing, PagingElements } from "../../requests.js";

/** TS 24.008 table 11.4. A GPRS timer can say up to 186 minutes. */
export const GMM_TIMERS = {
  T3312: seconds(54 * 60, 2, 186 * 60, "the mobile's periodic routing area update"),
  T3313: seconds(5, 1, 60, "paging for GPRS services"),
  T3314: seconds(44, 2, 186 * 60, "the READY state"),
  T3322: seconds(6, 1, 60, "the network's detach request"),
  T3350: seconds(6, 1, 60, "an accept that gives a new identity"),
  T3360: seconds(6, 1, 60, "authentication, and each answer of the HLR"),
  T3370: seconds(6, 1, 60, "the identity request"),
  mobileReachable: seconds(58 * 60, 1, 86_400, "the silence in STANDBY after which paging stops; keep it above T3312"),
  implicitDetach: seconds(3600, 1, 30 * 86_400, "the further silence after which the mobile is detached"),
  pagingRepeat: seconds(1, 0.2, 5, "each repeat of a PAGING-CS, with `sgsn.gb.wakeBeforePaging`"),
} as const;

export type GmmTimer = keyof typeof GMM_TIMERS;

export interface GmmSettings {
  readonly authorize: "accept-all" | "gsup";
  readonly timers: Readonly<Record<GmmTimer, number>>;
  readonly wakeBeforePaging?: boolean;
}

export const DEFAULT_GMM: GmmSettings = {
  authorize: "accept-all",
  timers: Object.fromEntries(
    Object.entries(GMM_TIMERS).map(([name, timer]) => [name, timer.default]),
  ) as GmmSettings["timers"],
};

/** TS 24.008 4.7: a message is sent five times in all. */
export const GMM_REPEATS = 4;

/** TS 24.008 10.5.5.14. */
export const GMM_CAUSES = {
  gprsNotAllowed: 7,
  identityUnknown: 9,
  implicitlyDetached: 10,
  synchFailure: 21,
} as const;

export interface Vector {
  readonly rand: string;
  readonly autn?: string;
  /** RES, and the SRES that a mobile may give in its place. */
  readonly responses: readonly string[];
}

/** Where a frame came from. */
export interface Sender {
  readonly tlli: string;
  readonly cell: string;
  /** The N(U) that follows our latest frame to that TLLI, if the instance remembers one. */
  readonly nextSequence?: number;
}

/** An attach or routing area update under way, or a detach that is being authenticated. */
export interface GmmRequest {
  readonly kind: "attach" | "update" | "detach";
  readonly type: AttachRequest["attachType"] | UpdateRequest["updateType"] | DetachRequest["detachType"];
  /** What it waits for: the HLR's vector, the mobile's response, the HLR's consent, the VLR, the mobile's completion. */
  readonly stage: "vector" | "response" | "hlr" | "vlr" | "completion";
  readonly tlli: string;
  readonly cell: string;
  /** The mobile wants non-GPRS services. */
  readonly combined: boolean;
  /** The location update that it needs, if any. */
  readonly updateType?: "imsi-attach" | "normal";
  readonly oldRoutingArea?: string;
  readonly tmsiValid?: boolean;
  readonly drx?: string;
  readonly radioAccessCapability?: string;
  readonly imeisv?: string;
  /** Names the question that the HLR has been asked. */
  readonly id?: number;
  readonly vector?: Vector;
  readonly resynchronised?: boolean;
  /** The record exists only for this candidate. */
  readonly alone?: boolean;
  /** The HLR has begun to insert its subscriber data. */
  readonly inserted?: boolean;
  /** The update or detach that is obeyed once its sender is authenticated. */
  readonly claim?: UpdateRequest | DetachRequest;
  /** The next N(U), if it came by a logical link other than the context's. */
  readonly sequence?: number;
  readonly pfc?: boolean;
  /** The mobile has named its PDP contexts, so the accept names ours. */
  readonly compares?: boolean;
  readonly accept?: DownlinkMessage;
}

/** A CS paging that is being repeated. */
export interface CsPaging {
  readonly elements: PagingElements;
  /** After this the MSC has given up, so a repeat that an outage has delayed is dropped. */
  readonly until: number;
  /** The latest repeat found the mobile in STANDBY. */
  readonly standby?: boolean;
  /** The mobile was suspended before it was paged, so that is not its answer. */
  readonly suspended?: boolean;
}

export interface GmmContext {
  /** Absent for a mobile that has never attached on Gb. */
  readonly gmm?: "GMM-REGISTERED" | "GMM-DEREGISTERED-INITIATED" | "GMM-DEREGISTERED";
  /** The one that the mobile used last. */
  readonly tlli?: string;
  /** The one before, until the BSS has been told. */
  readonly oldTlli?: string;
  /** Sent and not confirmed. The mobile may hold either P-TMSI, so both stay reserved. */
  readonly newPtmsi?: string;
  readonly routingArea?: string;
  /** A mobile that missed our accept still names this one. */
  readonly oldRoutingArea?: string;
  /** The mobile takes itself to be attached for non-GPRS services. */
  readonly combined?: boolean;
  readonly drx?: string;
  readonly radioAccessCapability?: string;
  /** The mobile has packet flow contexts. */
  readonly pfc?: boolean;
  /** The P-TMSI signature of our latest accept, and the one before while the mobile may have missed that. */
  readonly signature?: string;
  readonly oldSignature?: string;
  /** N(U) of the next LLC frame on the SAPI of GMM and SM. */
  readonly llcSequence?: number;
  /** The same on the other SAPIs. Those of user data lag behind the fast path. */
  readonly llcSequences?: Readonly<Record<number, number>>;
  /** N201-U by SAPI, where XID has changed it. */
  readonly n201?: Readonly<Record<number, number>>;
  /** A request that is not yet authenticated. It stands apart, so that it cannot disturb the context. */
  readonly candidate?: GmmRequest;
  readonly request?: GmmRequest;
  /** Messages that wait for the answer to a paging. */
  readonly held?: readonly Outgoing[];
  readonly csPaging?: CsPaging;
  /** What T3322 repeats. */
  readonly detachRequest?: DownlinkMessage;
  /** The mobile's detach is accepted once the VLR has acknowledged it. */
  readonly owesDetachAccept?: boolean;
}

export const GMM_FIELDS: Fields<GmmContext> = {
  gmm: "text",
  tlli: "text",
  oldTlli: "text",
  newPtmsi: "text",
  routingArea: "text",
  oldRoutingArea: "text",
  combined: "flag",
  drx: "text",
  radioAccessCapability: "text",
  pfc: "flag",
  signature: "text",
  oldSignature: "text",
  llcSequence: "number",
  llcSequences: "json",
  n201: "json",
  candidate: "json",
  request: "json",
  held: "json",
  csPaging: "json",
  detachRequest: "json",
  owesDetachAccept: "flag",
};

/** What an LLC frame holds: one of these, or nothing that we read. */
export interface Content {
  readonly message?: UplinkMessage;
  /** The answer of TS 24.008 clause 8 to a GMM message that cannot be read. */
  readonly answer?: DownlinkMessage;
  /** An SM message, and whether its BSS has packet flow contexts. */
  readonly session?: { readonly bytes: Buffer; readonly pfc: boolean };
  readonly tunnel?: TomEnvelope & { readonly sapi: TomSapi };
  /** A command of LLC itself: the frame that responds, in hexadecimal, and the N201-U that it settles. */
  readonly control?: { readonly response: string; readonly sapi: number; readonly n201?: number };
  /** User data that the fast path has not taken. */
  readonly nsapi?: number;
}

/**
 * What Gb and the HLR give. A frame from a TLLI that is not this mobile's is refused as `unknown`, and one that is, but
 * has no context, as `state`.
 */
export type GmmCommand =
  | ({ readonly name: "uplink" } & Sender & Content)
  /** `cell` has lost it. */
  | { readonly name: "radio-contact-lost"; readonly cell?: string }
  | { readonly name: "hlr-answer"; readonly id: number; readonly vector?: Vector; readonly cause?: number }
  | { readonly name: "cancel-location"; readonly cancelType: "update" | "withdraw" };

/** TS 23.003 2.6: a local or foreign TLLI has the low 30 bits of its P-TMSI. Any other has none. */
export function ptmsiOf(tlli: string): string | undefined {
  if (tlli >= "c") return tlli;
  return tlli >= "8" ? (Number.parseInt(tlli.charAt(0), 16) | 0xc).toString(16) + tlli.slice(1) : undefined;
}
