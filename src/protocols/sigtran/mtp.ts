/** Where M3UA and SCCP meet: the primitives of Q.701 clause 8, for the one user part that we have. */

/** A user part's message. It writes itself, so that all layers of an outgoing message share one allocation. */
export interface MtpPayload {
  readonly length: number;
  writeTo(target: Buffer, offset: number): void;
}

export interface MtpPath {
  /** MTP-TRANSFER request. False when the message was not taken. */
  transfer(dpc: number, sls: number, payload: MtpPayload): boolean;
}

/** All the ways to one point code. Paused at first. */
export interface MtpRouteSet extends MtpPath {
  readonly pointCode: number;
  /** The user had a message from this point code, relayed under another OPC. `path` is the way that it came. */
  confirm(path: MtpPath): void;
}

export type MtpStatus = "congested" | "user-part-unavailable";

export interface MtpUser {
  /** MTP-TRANSFER indication. `back` is the way that it came, which also reaches a node with no route set. */
  transfer(opc: number, sls: number, data: Buffer, back: MtpPath): void;
  pause(routeSet: MtpRouteSet): void;
  resume(routeSet: MtpRouteSet): void;
  status(routeSet: MtpRouteSet, status: MtpStatus): void;
}

export interface MtpService {
  /** Gives up a route set. */
  release?(routeSet: MtpRouteSet): void;
  /** Declares a point code that the user will talk to, over the named links or else over all. */
  routeSet(pointCode: number, links: readonly string[] | undefined, user: MtpUser): MtpRouteSet;
}
