import type { MtpRouteSet, MtpService, MtpStatus, MtpUser } from "../mtp.js";
import type { MaskedPointCode } from "./parameters.js";
import { type Carrier, RouteSet } from "./route-set.js";

export type { Carrier };

/** What we know of a point code over one association. Traffic takes the highest rank, and never rank 0. */
const RANKS = {
  /** DAUD is on its way. */
  auditing: 0,
  unavailable: 0,
  restricted: 1,
  /** A guess, and the peer has spoken only as some other node. */
  doubted: 2,
  /** A guess: the peer did not answer DAUD. */
  presumed: 3,
  /** The only point code that is configured behind a listening link. */
  configured: 4,
  /** The gateway has a route, but has not said whether the node is there. */
  routed: 4,
  available: 4,
} as const;

export type RouteState = keyof typeof RANKS;

interface Route {
  readonly carrier: Carrier;
  /** Among routes in the same state, the lowest number takes the traffic. */
  readonly priority: number;
  state: RouteState;
  /** The level in the latest SCON. Moving traffic would not relieve the destination, so it stays. */
  congestion: number;
  /** DUPU came for SCCP, and no DATA since. */
  userPartUnavailable: boolean;
  /** Orders routes by their latest sign of life. */
  recency: number;
  /** DATA over this route would tell us nothing new. */
  settled: boolean;
}

export interface RouteStatus extends Pick<Route, "priority" | "state" | "congestion" | "userPartUnavailable"> {
  readonly link: string;
  /** The SLS values that take this route. */
  readonly sls: readonly number[];
}

export interface RouteSetStatus {
  readonly pointCode: number;
  readonly state: "available" | "restricted" | "pending" | "unavailable";
  /** Messages that wait for T(r). */
  readonly queued: number;
  readonly routes: readonly RouteStatus[];
}

/** Which associations reach which point codes. Only configured point codes are kept, so peers cannot grow it. */
export class RouteTable implements MtpService {
  #routeSets: RouteSet[] = [];
  readonly #routes = new Map<Carrier, Map<number, Route>>();
  #recency = 0;

  constructor(private readonly priorityOf: (pointCode: number, linkName: string) => number = () => 0) {}

  routeSet(pointCode: number, links: readonly string[] | undefined, user: MtpUser): MtpRouteSet {
    const routeSet = new RouteSet(pointCode, links, user, (path) => {
      for (const carrier of this.#routes.keys()) if (carrier === path) this.heard(carrier, pointCode);
    });
    this.#routeSets.push(routeSet);
    return routeSet;
  }

  /** The point codes that a link may reach. */
  pointCodesOn(linkName: string): number[] {
    return [...new Set(this.#routeSets.filter((set) => set.uses(linkName)).map((set) => set.pointCode))];
  }

  release(routeSet: MtpRouteSet): void {
    this.#routeSets = this.#routeSets.filter((set) => set !== routeSet);
  }

  /** Follows a change of route sets or priorities. What is known of the point codes that stay is kept. */
  review(): void {
    const grown = [...this.#routes.keys()].filter((carrier) => this.#fill(carrier));
    this.#choose();
    for (const carrier of grown) carrier.routesAdded?.();
  }

  add(carrier: Carrier): void {
    this.#routes.delete(carrier);
    this.#fill(carrier);
    this.#choose();
  }

  /** True if the carrier has gained a route. */
  #fill(carrier: Carrier): boolean {
    const known = this.#routes.get(carrier);
    const pointCodes = this.pointCodesOn(carrier.linkName);
    const state = carrier.accepted && pointCodes.length === 1 ? "configured" : "auditing";
    const routes = new Map<number, Route>();
    for (const pointCode of pointCodes) {
      const priority = this.priorityOf(pointCode, carrier.linkName);
      const fresh = { congestion: 0, userPartUnavailable: false, recency: ++this.#recency, settled: false };
      routes.set(pointCode, { carrier, state, ...fresh, ...known?.get(pointCode), priority });
    }
    this.#routes.set(carrier, routes);
    return pointCodes.some((pointCode) => !known?.has(pointCode));
  }

  remove(carrier: Carrier): void {
    if (this.#routes.delete(carrier)) this.#choose(carrier);
  }

  /** Whether T(r) runs on a link, for that point code or for any. */
  pending(linkName: string, pointCode: number | undefined): boolean {
    return this.#routeSets.some((set) => set.pendingOn === linkName && (pointCode ?? set.pointCode) === set.pointCode);
  }

  /** Ends each T(r) on a link that has no ASP left to wait for. */
  reviewPending(linkName: string): void {
    for (const set of this.#routeSets) if (set.pendingOn === linkName) set.tell();
  }

  list(): RouteSetStatus[] {
    return this.#routeSets.map((set) => {
      const routes = this.#routesOf(set).map(({ carrier, priority, state, congestion, userPartUnavailable }) => {
        return { link: carrier.linkName, priority, state, congestion, userPartUnavailable, sls: set.slsOf(carrier) };
      });
      const inUse = routes.find(({ sls }) => sls.length > 0);
      const idle = set.pendingOn === undefined ? "unavailable" : "pending";
      const state = inUse?.state === "restricted" ? "restricted" : "available";
      return { pointCode: set.pointCode, state: inUse ? state : idle, queued: set.queued, routes };
    });
  }

  states(carrier: Carrier): [pointCode: number, state: RouteState][] {
    return [...(this.#routes.get(carrier) ?? [])].map(([pointCode, { state }]) => [pointCode, state]);
  }

  /** DAVA, DUNA or DRST. */
  update(carrier: Carrier, affected: readonly MaskedPointCode[], state: RouteState): void {
    for (const [pointCode, route] of this.#routes.get(carrier) ?? []) {
      if (!covers(affected, pointCode) || (state === "routed" && route.state !== "auditing")) continue;
      if (state === "available" && route.state === "routed") this.#arrived(pointCode);
      route.state = state;
    }
    this.#choose();
  }

  /** A node that we only took to be there has just come. It missed all we sent, so its user is paused, to be resumed. */
  #arrived(pointCode: number): void {
    if ([...this.#routes.values()].some((routes) => routes.get(pointCode)?.state === "available")) return;
    for (const set of this.#routeSets) {
      if (set.pointCode !== pointCode || set.carriers.length === 0) continue;
      set.assign([]);
      set.tell();
    }
  }

  /** Not every peer answers DAUD. */
  auditTimedOut(carrier: Carrier): void {
    for (const route of this.#routes.get(carrier)?.values() ?? []) {
      if (route.state === "auditing") route.state = "presumed";
    }
    this.#choose();
  }

  /** SCON. Level 0 ends the congestion. */
  congested(carrier: Carrier, affected: readonly MaskedPointCode[], level: number): void {
    for (const [pointCode, route] of this.#routes.get(carrier) ?? []) {
      if (covers(affected, pointCode)) route.congestion = level;
    }
    if (level > 0) this.#report(carrier, affected, "congested");
  }

  /** DUPU. */
  userPartUnavailable(carrier: Carrier, affected: readonly MaskedPointCode[]): void {
    for (const [pointCode, route] of this.#routes.get(carrier) ?? []) {
      if (!covers(affected, pointCode)) continue;
      route.userPartUnavailable = true;
      route.settled = false;
    }
    this.#report(carrier, affected, "user-part-unavailable");
  }

  /** 4.5.3: the point codes to ask after. Congestion lapses here, and the answer renews it if it lasts. */
  beginAudit(carrier: Carrier): number[] {
    const due: number[] = [];
    for (const [pointCode, route] of this.#routes.get(carrier) ?? []) {
      if (route.congestion > 0 || RANKS[route.state] <= RANKS.restricted) due.push(pointCode);
      route.congestion = 0;
    }
    return due;
  }

  #report(carrier: Carrier, affected: readonly MaskedPointCode[], status: MtpStatus): void {
    for (const set of this.#routeSets) {
      if (set.uses(carrier.linkName) && covers(affected, set.pointCode)) set.user.status(set, status);
    }
  }

  /** DATA from a point code shows that it is there, whatever we were told. True if that was news. */
  heard(carrier: Carrier, opc: number): boolean {
    const routes = this.#routes.get(carrier);
    const route = routes?.get(opc);
    if (routes === undefined || route?.settled) return false;
    let changed = route !== undefined;
    if (route !== undefined) {
      if (route.state !== "restricted") route.state = "available";
      route.userPartUnavailable = false;
      route.recency = ++this.#recency;
    }
    for (const other of carrier.accepted ? routes.values() : []) {
      if (other.state !== "presumed" && other.state !== "configured") continue;
      other.state = "doubted";
      changed = true;
    }
    if (changed) this.#choose();
    return changed;
  }

  #routesOf(set: RouteSet): Route[] {
    return [...this.#routes].flatMap(
      ([carrier, routes]) => (set.uses(carrier.linkName) && routes.get(set.pointCode)) || [],
    );
  }

  #choose(lost?: Carrier): void {
    for (const routes of this.#routes.values()) {
      for (const route of routes.values()) route.settled = route.state === "restricted";
    }
    for (const set of this.#routeSets) {
      const routes = this.#routesOf(set);
      const chosen = best(routes);
      for (const route of routes) {
        // DATA can reorder only the associations of one link, so it need not be weighed on a standby link.
        const contested = !chosen.includes(route) && chosen.some((each) => sameLink(each, route));
        route.settled ||= route.state === "available" && !contested;
        route.settled &&= !route.userPartUnavailable;
      }
      set.assign(
        chosen.map((route) => route.carrier),
        lost,
      );
    }
    // Users may send from these calls, so every route set is up to date first.
    for (const set of this.#routeSets) set.tell();
  }
}

function sameLink(one: Route, other: Route): boolean {
  return one.carrier.linkName === other.carrier.linkName;
}

/**
 * Links of the best state and priority share the load. Within a listening link, the association with the latest sign of
 * life overrides the others unless both asked to share: a peer may reconnect long before we see its old association end.
 */
function best(routes: readonly Route[]): Route[] {
  const rank = Math.max(1, ...routes.map((route) => RANKS[route.state]));
  const usable = routes.filter((route) => RANKS[route.state] === rank);
  const priority = Math.min(...usable.map((route) => route.priority));
  const equals = usable.filter((route) => route.priority === priority);
  const overrides = (newer: Route, older: Route): boolean =>
    sameLink(newer, older) && newer.recency > older.recency && !(newer.carrier.loadshare && older.carrier.loadshare);
  return equals.filter((route) => !equals.some((other) => overrides(other, route)));
}

export function covers(affected: readonly MaskedPointCode[], candidate: number): boolean {
  return affected.some(({ mask, pointCode }) => mask >= 24 || pointCode >> mask === candidate >> mask);
}
