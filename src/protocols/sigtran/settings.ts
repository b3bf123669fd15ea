import type { HostPort } from "../ip/host-port.js";
import type { TitleFormat } from "./sccp/address.js";
import type { Variant } from "./service.js";
import type { SctpTuning } from "./transport/sctp-tuning.js";
import type { TransportName } from "./transport/transport.js";

/** Q.704 14.2.2. */
export const NETWORK_INDICATORS = { international: 0, "international-spare": 1, national: 2, "national-spare": 3 };

/** One end of a link. `host` is its primary address, and a multi-homed end has others with the same port. */
export interface LinkAddress extends HostPort {
  readonly otherHosts?: readonly string[];
}

/** Exactly one of `connect` and `listen` is given. Durations are in milliseconds. */
export interface LinkSettings {
  readonly name: string;
  readonly transport: TransportName;
  readonly connect?: LinkAddress;
  readonly listen?: LinkAddress;
  readonly local?: LinkAddress;
  readonly allow?: readonly string[];
  readonly sctp?: SctpTuning;
  readonly sctpPort?: number;
  readonly routingContext?: number;
  readonly exchange: "single" | "double";
  /** In a double exchange: the context that the peer activates, and that our DATA carries. */
  readonly peerRoutingContext?: number;
  readonly networkAppearance?: number;
  readonly trafficMode?: "override" | "loadshare";
  readonly aspIdentifier?: number;
  readonly priority: number;
  /** T(beat). 0 is off, and the default depends on the transport. */
  readonly beatInterval?: number;
  /** T(r). */
  readonly recoveryTimeout: number;
  readonly ackTimeout: number;
  readonly maxReconnectDelay: number;
  readonly auditInterval: number;
  readonly maxAssociations: number;
}

export interface SigtranSettings {
  readonly variant: Variant;
  readonly pointCode: number;
  readonly ssn: number;
  readonly globalTitle?: string;
  readonly globalTitleFormat?: TitleFormat;
  /** T(stat.info) of Q.714. */
  readonly subsystemTestInterval: number;
  readonly networkIndicator: keyof typeof NETWORK_INDICATORS;
  readonly links: readonly LinkSettings[];
}
