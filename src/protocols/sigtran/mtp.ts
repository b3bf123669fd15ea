/** Where M3UA and SCCP meet: the primitives of Q.701 clause 8, for the one user part that we have. */

/** A user part's message. It writes itself, so that all layers of an outgoing message share one allocation. */
export interface MtpPayload {
  readonly length: number;
  /** Q.704 3.8.2: 0 to 3, for a link that sends each message's own. The default is 0. */
  readonly priority?: number;
  writeTo(target: Buffer, offset: number): void;
  /** What to send in its place on a link that wants XUDT. */
  extended?(): readonly MtpPayload[];
}

/** All the parts of one message, over one path. False if there are none. */
export function transferAll(parts: readonly MtpPayload[], transfer: (part: MtpPayload) => boolean): boolean {
  return parts.length > 0 && parts.every(transfer);
}

export interface MtpPath {
  /** MTP-TRANSFER request. False when the message was not taken, as one for an unavailable point code never is. */
  transfer(dpc: number, sls: number, payload: MtpPayload): boolean;
}

/** All the ways to one point code. Paused at first. */
export interface MtpRouteSet extends MtpPath {
  readonly pointCode: number;
  /** The level, 0 to 3, of the routes that are in use. */
  readonly congestion: number;
  /** Some route is congested, be it one that the traffic has left. */
  readonly congested: boolean;
  /**
   * The user had a message from this point code, relayed under another OPC. `path` is the way that it came.
   * False if that is on none of this set's links.
   */
  confirm(path: MtpPath): boolean;
  /** Whether what comes by that path may speak for this point code. */
  trusts(path: MtpPath): boolean;
}

/** `congested` tells of any change in the route set's congestion. */
export type MtpStatus = "congested" | "user-part-unavailable";

export interface MtpUser {
  /** MTP-TRANSFER indication. `back` is the way that it came, which also reaches a node with no route set. */
  transfer(opc: number, sls: number, data: Buffer, back: MtpPath): void;
  pause(routeSet: MtpRouteSet): void;
  resume(routeSet: MtpRouteSet): void;
  status(routeSet: MtpRouteSet, status: MtpStatus): void;
}

/** What may carry a route set's traffic. Either is unlimited when it is left out. */
export interface Ways {
  readonly links?: readonly string[];
  readonly routingContext?: readonly number[];
}

export interface MtpService {
  /** Gives up a route set. */
  release?(routeSet: MtpRouteSet): void;
  /** Declares a point code that the user will talk to. */
  routeSet(pointCode: number, ways: Ways, user: MtpUser): MtpRouteSet;
}
