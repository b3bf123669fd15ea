/** One point code over one carrier, and which of several such routes take the traffic. */
import type { MtpPath, MtpPayload } from "../mtp.js";
import type { MaskedPointCode } from "./parameters.js";

const WIDEST_MASK = 24;
const MASKS = Array.from({ length: WIDEST_MASK + 1 }, (_, mask) => mask);

/** An association that is active in one application server, as routing sees it. */
export interface Carrier extends MtpPath {
  readonly linkName: string;
  readonly context: number | undefined;
  /** The only point code that it reaches, if the peer registered one. */
  readonly registered: number | undefined;
  /** The peer is an ASP and no gateway, so it is one node, though the configuration may not tell which. */
  readonly accepted: boolean;
  readonly loadshare: boolean;
  /** As `transfer`, for a point code that is known to be available. */
  carry(dpc: number, sls: number, payload: MtpPayload): boolean;
  /** The peer's latest word on that point code, if that was DUNA. It may date from before there was a route. */
  lossReported(pointCode: number): "unavailable" | "unrouted" | undefined;
  /** It has gained routes, whose state is not known yet. */
  routesAdded(): void;
  /** T(r), if traffic for that point code may wait for another ASP now that this one is gone. Else 0. */
  recoveryTime(pointCode: number): number;
  /** The wait is over, and `discarded` messages found no ASP. */
  recoveryEnded(pointCode: number, discarded: number): void;
}

/** What we know of a point code over one carrier. Traffic takes the highest rank, and never rank 0. */
export const RANKS = {
  /** DAUD is on its way. */
  auditing: 0,
  unavailable: 0,
  /** The peer has spoken only as some other node, or this node has spoken on another association. */
  doubted: 0,
  restricted: 1,
  /** A guess: the peer did not answer DAUD. */
  presumed: 2,
  /** The only point code behind a listening link, or the one that the context stands for. */
  configured: 3,
  /** The gateway has a route, but has not said whether the node is there. */
  routed: 3,
  available: 3,
} as const;

export type RouteState = keyof typeof RANKS;

export interface Route {
  readonly pointCode: number;
  readonly carrier: Carrier;
  /** Among routes in the same state, the lowest number takes the traffic. */
  priority: number;
  state: RouteState;
  /** While unavailable: osmo-stp said that it has no route, rather than that the node is gone. */
  unrouted: boolean;
  /** The level in the latest SCON. */
  congestion: number;
  /** DAUD has asked after the congestion, which ends unless SCON renews it. */
  congestionAsked: boolean;
  /** DUPU came for SCCP, and no DATA since. */
  userPartUnavailable: boolean;
  /** Orders routes by their latest sign of life. */
  recency: number;
  /** DATA over this route would tell us nothing new. */
  settled: boolean;
}

/**
 * Within a link, the association with the latest sign of life overrides the others unless both asked to share: a peer
 * may reconnect long before we see its old association end.
 */
function latestOfEachLink(routes: readonly Route[]): Route[] {
  const latest = new Map<string, { any: number; overriding: number }>();
  for (const { carrier, recency } of routes) {
    const link = latest.get(carrier.linkName) ?? { any: 0, overriding: 0 };
    link.any = Math.max(link.any, recency);
    if (!carrier.loadshare) link.overriding = Math.max(link.overriding, recency);
    latest.set(carrier.linkName, link);
  }
  return routes.filter(
    ({ carrier, recency }) =>
      recency >= (latest.get(carrier.linkName)?.[carrier.loadshare ? "overriding" : "any"] ?? 0),
  );
}

function least(routes: readonly Route[], measure: (route: Route) => number): Route[] {
  const lowest = routes.reduce((value, route) => Math.min(value, measure(route)), Number.POSITIVE_INFINITY);
  return routes.filter((route) => measure(route) === lowest);
}

export interface Choice {
  readonly chosen: readonly Route[];
  /** The least rank that would take the traffic. */
  readonly floor: number;
  /** Some route that could take it is congested. */
  readonly congested: boolean;
}

/**
 * Of the routes in the best state, the least congested of the best priority share the load. All the traffic leaves a
 * congested route, so that a subscriber's messages keep their order. A lesser route is better than congestion,
 * unless it is a guess at which node an ASP is.
 */
export function choose(routes: readonly Route[]): Choice {
  const top = routes.reduce((highest, { state }) => Math.max(highest, RANKS[state]), RANKS.restricted as number);
  const ofRank = (rank: number): Route[] => latestOfEachLink(routes.filter(({ state }) => RANKS[state] === rank));
  const best = ofRank(top);
  const jammed = best.length > 0 && best.every(({ congestion }) => congestion > 0);
  const lesser = (): Route[] => [
    ...ofRank(RANKS.presumed).filter(({ carrier }) => !carrier.accepted),
    ...ofRank(RANKS.restricted),
  ];
  const usable = jammed ? [...new Set([...best, ...lesser()])] : best;
  const freest = least(usable, ({ congestion }) => congestion);
  const surest = least(freest, ({ state }) => -RANKS[state]);
  return {
    chosen: least(surest, ({ priority }) => priority),
    floor: jammed ? RANKS.restricted : top,
    congested: best.some(({ congestion }) => congestion > 0),
  };
}

/** Every way of writing one range gives the same key. */
export function rangeKey({ mask, pointCode }: MaskedPointCode): number {
  const bits = Math.min(mask, WIDEST_MASK);
  return (bits << WIDEST_MASK) | (pointCode >> bits);
}

/** The keys of all ranges that hold a point code. With them, a search does not grow with the ranges that a peer sent. */
export function rangesHolding(pointCode: number): number[] {
  return MASKS.map((mask) => rangeKey({ mask, pointCode }));
}

export function covers(affected: readonly MaskedPointCode[], candidate: number): boolean {
  return affected.some(({ mask, pointCode }) => mask >= WIDEST_MASK || pointCode >> mask === candidate >> mask);
}
