/** The association at the SGSN (4.2), what the packet core knows of the mobile, and what drives them. */

import type { Cause } from "../../protocols/bssap/causes.js";
import { type Information, MAX_LOCATION_AGE, type Tunnel } from "../../protocols/bssap/elements.js";
import { areaOf, type Whereabouts } from "../../protocols/identity/area.js";
import type { Nri } from "../../protocols/identity/nri.js";
import {
  ASSOCIATION_FIELDS,
  type Association,
  amended,
  type Fields,
  running,
  stop,
} from "../association/association.js";
import type { Context } from "../association/machine.js";
import { finish, type Step, step } from "../association/step.js";
import type { Settings } from "../association/variables.js";
import type { DetachType } from "../events.js";
import { GMM_FIELDS, type GmmCommand, type GmmContext, type GmmSettings, type GmmTimer } from "./gmm/context.js";
import { SM_FIELDS, type SmCommand, type SmContext, type SmSettings, type SmTimer } from "./sm/context.js";

export interface Vlr {
  readonly number: string;
  /** One that lists none serves those that no other lists. */
  readonly locationAreas: readonly string[];
  /** Its share of a pool, as inclusive ranges. */
  readonly vValues?: readonly (readonly [first: number, last: number])[];
  /** It takes the V values that no available VLR of the pool has. */
  readonly default?: boolean;
  /** Its share of the V values that are left to the hash, against the others' weights. The default is 1. */
  readonly weight?: number;
  /** It keeps the mobiles whose TMSI has one of these values. */
  readonly nri?: Nri;
}

export interface SgsnNri extends Nri {
  /** Given with the null NRI. No cell has it, and it tells the next SGSN where the mobile was. */
  readonly nonBroadcastArea?: string;
}

export interface SgsnSettings extends Settings {
  readonly nri?: SgsnNri;
  readonly vlrs: readonly Vlr[];
  readonly gmm?: GmmSettings;
  /** Absent for a node without a GGSN. */
  readonly sm?: SmSettings;
}

export type SgsnContext = Context<SgsnSettings>;

export type SgsnTimer =
  "T6-1" | "T8" | "T9" | "T10" | "identity" | "activity" | "completion" | GmmTimer | SmTimer | "release";

/** Why the association is in Gs-NULL. */
export type SgsnMark =
  | "imsi-detached-for-gprs"
  | "imsi-detached-for-non-gprs"
  | "imsi-detached-for-gprs-and-non-gprs"
  | "imsi-implicitly-detached-for-non-gprs"
  | "location-update-rejected"
  | "location-update-timeout"
  | "vlr-reset"
  | "sgsn-reset";

/** What the packet core knows of the mobile. */
export interface Mobile {
  /** The Paging Proceed Flag. */
  readonly reachable: boolean;
  readonly suspended?: boolean;
  /** In the READY state rather than STANDBY. */
  readonly ready?: boolean;
  readonly pdpContexts?: number;
  readonly cell?: string;
  readonly serviceArea?: string;
  readonly tmsi?: string;
  readonly ptmsi?: string;
  readonly imei?: string;
  readonly imeisv?: string;
  /** When false, downlink tunnel messages are declined (20.2). */
  readonly tunnelling?: boolean;
  /** When false, those that ask for ciphering are. */
  readonly ciphering?: boolean;
}

/** An MS information request that waits for the mobile's identity. */
export interface Inquiry {
  readonly peer: string;
  readonly requested: readonly Information[];
  /** When it is answered with what is known. Without it, when the timer `identity` expires. */
  readonly due?: number;
}

export interface SgsnAssociation extends Association<SgsnTimer>, Mobile, GmmContext, SmContext {
  readonly vlrReliable: boolean;
  readonly ngaf: boolean;
  /** The VLR that set the NGAF. */
  readonly alertedBy?: string;
  /** Those that asked while it was set. */
  readonly alsoAlertedBy?: readonly string[];
  /** The VLR may not know what the mobile takes it to know. The next routing area update mends that. */
  readonly updateDue?: boolean;
  /** A TMSI from an accept that came second, which the mobile was therefore never sent. */
  readonly strayTmsi?: string;
  /** The location areas of updates that were given up for another procedure, and until when their answers may come. */
  readonly overtaken?: { readonly areas: readonly string[]; readonly until: number };
  readonly mark?: SgsnMark;
  /** The last radio contact, in milliseconds since 1970. */
  readonly lastContact?: number;
  /** The location area of the outstanding update. */
  readonly requestedArea?: string;
  /** The mobile has been sent a new identity, and its completion is still to be passed on. */
  readonly reallocating?: boolean;
  /** The detach that waits for its acknowledgement. */
  readonly detach?: { readonly type: DetachType; readonly switchOff: boolean };
  /** The VLR did not answer an IMSI detach, which the mobile may therefore try again (9.2.3 ii). */
  readonly detachUnanswered?: boolean;
  /** Where the running location update or detach began, for 16.1. */
  readonly previous?: Pick<
    SgsnAssociation,
    "state" | "peer" | "mark" | "alertedBy" | "alsoAlertedBy" | "detachUnanswered"
  > &
    Partial<Pick<SgsnAssociation, "ngaf" | "epoch">>;
  readonly inquiry?: Inquiry;
  /** Those that came while it waited. */
  readonly laterInquiries?: readonly Inquiry[];
}

export const SGSN_FIELDS: Fields<SgsnAssociation> = {
  ...ASSOCIATION_FIELDS,
  vlrReliable: "flag",
  ngaf: "flag",
  reachable: "flag",
  suspended: "flag",
  ready: "flag",
  pdpContexts: "number",
  ptmsi: "text",
  imei: "text",
  tunnelling: "flag",
  ciphering: "flag",
  alertedBy: "text",
  alsoAlertedBy: "json",
  updateDue: "flag",
  strayTmsi: "text",
  overtaken: "json",
  mark: "text",
  lastContact: "number",
  requestedArea: "text",
  reallocating: "flag",
  detach: "json",
  detachUnanswered: "flag",
  previous: "json",
  inquiry: "json",
  laterInquiries: "json",
  ...GMM_FIELDS,
  ...SM_FIELDS,
};

export type SgsnCommand =
  | {
      readonly name: "location-update";
      readonly type: "imsi-attach" | "normal";
      readonly cell: string;
      readonly serviceArea?: string;
      readonly oldLocationArea?: string;
      /** The TMSI status that the mobile gave. */
      readonly tmsiValid?: boolean;
      /** Bits 23 to 14 of the mobile's TMSI. */
      readonly nriContainer?: number;
      readonly imeisv?: string;
    }
  | ({ readonly name: "tmsi-reallocation-complete" } & Whereabouts)
  /** `routingAreaUpdate` marks one that needs no location update, such as a periodic one. */
  | ({ readonly name: "activity"; readonly routingAreaUpdate?: boolean } & Whereabouts)
  | { readonly name: "identity"; readonly imei?: string; readonly imeisv?: string; readonly tmsi?: string }
  | ({ readonly name: "tunnel" } & Tunnel)
  | { readonly name: "detach"; readonly type: DetachType; readonly switchOff?: boolean }
  /** Sets the given fields, null clearing one, and creates the record if need be. */
  | { readonly name: "update"; readonly mobile: { readonly [K in keyof Mobile]?: Mobile[K] | null } }
  /** Given by the offloading of its VLR. */
  | { readonly name: "ask-to-move" }
  | { readonly name: "forget" }
  | GmmCommand
  | SmCommand;

export type Command<N extends SgsnCommand["name"]> = Extract<SgsnCommand, { readonly name: N }>;
export type SgsnStep = Step<SgsnAssociation>;

/** Any association that has left Gs-NULL once has its VLR's number. */
export function vlrOf(ms: SgsnAssociation): string {
  return ms.peer ?? "";
}

export function gprsAttached({ mark, gmm }: SgsnAssociation): boolean {
  if (gmm !== undefined) return gmm === "GMM-REGISTERED";
  return (
    mark !== "imsi-detached-for-gprs" &&
    mark !== "imsi-detached-for-gprs-and-non-gprs" &&
    mark !== "imsi-implicitly-detached-for-non-gprs"
  );
}

/** Notes that a mobile has left the location area of its association. */
export function updateDueIn(ms: SgsnAssociation, where: Whereabouts): boolean | undefined {
  if (ms.state === "Gs-NULL" && !running(ms, "T6-1")) return ms.updateDue;
  const area = areaOf(where);
  return area !== undefined && area !== (ms.requestedArea ?? areaOf(ms)) ? true : ms.updateDue;
}

/** 17.1: the last radio contact is given by its service area in Iu mode, and by its cell in A/Gb mode. */
export function lastPosition({ cell, serviceArea }: SgsnAssociation): Whereabouts {
  return serviceArea === undefined ? { cell } : { serviceArea };
}

/** The mobile was heard from, which sets the Paging Proceed Flag. */
export function radioContact(ms: SgsnAssociation, { cell, serviceArea }: Whereabouts, now: number): SgsnAssociation {
  const moved = cell !== undefined || serviceArea !== undefined;
  return amended(ms, {
    reachable: true,
    lastContact: now,
    updateDue: updateDueIn(ms, { cell, serviceArea }),
    cell: cell ?? ms.cell,
    serviceArea: moved ? serviceArea : ms.serviceArea,
  });
}

/** 18.4.15: minutes since the last radio contact. */
export function locationAge({ lastContact }: SgsnAssociation, now: number): number | undefined {
  if (lastContact === undefined) return undefined;
  return Math.min(Math.max(Math.floor((now - lastContact) / 60_000), 0), MAX_LOCATION_AGE);
}

/** Where 16.1 returns to. An update that is replaced or aborted cannot be resumed, so its own start stands in. */
export function snapshot(ms: SgsnAssociation): SgsnAssociation["previous"] {
  if (ms.state === "LA-UPDATE-REQUESTED") return ms.previous;
  const { state, peer, mark, ngaf, alertedBy, alsoAlertedBy, detachUnanswered, epoch } = ms;
  return { state, peer, mark, ngaf, alertedBy, alsoAlertedBy, detachUnanswered, epoch };
}

/** 7.3.3: the VLR is told of the mobile's activity, by an indication or by another procedure. */
export function resetNgaf(ms: SgsnAssociation): SgsnAssociation {
  return amended(stop(ms, "activity"), { ngaf: false, alertedBy: undefined, alsoAlertedBy: undefined });
}

const MAX_OVERTAKEN = 8;

/** The location areas for which the answer to an earlier update may still come. */
export function overtakenAreas({ overtaken }: SgsnAssociation, now: number): readonly string[] {
  return overtaken && now < overtaken.until ? overtaken.areas : [];
}

export function abortLocationUpdate(ms: SgsnAssociation, cause?: Cause): SgsnStep {
  const until = ms.timers?.["T6-1"]?.due;
  if (until === undefined) return step(ms);
  const areas = [...(ms.overtaken?.areas ?? []), ms.requestedArea ?? ""].slice(-MAX_OVERTAKEN);
  return step(
    amended(stop(ms, "T6-1"), { requestedArea: undefined, overtaken: { areas, until } }),
    finish("location-update", "aborted", cause),
  );
}

export function withoutDetach(ms: SgsnAssociation): SgsnAssociation {
  return amended(stop(stop(stop(ms, "T8"), "T9"), "T10"), { detach: undefined, previous: undefined });
}

export function abortDetach(ms: SgsnAssociation, cause?: Cause): SgsnStep {
  return ms.detach ? step(withoutDetach(ms), finish("detach", "aborted", cause)) : step(ms);
}

export function abortInquiries(ms: SgsnAssociation): SgsnStep {
  return step(ms.inquiry ? amended(stop(ms, "identity"), { inquiry: undefined, laterInquiries: undefined }) : ms);
}
