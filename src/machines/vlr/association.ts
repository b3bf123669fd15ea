/** The association at the VLR (4.1), what drives it, and its way back to Gs-NULL. */

import type { Cause, GsCause } from "../../protocols/bssap/causes.js";
import type { Channel, Information, Tunnel } from "../../protocols/bssap/elements.js";
import { locationAreaOf } from "../../protocols/identity/area.js";
import {
  ASSOCIATION_FIELDS,
  type Association,
  amended,
  type Fields,
  running,
  stop,
} from "../association/association.js";
import type { Context } from "../association/machine.js";
import { event, finish, type Step, sequence, step } from "../association/step.js";
import type { Settings } from "../association/variables.js";
import type { MscCommand } from "./msc/commands.js";

export type TmsiPolicy = "allocate" | "keep" | "delete";

export interface VlrSettings extends Settings {
  /** With anything but `accept-all`, a location update waits for a `location-update-decision`. */
  readonly authorize: "accept-all" | "api" | "gsup" | "sgs";
  /** The bound on that wait. */
  readonly authorizeTimeout: number;
  readonly tmsi: TmsiPolicy;
  readonly implicitDetach: number;
  readonly ignoreStaleDetach: boolean;
  readonly globalCnId?: string;
  /** The location areas that this VLR serves, and the reject cause for any other. Absent serves all. */
  readonly served?: { readonly areas: ReadonlySet<string>; readonly otherwise: number };
}

export type VlrContext = Context<VlrSettings>;

export type VlrTimer = "T5" | "T6-2" | "T7" | "T14" | "authorize" | "implicit-detach" | "refusal";

/** Why the association is in Gs-NULL. */
export type VlrMark =
  | GsCause
  | "imsi-implicitly-detached-for-gprs-and-non-gprs"
  | "location-update-rejected"
  | "location-cancelled"
  | "a-interface"
  | "refused-by-msc"
  | "vlr-reset"
  | "sgsn-reset";

export interface VlrAssociation extends Association<VlrTimer> {
  readonly confirmedByRadioContact: boolean;
  /** The HLR has accepted this VLR for the subscriber, so a move within the association need not ask it. */
  readonly confirmedByHlr?: boolean;
  readonly msisdn?: string;
  readonly mark?: VlrMark;
  /** 8.3: the reason given with 'IMSI detached for GPRS services'. */
  readonly gprsDetachType?: string;
  /** A TMSI that the mobile was sent and has not confirmed. It may hold either, so both stay reserved. */
  readonly newTmsi?: string;
  readonly deletingTmsi?: boolean;
  /** Names the location update that waits for a decision. */
  readonly updateId?: number;
  /** Where the association stood before the latest location update, for 16.1. The peer is left out if the same. */
  readonly previousCell?: string;
  readonly previousPeer?: string;
  /** The epoch of `previousPeer` at that time, to tell whether it has reset since. */
  readonly previousEpoch?: number;
  /** The SGSN has agreed to report the mobile's next activity. */
  readonly alerted?: boolean;
  /** The MS information that is being asked for or, without T14, that waits for a location update to end. */
  readonly requested?: readonly Information[];
  /** The MSC may not know the mobile by the TMSI that the mobile holds. */
  readonly pageByImsi?: boolean;
  /** How many resets the MSC had announced when it last accepted the mobile. */
  readonly mscResets?: number;
}

export const VLR_FIELDS: Fields<VlrAssociation> = {
  ...ASSOCIATION_FIELDS,
  confirmedByRadioContact: "flag",
  confirmedByHlr: "flag",
  msisdn: "text",
  mark: "text",
  gprsDetachType: "text",
  newTmsi: "text",
  deletingTmsi: "flag",
  updateId: "number",
  previousCell: "text",
  previousPeer: "text",
  previousEpoch: "number",
  alerted: "flag",
  requested: "json",
  pageByImsi: "flag",
  mscResets: "number",
};

/** Given by the HLR alone: REST has no route for these. */
export type HlrCommand =
  | { readonly name: "insert-subscriber-data"; readonly msisdn?: string; readonly updateId?: number }
  | { readonly name: "delete-subscriber-data" }
  | { readonly name: "cancel-location"; readonly cancelType: "update" | "withdraw" };

export type VlrCommand =
  | { readonly name: "page"; readonly channelNeeded?: Channel; readonly emlppPriority?: number }
  | { readonly name: "alert" }
  | { readonly name: "ms-information"; readonly requested: readonly Information[] }
  /** `information` is hexadecimal: elements of the TS 24.008 MM INFORMATION message. */
  | { readonly name: "mm-information"; readonly information?: string }
  | ({ readonly name: "tunnel" } & Tunnel)
  | {
      readonly name: "a-interface";
      readonly event: "paging-response" | "location-update" | "imsi-detach" | "tmsi-reallocation";
      /** The TMSI that the mobile has confirmed there. Null if the MSC has deleted it. */
      readonly tmsi?: string | null;
    }
  /** The MSC has given this subscriber's TMSI to another. */
  | { readonly name: "release-tmsi"; readonly tmsi: string }
  | {
      readonly name: "location-update-decision";
      readonly accept: boolean;
      readonly cause?: number;
      /** A policy, or the TMSI that the deciding VLR allocated. Defaults to the configured policy. */
      readonly tmsi?: string;
      /** From the event. With it, a decision cannot be taken for that of a later update. */
      readonly updateId?: number;
      readonly confirmedByHlr?: boolean;
    }
  | HlrCommand
  | MscCommand
  | { readonly name: "forget" };

export type Command<N extends VlrCommand["name"]> = Extract<VlrCommand, { readonly name: N }>;
export type VlrStep = Step<VlrAssociation>;

/** A stored association always has its SGSN's number: only a location update creates one. */
export function sgsnOf(ms: VlrAssociation): string {
  return ms.peer ?? "";
}

/** Gs-NULL for a reason that is none of the mobile's doing: it takes itself to be attached, and is still paged on Gs. */
export function isInterrupted({ mark }: VlrAssociation): boolean {
  return mark === "vlr-reset" || mark === "sgsn-reset" || mark === "refused-by-msc";
}

/** Notes the last radio contact. Only a location update changes the location area, in which the mobile is paged. */
export function lastSeen(
  ms: VlrAssociation,
  { cell, serviceArea }: Pick<Association, "cell" | "serviceArea">,
): VlrAssociation {
  const sameArea = cell !== undefined && locationAreaOf(cell) === locationAreaOf(ms.cell ?? "");
  return amended(ms, {
    cell: sameArea ? cell : ms.cell,
    serviceArea: sameArea ? serviceArea : (serviceArea ?? ms.serviceArea),
  });
}

function abortGuarded(ms: VlrAssociation, timer: VlrTimer, procedure: "page" | "alert", cause?: Cause): VlrStep {
  return running(ms, timer) ? step(stop(ms, timer), finish(procedure, "aborted", cause)) : step(ms);
}

export function abortPaging(ms: VlrAssociation, cause?: Cause): VlrStep {
  return abortGuarded(stop(ms, "refusal"), "T5", "page", cause);
}

export function abortAlert(ms: VlrAssociation, cause?: Cause): VlrStep {
  return abortGuarded(ms, "T7", "alert", cause);
}

export function abortMsInformation(ms: VlrAssociation, cause?: Cause): VlrStep {
  if (!ms.requested) return step(ms);
  return step(amended(stop(ms, "T14"), { requested: undefined }), finish("ms-information", "aborted", cause));
}

/** Drops the location update that waits for a decision, without an answer to the SGSN (6.3.4). */
export function abortLocationUpdate(ms: VlrAssociation): VlrStep {
  if (ms.updateId === undefined) return step(ms);
  return step(
    amended(stop(ms, "authorize"), { updateId: undefined }),
    event("location-update-abandoned", { peer: sgsnOf(ms), updateId: ms.updateId }),
  );
}

export const NO_SUBSCRIPTION = { confirmedByHlr: undefined, msisdn: undefined } as const;

export const NO_PREVIOUS = { previousCell: undefined, previousPeer: undefined, previousEpoch: undefined } as const;

/** Moves to Gs-NULL and ends what needs an association. Paging and alert do not (4.1.1, 7.2.1). */
export function toNull(ms: VlrAssociation, mark: VlrMark): VlrStep {
  const next = amended(stop(ms, "T6-2"), {
    state: "Gs-NULL",
    mark,
    gprsDetachType: undefined,
    ...NO_PREVIOUS,
  });
  return sequence(next, abortLocationUpdate, abortMsInformation);
}

/** Moves to Gs-NULL and aborts every procedure (8.1, 9.1, 10.1). */
export function abortAll(ms: VlrAssociation, mark: VlrMark): VlrStep {
  return sequence(ms, (current) => toNull(current, mark), abortPaging, abortAlert);
}
