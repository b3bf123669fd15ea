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

/** One point code. A change of its routes leaves every other alone. */
interface Target {
  readonly pointCode: number;
  readonly sets: Set<RouteSet>;
  readonly routes: Map<Carrier, Route>;
  /** A route below this rank carries the traffic of none of its sets. */
  floor: number;
}

interface Route {
  readonly target: Target;
  readonly carrier: Carrier;
  /** Among routes in the same state, the lowest number takes the traffic. */
  priority: number;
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
  readonly #routeSets = new Set<RouteSet>();
  readonly #targets = new Map<number, Target>();
  readonly #routes = new Map<Carrier, Map<number, Route>>();
  /** The carriers that may have a route which DATA would put in doubt. */
  readonly #guessing = new Set<Carrier>();
  /** The sets whose T(r) has started. Some may have ended it since. */
  readonly #recovering = new Set<RouteSet>();
  #recency = 0;

  constructor(private readonly priorityOf: (pointCode: number, linkName: string) => number = () => 0) {}

  routeSet(pointCode: number, links: readonly string[] | undefined, user: MtpUser): MtpRouteSet {
    const routeSet = new RouteSet(pointCode, links, user, (path) => {
      for (const carrier of this.#routes.keys()) if (carrier === path) this.heard(carrier, pointCode);
    });
    const target = this.#targets.get(pointCode) ?? { pointCode, sets: new Set(), routes: new Map(), floor: 1 };
    this.#targets.set(pointCode, target);
    target.sets.add(routeSet);
    this.#routeSets.add(routeSet);
    return routeSet;
  }

  /** The point codes that a link may reach. */
  pointCodesOn(linkName: string): number[] {
    return this.#targetsOn(linkName).map(({ pointCode }) => pointCode);
  }

  #targetsOn(linkName: string): Target[] {
    return [...this.#targets.values()].filter(({ sets }) => [...sets].some((set) => set.uses(linkName)));
  }

  release(routeSet: MtpRouteSet): void {
    if (!(routeSet instanceof RouteSet)) return;
    this.#targets.get(routeSet.pointCode)?.sets.delete(routeSet);
    this.#routeSets.delete(routeSet);
    this.#recovering.delete(routeSet);
  }

  /** Follows a change of route sets or priorities. What is known of the point codes that stay is kept. */
  review(): void {
    for (const { routes } of this.#targets.values()) routes.clear();
    const grown = [...this.#routes.keys()].filter((carrier) => this.#fill(carrier).length > 0);
    for (const [pointCode, { sets }] of this.#targets) if (sets.size === 0) this.#targets.delete(pointCode);
    this.#choose([...this.#targets.values()]);
    for (const carrier of grown) carrier.routesAdded?.();
  }

  add(carrier: Carrier): void {
    this.#choose([...this.#forget(carrier), ...this.#fill(carrier)].filter(counts).map(({ target }) => target));
  }

  /** Gives the routes that the carrier has gained. */
  #fill(carrier: Carrier): Route[] {
    const known = this.#routes.get(carrier);
    const targets = this.#targetsOn(carrier.linkName);
    const state = carrier.accepted && targets.length === 1 ? "configured" : "auditing";
    const routes = new Map<number, Route>();
    for (const target of targets) {
      const { pointCode } = target;
      const route = known?.get(pointCode) ?? {
        target,
        carrier,
        priority: 0,
        state,
        congestion: 0,
        userPartUnavailable: false,
        recency: ++this.#recency,
        settled: false,
      };
      route.priority = this.priorityOf(pointCode, carrier.linkName);
      routes.set(pointCode, route);
      target.routes.set(carrier, route);
    }
    this.#routes.set(carrier, routes);
    if (carrier.accepted) this.#guessing.add(carrier);
    return [...routes.values()].filter(({ target }) => !known?.has(target.pointCode));
  }

  #forget(carrier: Carrier): Route[] {
    const routes = [...(this.#routes.get(carrier)?.values() ?? [])];
    for (const { target } of routes) target.routes.delete(carrier);
    this.#routes.delete(carrier);
    this.#guessing.delete(carrier);
    return routes;
  }

  remove(carrier: Carrier): void {
    const targets = this.#forget(carrier)
      .filter(counts)
      .map(({ target }) => target);
    this.#choose(targets, carrier);
  }

  /** Whether T(r) runs on a link, for that point code or for any. */
  pending(linkName: string, pointCode: number | undefined): boolean {
    const sets = pointCode === undefined ? this.#recovering : this.#targets.get(pointCode)?.sets;
    for (const set of sets ?? []) if (set.pendingOn === linkName) return true;
    return false;
  }

  /** Ends each T(r) on a link that has no ASP left to wait for. */
  reviewPending(linkName: string): void {
    for (const set of this.#recovering) {
      if (set.pendingOn === linkName) set.tell();
      if (set.pendingOn === undefined) this.#recovering.delete(set);
    }
  }

  list(): RouteSetStatus[] {
    return [...this.#routeSets].map((set) => {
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

  /** The first point code whose route over that carrier is in that state. */
  firstIn(carrier: Carrier, state: RouteState): number | undefined {
    for (const route of this.#routes.get(carrier)?.values() ?? []) {
      if (route.state === state) return route.target.pointCode;
    }
    return undefined;
  }

  #covered(affected: readonly MaskedPointCode[]): Target[] {
    if (affected.every(({ mask }) => mask === 0)) {
      return [...new Set(affected.flatMap(({ pointCode }) => this.#targets.get(pointCode) ?? []))];
    }
    return [...this.#targets.values()].filter(({ pointCode }) => covers(affected, pointCode));
  }

  #affected(carrier: Carrier, affected: readonly MaskedPointCode[]): Route[] {
    return this.#covered(affected).flatMap(({ routes }) => routes.get(carrier) ?? []);
  }

  #report({ linkName }: Carrier, affected: readonly MaskedPointCode[], status: MtpStatus): void {
    for (const { sets } of this.#covered(affected)) {
      for (const set of sets) if (set.uses(linkName)) set.user.status(set, status);
    }
  }

  /** DAVA, DUNA or DRST. */
  update(carrier: Carrier, affected: readonly MaskedPointCode[], state: RouteState): void {
    const routes = this.#affected(carrier, affected).filter(
      (route) => state !== "routed" || route.state === "auditing",
    );
    const changed: Target[] = [];
    for (const route of routes) {
      if (state === "available" && route.state === "routed") arrived(route.target);
      changed.push(...move([route], state));
    }
    this.#choose(changed);
  }

  /** Not every peer answers DAUD. */
  auditTimedOut(carrier: Carrier): void {
    const unanswered = [...(this.#routes.get(carrier)?.values() ?? [])].filter(({ state }) => state === "auditing");
    if (carrier.accepted && unanswered.length > 0) this.#guessing.add(carrier);
    this.#choose(move(unanswered, "presumed"));
  }

  /** SCON. Level 0 ends the congestion. */
  congested(carrier: Carrier, affected: readonly MaskedPointCode[], level: number): void {
    for (const route of this.#affected(carrier, affected)) route.congestion = level;
    if (level > 0) this.#report(carrier, affected, "congested");
  }

  /** DUPU. */
  userPartUnavailable(carrier: Carrier, affected: readonly MaskedPointCode[]): void {
    for (const route of this.#affected(carrier, affected)) {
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

  /** DATA from a point code shows that it is there, whatever we were told. True if that was news. */
  heard(carrier: Carrier, opc: number): boolean {
    const routes = this.#routes.get(carrier);
    const route = routes?.get(opc);
    if (routes === undefined || route?.settled) return false;
    if (route !== undefined) {
      if (route.state !== "restricted") route.state = "available";
      route.userPartUnavailable = false;
      route.recency = ++this.#recency;
    }
    const others = this.#guessing.delete(carrier) ? [...routes.values()] : [];
    const guesses = others.filter(({ state }) => state === "presumed" || state === "configured");
    if (route === undefined && guesses.length === 0) return false;
    this.#choose([...(route ? [route.target] : []), ...move(guesses, "doubted")]);
    return true;
  }

  #routesOf(set: RouteSet): Route[] {
    const routes = this.#targets.get(set.pointCode)?.routes.values() ?? [];
    return [...routes].filter(({ carrier }) => set.uses(carrier.linkName));
  }

  #choose(targets: readonly Target[], lost?: Carrier): void {
    for (const target of targets) {
      for (const route of target.routes.values()) {
        route.settled = route.state === "restricted" && !route.userPartUnavailable;
      }
      target.floor = RANKS.available;
      for (const set of target.sets) target.floor = Math.min(target.floor, this.#assign(set, lost));
    }
    // Users may send from these calls, so every route set is up to date first.
    for (const { sets } of targets) for (const set of sets) set.tell();
  }

  /** Gives the least rank that would take the set's traffic. */
  #assign(set: RouteSet, lost: Carrier | undefined): number {
    const routes = this.#routesOf(set);
    const rank = routes.reduce((highest, { state }) => Math.max(highest, RANKS[state]), 1);
    const chosen = best(routes.filter(({ state }) => RANKS[state] === rank));
    const carriers = new Set(chosen.map(({ carrier }) => carrier));
    const links = new Set(chosen.map(({ carrier }) => carrier.linkName));
    for (const route of routes) {
      if (route.state !== "available" || route.userPartUnavailable) continue;
      // DATA can reorder only the associations of one link, so it need not be weighed on a standby link.
      route.settled ||= carriers.has(route.carrier) || !links.has(route.carrier.linkName);
    }
    set.assign([...carriers], lost);
    if (set.pendingOn !== undefined) this.#recovering.add(set);
    return rank;
  }
}

/** Whether the route has a bearing on where traffic goes. */
function counts({ state, target }: Route): boolean {
  return RANKS[state] >= target.floor;
}

/** Changes the routes' state, and gives the point codes whose routes must be chosen anew. */
function move(routes: readonly Route[], state: RouteState): Target[] {
  return routes.flatMap((route) => {
    const counted = counts(route);
    route.state = state;
    route.settled = state === "restricted" && !route.userPartUnavailable;
    return counted || counts(route) ? route.target : [];
  });
}

/** A node that we only took to be there has just come. It missed all we sent, so its user is paused, to be resumed. */
function arrived({ routes, sets }: Target): void {
  if ([...routes.values()].some(({ state }) => state === "available")) return;
  for (const set of sets) {
    if (set.carriers.length === 0) continue;
    set.assign([]);
    set.tell();
  }
}

/**
 * Of routes in one state, links of the best priority share the load. Within a listening link, the association with the
 * latest sign of life overrides the others unless both asked to share: a peer may reconnect long before we see its old
 * association end.
 */
function best(usable: readonly Route[]): Route[] {
  const priority = usable.reduce((lowest, route) => Math.min(lowest, route.priority), Number.POSITIVE_INFINITY);
  const equals = usable.filter((route) => route.priority === priority);
  const latest = new Map<string, { any: number; overriding: number }>();
  for (const { carrier, recency } of equals) {
    const link = latest.get(carrier.linkName) ?? { any: 0, overriding: 0 };
    link.any = Math.max(link.any, recency);
    if (!carrier.loadshare) link.overriding = Math.max(link.overriding, recency);
    latest.set(carrier.linkName, link);
  }
  return equals.filter(
    ({ carrier, recency }) =>
      recency >= (latest.get(carrier.linkName)?.[carrier.loadshare ? "overriding" : "any"] ?? 0),
  );
}

export function covers(affected: readonly MaskedPointCode[], candidate: number): boolean {
  return affected.some(({ mask, pointCode }) => mask >= 24 || pointCode >> mask === candidate >> mask);
}
