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
  suspend(tlli: string, suspended: boolean, routingArea: string): Promise<boolean>;
  /** RADIO-STATUS with a cause that says the mobile is lost to this cell. */
  radioContactLost(mobile: MobileName, cell: string): void;
  /** For RA-CAPABILITY-UPDATE. Undefined for an unknown TLLI. */
  profile(tlli: string): Promise<MobileProfile | undefined>;
  /** For DOWNLOAD-BSS-PFC. Undefined for an unknown TLLI or PFI. */
  packetFlow(tlli: string, pfi: number): Promise<PacketFlow | undefined>;
  /**
   * The BSS restricts a flow, by MODIFY-BSS-PFC or by a CREATE-BSS-PFC-ACK whose ABQP differs. Resolves to the ABQP
   * now in force, or to undefined for an unknown flow.
   */
  flowRestricted(tlli: string, pfi: number, abqp: string): Promise<string | undefined>;
}

export interface Downlink extends MobileProfile {
  readonly tlli: string;
  readonly oldTlli?: string;
  readonly cell: string;
  readonly llc: Buffer;
  /** Sent only where the NSE has agreed PFC. By default that of the source, or else as `pfiOf` says. */
  readonly pfi?: number;
  /** The 3 octets of 11.3.28. By default, those of signalling. */
  readonly qosProfile?: string;
}

/** The user data of one PDP context. It keeps its own queue of whole packets; BSSGP pulls frames as the buckets allow. */
export interface DataSource {
  /** Neither this, `oldTlli` nor `pfi` may change while it is offered. */
  readonly tlli: string;
  /** The buckets follow a change of TLLI. */
  readonly oldTlli?: string;
  /** Best effort by default. */
  readonly pfi?: number;
  /** Octets of the next LLC frame, or 0 if there is none; then it is no longer offered. */
  nextLength(): number;
  take(): Downlink;
  /**
   * BSSGP has let go of it while it still had frames: the BVC was blocked, reset or lost, or RADIO-STATUS came.
   * Never called from inside `offer` or `retract`.
   */
  dismissed(): void;
}

export interface PacketFlow {
  readonly tlli: string;
  readonly cell: string;
  readonly pfi: number;
  /** The value of TS 24.008's QoS element, of 11 octets or more (11.3.43). */
  readonly abqp: string;
  readonly imsi?: string;
  readonly radioAccessCapability?: string;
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
  /** PS only: the flow that the paging is for (7.1). Sent only where the NSE has agreed PFC. */
  readonly pfi?: number;
  readonly abqp?: string;
}

/** CS paging beyond one cell also goes to the null routing areas. No location areas means everywhere. */
export type PagingArea =
  { readonly cell: string } | { readonly routingArea: string } | { readonly locationAreas: readonly string[] };

export interface BssgpService {
  /** DL-UNITDATA, subject to flow control. False if the cell is unknown or blocked, or its queue is full. */
  downlink(downlink: Downlink): boolean;
  /** Idempotent. Sends at once what the buckets allow. False if this entity cannot use the cell, or has no room. */
  offer(cell: string, source: DataSource): boolean;
  retract(cell: string, source: DataSource): void;
  /** Whether this entity has the cell in service, or only another instance does. */
  whereIs(cell: string): "here" | "elsewhere" | undefined;
  hasPfc(cell: string): boolean;
  /** CREATE-BSS-PFC with T7 and its retries; also modifies. Does nothing where the cell is not here or lacks PFC. */
  createFlow(flow: PacketFlow): void;
  deleteFlow(tlli: string, cell: string, pfi: number): void;
  /** Returns how many PDUs were sent, or 1 if the area is left to another entity. */
  page(paging: Paging, area: PagingArea): number;
  /** FLUSH-LL, after a change of cell. */
  flush(tlli: string, oldCell: string, newCell: string): void;
}
