/** What the admin interface sees of a running node. */
import type { EngineApi } from "../engine/api.js";
import type { Neighbour, NeighbourLink } from "../engine/neighbour.js";
import type { Tracer } from "../engine/trace/tracer.js";
import type { SgsnAssociation, SgsnCommand } from "../machines/sgsn/association.js";
import type { VlrAssociation, VlrCommand } from "../machines/vlr/association.js";
import type { LinkDetail, LinkStatus, Sigtran } from "../protocols/sigtran/stack.js";

export type VlrEngine = EngineApi<VlrAssociation, VlrCommand>;
export type SgsnEngine = EngineApi<SgsnAssociation, SgsnCommand>;

/** A peer as it is configured. */
export interface PeerSettings {
  readonly number: string;
  /** In its written form, such as 0.23.1. */
  readonly pointCode: string;
  readonly backupPointCode?: string;
  readonly globalTitle?: string;
  readonly ssn?: number;
  readonly links?: readonly string[];
  readonly locationAreas?: readonly string[];
}

export type AdminNode = (
  | { readonly role: "vlr"; readonly engine: VlrEngine }
  | { readonly role: "sgsn"; readonly engine: SgsnEngine }
) & {
  readonly number: string;
  readonly version: string;
  /** The kind of store: `memory` or `redis`. */
  readonly store: string;
  readonly sigtran: Pick<Sigtran, "active" | "links" | "routes" | "sccpCounters">;
  readonly tracer: Tracer;
  readonly neighbours?: readonly Neighbour[];
  /** An SGSN that has what it needs to send its mobiles to others of its pool. */
  readonly offloadable?: boolean;
  /** Present only with `admin.allowRaw`. */
  readonly raw?: Pick<Sigtran, "send">;
  peerSettings(): readonly PeerSettings[];
};

export type AnyLink = (LinkStatus | NeighbourLink) & Pick<LinkStatus, "blocked" | "associations">;

/** The M3UA links, then those of the neighbours. */
export function linksOf({ sigtran, neighbours = [] }: AdminNode, detail?: LinkDetail): AnyLink[] {
  const others = neighbours.flatMap((neighbour) => neighbour.links());
  return [
    ...sigtran.links(detail).map((link) => ({ interface: "gs", ...link })),
    ...others.map((link) => ({ ...link, blocked: false, associations: [] })),
  ];
}
