/** What an association is given by its link. */
import type { MtpUser } from "../mtp.js";
import type { LinkSettings, SigtranSettings } from "../settings.js";
import type { Tap } from "../tap.js";
import type { ApplicationServers } from "./application-server.js";
import type { RouteTable } from "./route-table.js";

/** What all links have in common. */
export interface SignallingPoint extends Pick<SigtranSettings, "variant" | "pointCode" | "networkIndicator"> {
  readonly routes: RouteTable;
  readonly user: MtpUser;
  readonly tap?: Tap;
}

export interface LinkCounters {
  dataSent: number;
  dataReceived: number;
  /** DATA that the transport's queue had no room for. */
  dataRefused: number;
  /** DATA for another point code or user part. */
  dataDiscarded: number;
  /** DATA that waited for T(r) in vain. */
  dataExpired: number;
  errorsSent: number;
  errorsReceived: number;
  associationsOpened: number;
  associationsRefused: number;
}

export interface AssociationOwner {
  readonly settings: LinkSettings;
  readonly counters: LinkCounters;
  readonly blocked?: boolean;
  /** Absent where we only ask, and the peer keeps the state of the AS. */
  readonly servers?: ApplicationServers;
  /** Whether an ASP is up that could take over the traffic to that point code. */
  canRecover?(pointCode: number): boolean;
  /** An association's state or `inService` may have changed. */
  changed(): void;
  fault(detail: string, cause?: unknown): void;
  /** A fault that is also why the link is down, if it is. */
  trouble(detail: string, circumstance?: string): void;
}
