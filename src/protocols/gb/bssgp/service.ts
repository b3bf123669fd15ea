/** What BSSGP gives to the SGSN's LLC and GMM. TLLIs and TMSIs are 8 hex digits; DRX and capabilities are hexadecimal. */
import type { Channel } from "../../bssap/elements.js";

/** Whom a RADIO-STATUS is about: one of the three. */
export interface MobileName {
  readonly tlli?: string;
  readonly tmsi?: string;
  readonly imsi?: string;
}

export interface MobileProfile {
  readonly imsi?: string;
  readonly drx?: string;
  readonly radioAccessCapability?: string;
}

/** A promise rejects when the store is down, and the BSS is then left to repeat its request. */
export interface BssgpUser {
  /** UL-UNITDATA. */
  uplink(tlli: string, cell: string, llc: Buffer): void;
  /** SUSPEND, or with false RESUME. Resolves after the commit, to false for an unknown mobile. */
  suspend(tlli: string, suspended: boolean): Promise<boolean>;
  /** RADIO-STATUS with a cause that says the mobile is lost to its cell. */
  radioContactLost(mobile: MobileName): void;
  /** For RA-CAPABILITY-UPDATE. Undefined for an unknown TLLI. */
  profile(tlli: string): Promise<MobileProfile | undefined>;
}

export interface Downlink extends MobileProfile {
  readonly tlli: string;
  readonly oldTlli?: string;
  readonly cell: string;
  readonly llc: Buffer;
}

export interface Paging {
  readonly domain: "cs" | "ps";
  readonly imsi: string;
  readonly drx?: string;
  /** CS only. */
  readonly tlli?: string;
  readonly tmsi?: string;
  readonly channelNeeded?: Channel;
  readonly emlppPriority?: number;
  readonly globalCnId?: string;
  /** PS only. */
  readonly ptmsi?: string;
}

/** CS paging beyond one cell also goes to the null routing areas. No location areas means everywhere. */
export type PagingArea =
  { readonly cell: string } | { readonly routingArea: string } | { readonly locationAreas: readonly string[] };

export interface BssgpService {
  /** DL-UNITDATA, subject to flow control. False if the cell is unknown or blocked, or its queue is full. */
  downlink(downlink: Downlink): boolean;
  /** Returns how many PDUs were sent, or 1 if the area is left to another entity. */
  page(paging: Paging, area: PagingArea): number;
  /** FLUSH-LL, after a change of cell. */
  flush(tlli: string, oldCell: string, newCell: string): void;
}
