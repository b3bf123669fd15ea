import type { MtpPath, MtpRouteSet, MtpService, MtpUser, Ways } from "../mtp.js";
import type { MaskedPointCode } from "./parameters.js";
import { type Carrier, choose, RANKS, type Route, type RouteState, rangeKey, rangesHolding } from "./route.js";
import { RouteSet } from "./route-set.js";

/** What SSNM says of a point code. The last two are osmo-stp's answers to DAUD, which speak only of its own routes. */
export type News = "available" | "restricted" | "unavailable" | "routed" | "unrouted";

/** One point code. A change of its routes leaves every other alone. */
interface Target {
  readonly pointCode: number;
  readonly sets: Set<RouteSet>;
  readonly routes: Map<Carrier, Entry>;
  /** A route below this rank carries the traffic of none of its sets. */
  floor: number;
}

interface Entry extends Route {
  readonly target: Target;
}

/** All that one carrier reaches. */
interface Reach {
  routes: ReadonlyMap<number, Entry>;
  /** Registration or the configuration says which nodes it serves. */
  bound: boolean;
  /** The point code that the peer first spoke as. */
  spokeAs?: number;
  /** The gateway tells of a route that it has lost only when it is asked. */
  reticent?: boolean;
}

export interface RouteStatus extends Pick<Route, "priority" | "state" | "congestion" | "userPartUnavailable"> {
  readonly link: string;
  readonly routingContext?: number;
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

type Scope = Pick<Carrier, "linkName" | "context" | "registered" | "accepted">;

/** Which carriers reach which point codes. Only configured point codes are kept, so peers cannot grow it. */
export class RouteTable implements MtpService {
  readonly #routeSets = new Set<RouteSet>();
  readonly #targets = new Map<number, Target>();
  readonly #reaches = new Map<Carrier, Reach>();
  /** The sets whose T(r) has started. Some may have ended it since. */
  readonly #recovering = new Set<RouteSet>();
  #recency = 0;

  constructor(private readonly priorityOf: (pointCode: number, linkName: string) => number = () => 0) {}

  routeSet(pointCode: number, ways: Ways, user: MtpUser): MtpRouteSet {
    const target = this.#targets.get(pointCode) ?? { pointCode, sets: new Set(), routes: new Map(), floor: 1 };
    const routeSet: RouteSet = new RouteSet(pointCode, ways, user, {
      confirm: (path: MtpPath): boolean => {
        this.heard(path as Carrier, pointCode);
        return routeSet.uses(path as Carrier);
      },
      trusts: (path: MtpPath): boolean =>
        entitled(target.routes.get(path as Carrier)) && routeSet.uses(path as Carrier),
    });
    this.#targets.set(pointCode, target);
    target.sets.add(routeSet);
    this.#routeSets.add(routeSet);
    return routeSet;
  }

  release(routeSet: MtpRouteSet): void {
    if (!(routeSet instanceof RouteSet)) return;
    this.#targets.get(routeSet.pointCode)?.sets.delete(routeSet);
    this.#routeSets.delete(routeSet);
    this.#recovering.delete(routeSet);
  }

  /** The point codes that a link may reach, each with the contexts that it is bound to. */
  peersOn(linkName: string): Map<number, number[]> {
    const peers = new Map<number, number[]>();
    for (const set of this.#routeSets) {
      if (!set.uses({ linkName, context: undefined })) continue;
      peers.set(set.pointCode, [...(peers.get(set.pointCode) ?? []), ...(set.ways.routingContext ?? [])]);
    }
    return peers;
  }

  /** The node that an ASP serves, if only one is possible. */
  onlyNode(scope: Scope): number | undefined {
    const [only, other] = this.#within(scope).targets;
    return other === undefined ? only?.pointCode : undefined;
  }

  #within(scope: Scope): { targets: Target[]; bound: boolean } {
    const { context, registered, accepted } = scope;
    const having = (test: (set: RouteSet) => unknown): Target[] =>
      [...this.#targets.values()].filter(({ sets }) => [...sets].some((set) => set.uses(scope) && test(set)));
    if (registered !== undefined) return { targets: having((set) => set.pointCode === registered), bound: true };
    const bound = accepted && context !== undefined ? having(({ ways }) => ways.routingContext) : [];
    return bound.length > 0 ? { targets: bound, bound: true } : { targets: having(() => true), bound: false };
  }

  /** Follows a change of route sets or priorities. What is known of the point codes that stay is kept. */
  review(): void {
    for (const { routes } of this.#targets.values()) routes.clear();
    const grown = [...this.#reaches.keys()].filter((carrier) => this.#fill(carrier).length > 0);
    for (const [pointCode, { sets }] of this.#targets) if (sets.size === 0) this.#targets.delete(pointCode);
    this.#choose([...this.#targets.values()]);
    for (const carrier of grown) carrier.routesAdded();
  }

  add(carrier: Carrier): void {
    this.#choose(targetsOf(this.#fill(carrier).filter(counts)));
  }

  /** Gives the routes that the carrier has gained. */
  #fill(carrier: Carrier): Entry[] {
    const known = this.#reaches.get(carrier);
    const { targets, bound } = this.#within(carrier);
    const evident = carrier.accepted && (bound || (targets.length === 1 && known?.spokeAs === undefined));
    const routes = new Map<number, Entry>();
    for (const target of targets) {
      const { pointCode } = target;
      const spoken = carrier.accepted && known?.spokeAs === pointCode;
      const kept = known?.routes.get(pointCode);
      const loss = kept ? undefined : carrier.lossReported(pointCode);
      const route = kept ?? {
        target,
        pointCode,
        carrier,
        priority: 0,
        state: loss ? "unavailable" : spoken ? "available" : evident ? "configured" : "auditing",
        unrouted: loss === "unrouted",
        congestion: 0,
        congestionAsked: false,
        userPartUnavailable: false,
        recency: ++this.#recency,
        settled: false,
      };
      route.priority = this.priorityOf(pointCode, carrier.linkName);
      routes.set(pointCode, route);
      target.routes.set(carrier, route);
    }
    this.#reaches.set(carrier, { ...known, routes, bound });
    return [...routes.values()].filter(({ pointCode }) => !known?.routes.has(pointCode));
  }

  remove(carrier: Carrier): void {
    const routes = this.#routesOver(carrier);
    for (const { target } of routes) target.routes.delete(carrier);
    this.#reaches.delete(carrier);
    this.#choose(targetsOf(routes.filter(counts)), carrier);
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
        const way = { link: carrier.linkName, routingContext: carrier.context };
        return { ...way, priority, state, congestion, userPartUnavailable, sls: set.slsOf(carrier) };
      });
      const inUse = routes.find(({ sls }) => sls.length > 0);
      const idle = set.pendingOn === undefined ? "unavailable" : "pending";
      const state = inUse?.state === "restricted" ? "restricted" : "available";
      return { pointCode: set.pointCode, state: inUse ? state : idle, queued: set.queued, routes };
    });
  }

  states(carrier: Carrier): [pointCode: number, state: RouteState][] {
    return this.#routesOver(carrier).map(({ pointCode, state }) => [pointCode, state]);
  }

  stateOf(carrier: Carrier, pointCode: number): RouteState | undefined {
    return this.#reaches.get(carrier)?.routes.get(pointCode)?.state;
  }

  /** The first point code whose route over that carrier is in that state. */
  firstIn(carrier: Carrier, state: RouteState): number | undefined {
    for (const route of this.#reaches.get(carrier)?.routes.values() ?? []) {
      if (route.state === state) return route.pointCode;
    }
    return undefined;
  }

  /** The configured point codes among these. */
  covered(affected: readonly MaskedPointCode[]): number[] {
    if (affected.some(({ mask }) => mask > 0)) {
      const ranges = new Set(affected.map(rangeKey));
      return [...this.#targets.keys()].filter((code) => rangesHolding(code).some((key) => ranges.has(key)));
    }
    return [...new Set(affected.map(({ pointCode }) => pointCode))].filter((code) => this.#targets.has(code));
  }

  #routesOver(carrier: Carrier): Entry[] {
    return [...(this.#reaches.get(carrier)?.routes.values() ?? [])];
  }

  #affected(carrier: Carrier, pointCodes: readonly number[]): Entry[] {
    const routes = this.#reaches.get(carrier)?.routes;
    return pointCodes.flatMap((pointCode) => routes?.get(pointCode) ?? []);
  }

  /** DAVA, DUNA or DRST. */
  update(carrier: Carrier, pointCodes: readonly number[], news: News): void {
    const reach = this.#reaches.get(carrier);
    if (reach && (news === "routed" || news === "unrouted")) reach.reticent = true;
    const routes = this.#affected(carrier, pointCodes);
    this.#choose(routes.flatMap((route) => this.#learn(route, news)));
    if (news === "available" && routes[0]) this.spoke(carrier, routes[0].pointCode);
  }

  #learn(route: Entry, news: News): Target[] {
    const { state, target } = route;
    if (news === "routed") {
      // That osmo-stp has a route does not undo its word that the node is gone.
      const open = state === "auditing" || state === "presumed" || (state === "unavailable" && route.unrouted);
      return open ? move([route], "routed") : [];
    }
    if (news === "restricted") return move([route], news);
    if (news === "available") {
      if (state === "routed") arrived(target);
      return this.#found(route);
    }
    Object.assign(route, { unrouted: news === "unrouted", congestion: 0, userPartUnavailable: false });
    return move([route], "unavailable");
  }

  /** The node is behind this carrier. So on a link that several nodes share, the guesses that it is elsewhere are wrong. */
  #found(route: Entry): Target[] {
    const { carrier, target } = route;
    const elsewhere = (other: Entry): boolean =>
      other !== route && other.carrier.linkName === carrier.linkName && this.#guessed(other, 1);
    const wrong = carrier.accepted ? [...target.routes.values()].filter(elsewhere) : [];
    return [...move([route], "available"), ...move(wrong, "doubted")];
  }

  /** Whether the route rests on a guess, among more than so many point codes. */
  #guessed({ state, carrier }: Entry, among: number): boolean {
    if (state !== "configured") return state === "presumed";
    const reach = this.#reaches.get(carrier);
    return reach !== undefined && !reach.bound && reach.routes.size > among;
  }

  /** SCON. Level 0 ends the congestion. */
  congested(carrier: Carrier, pointCodes: readonly number[], level: number): void {
    const routes = this.#affected(carrier, pointCodes);
    const changed = routes.filter(({ congestion }) => congestion !== level);
    for (const route of routes) Object.assign(route, { congestion: level, congestionAsked: false });
    this.#choose(targetsOf(changed.filter(counts)));
  }

  /** DUPU. */
  userPartUnavailable(carrier: Carrier, pointCodes: readonly number[]): void {
    for (const route of this.#affected(carrier, pointCodes).filter(entitled)) {
      route.userPartUnavailable = true;
      route.settled = false;
      for (const set of route.target.sets) if (set.uses(carrier)) set.user.status(set, "user-part-unavailable");
    }
  }

  /** 4.5.3: the point codes to ask after. */
  beginAudit(carrier: Carrier): number[] {
    const all = this.#reaches.get(carrier)?.reticent;
    const due = this.#routesOver(carrier).filter(
      ({ state, congestion }) => all || congestion > 0 || RANKS[state] <= RANKS.restricted,
    );
    for (const route of due) route.congestionAsked = route.congestion > 0;
    return due.map(({ pointCode }) => pointCode);
  }

  /** The answers are in. Not every peer gives one, and congestion that no SCON has renewed is over. */
  endAudit(carrier: Carrier): void {
    const routes = this.#routesOver(carrier);
    const abated = routes.filter(({ congestionAsked }) => congestionAsked).map(({ pointCode }) => pointCode);
    this.congested(carrier, abated, 0);
    const spoken = this.#reaches.get(carrier)?.spokeAs !== undefined;
    const seenOnLink = (other: Entry): boolean =>
      other.state === "available" && other.carrier.linkName === carrier.linkName;
    const guess = ({ target }: Entry): RouteState =>
      carrier.accepted && (spoken || [...target.routes.values()].some(seenOnLink)) ? "doubted" : "presumed";
    this.#choose(routes.flatMap((route) => (route.state === "auditing" ? move([route], guess(route)) : [])));
  }

  /** DATA from a point code settles a guess, but network management alone undoes its own word. True if it was news. */
  heard(carrier: Carrier, opc: number): boolean {
    const route = this.#reaches.get(carrier)?.routes.get(opc);
    if (route === undefined || route.settled || route.state === "unavailable") return false;
    route.userPartUnavailable = false;
    route.recency = ++this.#recency;
    if (route.state !== "restricted") this.#found(route);
    this.#choose([route.target]);
    return true;
  }

  /** An ASP is one node: once it has spoken, it is none of those that it has not spoken as. True if that was news. */
  spoke(carrier: Carrier, pointCode: number): boolean {
    const reach = this.#reaches.get(carrier);
    if (reach === undefined || reach.spokeAs !== undefined || !carrier.accepted) return false;
    reach.spokeAs = pointCode;
    const guesses = this.#routesOver(carrier).filter((route) => this.#guessed(route, 0));
    this.#choose(move(guesses, "doubted"));
    return true;
  }

  #routesOf(set: RouteSet): Entry[] {
    const routes = this.#targets.get(set.pointCode)?.routes.values() ?? [];
    return [...routes].filter(({ carrier }) => set.uses(carrier));
  }

  #choose(changed: readonly Target[], lost?: Carrier): void {
    const targets = new Set(changed);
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
    const { chosen, floor, congested } = choose(routes);
    const carriers = new Set(chosen.map(({ carrier }) => carrier));
    const links = new Set(chosen.map(({ carrier }) => carrier.linkName));
    for (const route of routes) {
      if (route.state !== "available" || route.userPartUnavailable) continue;
      // DATA can reorder only the associations of one link, so it need not be weighed on a standby link.
      route.settled ||= carriers.has(route.carrier) || !links.has(route.carrier.linkName);
    }
    set.congestion = chosen[0]?.congestion ?? 0;
    set.congested = congested;
    set.assign([...carriers], lost);
    if (set.pendingOn !== undefined) this.#recovering.add(set);
    return floor;
  }
}

/** Whether the route has a bearing on where traffic goes. */
function counts({ state, target }: Entry): boolean {
  return RANKS[state] >= target.floor;
}

/** A gateway may speak for any point code behind it. An ASP may speak only for the node that we take it for. */
function entitled(route: Entry | undefined): boolean {
  return route !== undefined && (!route.carrier.accepted || counts(route));
}

function targetsOf(routes: readonly Entry[]): Target[] {
  return routes.map(({ target }) => target);
}

/** Changes the routes' state, and gives the point codes whose routes must be chosen anew. */
function move(routes: readonly Entry[], state: RouteState): Target[] {
  return routes.flatMap((route) => {
    if (route.state === state) return [];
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
