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
  readonly dscp?: number;
  /** Whether we send ASPUP and ASPAC, or answer them. By default the end that connects sends them. */
  readonly role?: "asp" | "responder";
  readonly routingContext?: readonly number[];
  /** As ASP: REG REQ comes before ASPAC. */
  readonly register?: boolean;
  readonly exchange: "single" | "double";
  /** In a double exchange: the contexts that the peer activates, and that our DATA carries. */
  readonly peerRoutingContext?: readonly number[];
  readonly networkIndicator?: keyof typeof NETWORK_INDICATORS;
  readonly messagePriority?: number | "auto";
  readonly xudt?: boolean;
  readonly acceptStream0?: boolean;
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
  /** T(con) of Q.714. */
  readonly congestionDecay: number;
  /** Whether the peers are sent SSA and SSP as our subsystem comes and goes. */
  readonly announce?: boolean;
  readonly networkIndicator: keyof typeof NETWORK_INDICATORS;
  readonly links: readonly LinkSettings[];
}

/** The initiator sends ASPUP and ASPAC, and the responder answers them. In a double exchange each end does both. */
export type LinkRole = "initiator" | "responder" | "double";

export function roleOf({ exchange, role, listen }: Pick<LinkSettings, "exchange" | "role" | "listen">): LinkRole {
  if (exchange === "double") return "double";
  return (role ?? (listen === undefined ? "asp" : "responder")) === "asp" ? "initiator" : "responder";
}
