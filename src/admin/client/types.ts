/** What the client sends and receives, derived from the schemas by which the node validates and documents it. */
import type { z } from "zod";
import type { DetailsOf, MachineEvent } from "../../machines/events.js";
import type { ASSOCIATION_SCHEMAS, listQuery } from "../schemas/association.js";
import type { mobileSchema, SGSN_COMMANDS, VLR_COMMANDS } from "../schemas/commands.js";
import type { EventType, GsEvent } from "../schemas/events.js";
import type { cellSchema, invokeTraceSchema, NSVC_ACTIONS, nseSchema } from "../schemas/gb.js";
import type { gnPathSchema } from "../schemas/gn.js";
import type { linkSchema, routeSetSchema } from "../schemas/links.js";
import type { offloadSchema, orderSchema } from "../schemas/orders.js";
import type { alarmSchema, peerSchema, peerStatusSchema, resetResultSchema, statusSchema } from "../schemas/status.js";
import type { messageSchema, recordingSchema, traceRequestSchema, traceSchema } from "../schemas/traces.js";

export type { EventType, GsEvent };

type KeysOf<Union> = Union extends unknown ? keyof Union : never;

/** Lets those fields be read from any member, as undefined where it lacks them, so that it can be destructured. */
type Aligned<Union, Keys extends PropertyKey = KeysOf<Union>> = Union extends unknown
  ? Union & { readonly [K in Exclude<Keys, keyof Union>]?: undefined }
  : never;

type Stored = {
  [E in Exclude<GsEvent, { readonly type: "events-missed" }> as E["type"]]: Aligned<E, "imsi"> & {
    readonly id: string;
  };
};
type Gap = Extract<GsEvent, { readonly type: "events-missed" }>;
type WithGap<E> = E | Aligned<Gap, [E] extends [never] ? "id" | "imsi" : keyof E>;

/** An event of those types with its id, or the `events-missed` that any stream may yield. */
export type StreamEvent<T extends EventType = EventType> = WithGap<Stored[Exclude<T, "events-missed">]>;

export type Status = z.output<typeof statusSchema>;
export type Peer = z.output<typeof peerSchema>;
export type PeerStatus = z.output<typeof peerStatusSchema>;
export type Link = z.output<typeof linkSchema>;
export type RouteSet = z.output<typeof routeSetSchema>;
export type Order = z.output<typeof orderSchema>;
export type Offload = z.output<typeof offloadSchema>;
export type Alarm = z.output<typeof alarmSchema>;
export type ResetResult = z.output<typeof resetResultSchema>;

export type VlrAssociation = z.output<typeof ASSOCIATION_SCHEMAS.vlr>;
export type SgsnAssociation = z.output<typeof ASSOCIATION_SCHEMAS.sgsn>;

/** An association at a node of either role. */
export type Association = Aligned<VlrAssociation | SgsnAssociation>;
export type AssociationQuery = Omit<z.input<typeof listQuery>, "pdp"> & { pdp?: boolean };
export type MobilePatch = z.input<typeof mobileSchema>;

export interface AssociationPage {
  readonly items: Association[];
  /** Null on the last page. An earlier one may be short, or empty. */
  readonly nextCursor: string | null;
}

type VlrCommands = typeof VLR_COMMANDS;
type SgsnCommands = typeof SGSN_COMMANDS;
type Commands = VlrCommands & Omit<SgsnCommands, keyof VlrCommands>;

export type CommandName = keyof Commands;

type ReadonlyLists<T> = { [K in keyof T]: T[K] extends (infer Item)[] ? readonly Item[] : T[K] };

export type CommandBody<N extends CommandName> = ReadonlyLists<z.input<Commands[N]["body"]>>;

type AssociationAfter<N> = N extends keyof VlrCommands
  ? N extends keyof SgsnCommands
    ? Association
    : VlrAssociation
  : SgsnAssociation;

type Ended<N extends CommandName, O extends string = Commands[N]["outcomes"][number]> = O extends unknown
  ? { readonly outcome: O } & (`${N}-${O}` extends infer E extends MachineEvent ? DetailsOf<E> : unknown)
  : never;

/** A call that did not wait has an outcome only if the procedure ended at once. */
export type CommandResult<N extends CommandName, Wait extends boolean = true> = Aligned<
  Ended<N> | (Wait extends true ? never : { readonly outcome?: undefined })
> & { readonly association: AssociationAfter<N> };

export type Nse = z.output<typeof nseSchema>;
export type NsvcAction = (typeof NSVC_ACTIONS)[number];
export type Cell = z.output<typeof cellSchema>;
export type TraceInvocation = z.input<typeof invokeTraceSchema>;

export type PdpContext = NonNullable<SgsnAssociation["pdp"]>[number];
export type GnPath = z.output<typeof gnPathSchema>;

export type TraceRequest = z.input<typeof traceRequestSchema> &
  ({ imsi: string; peer?: undefined } | { peer: string; imsi?: undefined });
export type Trace = z.output<typeof traceSchema>;
export type TraceMessage = z.output<typeof messageSchema>;
export type Recording = z.output<typeof recordingSchema>;
