/** What the adapter needs to be told. Durations are in milliseconds. */
import type { NeighbourParts } from "../../engine/neighbour.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { GtpSettings } from "../../protocols/gtp/service.js";

export type SgsnParts = NeighbourParts<SgsnAssociation, SgsnCommand>;

export interface QueueSettings {
  readonly maxOctetsPerMobile: number;
  readonly maxOctets: number;
  readonly lifetime: number;
}

export interface GnSettings extends GtpSettings {
  readonly apns: readonly { readonly ggsn: string }[];
  readonly queue: QueueSettings;
  readonly maxMobiles: number;
  readonly T3314: number;
}

export const NO_WAIT = { wait: false } as const;

/** The header's number, as the record writes it. */
export function teidText(teid: number): string {
  return (teid >>> 0).toString(16).padStart(8, "0");
}

export function teidNumber(teid: string): number {
  return Number.parseInt(teid, 16);
}
