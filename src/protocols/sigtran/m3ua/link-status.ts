/** A link, as an operator sees it. */
import { formatHostPort } from "../../ip/host-port.js";
import { formatPointCode } from "../point-code.js";
import type { Endpoint, TransportName } from "../transport/transport.js";
import type { AsState } from "./application-server.js";
import { type AspState, stateOf } from "./asp.js";
import type { Association } from "./association.js";
import type { LinkCounters } from "./owner.js";
import type { RouteState } from "./route.js";

export interface AssociationStatus {
  readonly local: string;
  readonly remote: string;
  readonly state: AspState;
  /** Where we answer ASPAC: the state of the peer's ASP, and that of its AS. With several, the most active. */
  readonly peerState?: AspState;
  readonly asState?: AsState;
  readonly streams: number;
  /** The routing contexts that our DATA carries. */
  readonly contexts: readonly {
    readonly routingContext: number;
    readonly state: AspState;
    readonly registered: boolean;
  }[];
  readonly routes: readonly {
    readonly pointCode: string;
    readonly state: RouteState;
    readonly routingContext?: number;
  }[];
}

export interface LinkStatus {
  readonly name: string;
  readonly transport: TransportName;
  readonly mode: "connect" | "listen";
  /** `inactive` has an association, but none that carries traffic yet. */
  readonly state: "down" | "connecting" | "listening" | "inactive" | "active";
  readonly blocked: boolean;
  /** The address that we connect to, or listen on. */
  readonly address: string;
  /** The first that is configured. */
  readonly routingContext?: number;
  readonly associations: readonly AssociationStatus[];
  readonly counters: Readonly<LinkCounters>;
  readonly lastError?: string;
}

const MOST_ACTIVE_FIRST: readonly AsState[] = ["AS-ACTIVE", "AS-PENDING", "AS-INACTIVE"];

export function associationStatus({ connection, asp, point, memberships, state }: Association): AssociationStatus {
  const asState = MOST_ACTIVE_FIRST.find((each) => memberships.some(({ asState }) => asState === each)) ?? "AS-DOWN";
  return {
    local: formatEndpoint(connection.local),
    remote: formatEndpoint(connection.remote),
    state,
    ...(asp.role !== "initiator" && { peerState: stateOf(asp.peer), asState }),
    streams: connection.streams,
    contexts: memberships.flatMap(({ context, state, place }) =>
      context === undefined ? [] : { routingContext: context, state, registered: place.registered !== undefined },
    ),
    routes: memberships.flatMap((membership) =>
      point.routes.states(membership).map(([pointCode, state]) => ({
        pointCode: formatPointCode(pointCode, point.variant),
        state,
        routingContext: membership.context,
      })),
    ),
  };
}

export function formatEndpoint({ hosts, port }: Endpoint): string {
  return hosts.map((host) => formatHostPort({ host, port })).join(",");
}
