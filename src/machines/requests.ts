/** What the machines ask of the adapters. A request is carried out after the commit, and stays out of the event stream. */

import type { TomEnvelope, TomSapi } from "../protocols/gb/llc/tom.js";
import type { DownlinkMessage } from "../protocols/gmm/messages.js";
import type { SmDownlink } from "../protocols/sm/messages.js";
import type { DetachType, DetailsOf } from "./events.js";
import type { Invitation, PdpContext, Released } from "./sgsn/sm/context.js";

type Paging = DetailsOf<"paging">;

/** What a PAGING-CS takes from the VLR's request. */
export type PagingElements = Partial<Pick<Paging, "tmsi" | "channelNeeded" | "emlppPriority" | "globalCnId">>;
export type PagingScope = Pick<Paging, "scope" | "cell" | "routingArea" | "locationAreas">;

/** What a UI frame to a mobile holds. */
export type Outgoing =
  | DownlinkMessage
  | SmDownlink
  /** The answer of a node without a GGSN, in hexadecimal. */
  | { readonly type: "SM-REFUSAL"; readonly information: string }
  /** `request` is the message of the VLR `peer`, in hexadecimal. */
  | ({
      readonly type: "TOM-ENVELOPE";
      readonly sapi: TomSapi;
      readonly peer: string;
      readonly request: string;
    } & TomEnvelope);

export type Request =
  | {
      readonly to: "mobile";
      readonly tlli: string;
      readonly oldTlli?: string;
      readonly cell: string;
      readonly sequence: number;
      readonly message: Outgoing;
    }
  /** A whole frame of LLC itself, in hexadecimal. */
  | { readonly to: "link"; readonly tlli: string; readonly cell: string; readonly frame: string }
  /** The fast path is to take the record in. */
  | { readonly to: "fast-path" }
  | {
      readonly to: "ggsn";
      readonly ask: "create" | "update" | "delete";
      readonly pdp: PdpContext;
      readonly pco?: string;
    }
  /** Its delete has had no answer. `again`: this is not the first such request. */
  | { readonly to: "ggsn"; readonly ask: "disown"; readonly released: Released; readonly again: boolean }
  /** The mobile has `refused` the GGSN's wish for a context, or has not answered. */
  | { readonly to: "ggsn"; readonly ask: "give-up"; readonly invitation: Invitation; readonly refused: boolean }
  /** `pfi` is the flow of the packet that waits. */
  | { readonly to: "paging"; readonly pfi?: number }
  | { readonly to: "cs-paging"; readonly details: PagingElements & PagingScope }
  /** TS 48.018 8.1: that cell may still hold frames for the mobile. */
  | { readonly to: "old-cell"; readonly tlli: string; readonly cell: string; readonly newCell: string }
  /** The answer names the question by its `id`. At `due` the machine gives up by itself. */
  | {
      readonly to: "hlr";
      readonly ask: "vector" | "location";
      readonly id: number;
      readonly due: number;
      readonly auts?: string;
      readonly rand?: string;
    }
  | { readonly to: "hlr"; readonly ask: "purge" }
  /** The MSC has lost the association, and is to register the mobile again. */
  | { readonly to: "msc"; readonly ask: "register" };

export type RequestTo<T extends Request["to"]> = Extract<Request, { readonly to: T }>;

/** What a neighbour has still to be told of a subscriber, if anything. */
export type Debt = DetachType | "";
