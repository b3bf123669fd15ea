import type { Logger } from "pino";
import { Link, reasonOf } from "./m3ua/link.js";
import type { LinkStatus } from "./m3ua/link-status.js";
import { type RouteSetStatus, RouteTable } from "./m3ua/route-table.js";
import { formatPointCode } from "./point-code.js";
import { Connectionless, type SccpCounters } from "./sccp/connectionless.js";
import type { Destination, Importance, Origin, SccpService, SccpUser } from "./service.js";
import type { SigtranSettings } from "./settings.js";
import type { Tap } from "./tap.js";
import { loadTransport } from "./transport/index.js";

export type { LinkStatus, SccpCounters };

export interface LinkDetail {
  /** False leaves them out. Each lists a route to every point code. */
  readonly associations: boolean;
}

export type DestinationStatus = Omit<RouteSetStatus, "pointCode"> & { readonly pointCode: string };

type Priorities = (pointCode: number, linkName: string) => number;

/** Of the peers that share a point code, the first to give a priority decides. */
function prioritiesOf({ links }: SigtranSettings, destinations: readonly Destination[]): Priorities {
  const ofLinks = new Map(links.map(({ name, priority }) => [name, priority]));
  const given = new Map<number | undefined, ReadonlyMap<string, number>>();
  for (const { pointCode, backupPointCode, priorities } of destinations) {
    if (priorities === undefined) continue;
    for (const code of [pointCode, backupPointCode]) {
      given.set(code, new Map([...Object.entries(priorities), ...(given.get(code) ?? [])]));
    }
  }
  return (pointCode, linkName) => given.get(pointCode)?.get(linkName) ?? ofLinks.get(linkName) ?? 0;
}

/** SCCP over M3UA over the configured links. It runs once: after `stop`, make another. */
export class Sigtran implements SccpService {
  readonly #sccp: Connectionless;
  readonly #links: readonly Link[];
  readonly #routes: RouteTable;
  #priorityOf: Priorities;
  #user: SccpUser | undefined;

  constructor(
    private readonly settings: SigtranSettings,
    destinations: readonly Destination[],
    log: Logger,
    tap?: Tap,
  ) {
    const names = settings.links.map(({ name }) => name);
    for (const { id, links = [] } of destinations) {
      const unknown = links.find((name) => !names.includes(name));
      if (unknown !== undefined) throw new Error(`peer ${id} names link ${unknown}; the links are ${names.join(", ")}`);
    }
    const user: SccpUser = {
      unitdata: (data, origin) => this.#user?.unitdata(data, origin),
      notice: (data, cause, id) => this.#user?.notice(data, cause, id),
      reachability: (id, reachable) => this.#user?.reachability(id, reachable),
      alarm: (name, subject, active, detail) => this.#user?.alarm(name, subject, active, detail),
    };
    this.#priorityOf = prioritiesOf(settings, destinations);
    const routes = new RouteTable((pointCode, link) => this.#priorityOf(pointCode, link));
    this.#routes = routes;
    this.#sccp = new Connectionless(settings, destinations, routes, user, log);
    const { variant, pointCode, networkIndicator } = settings;
    const point = { variant, pointCode, networkIndicator, routes, user: this.#sccp, tap };
    this.#links = settings.links.map((link) => new Link(link, point, user.alarm, log.child({ link: link.name })));
  }

  /** Whether some link is active. */
  get active(): boolean {
    return this.#links.some((link) => link.active);
  }

  get sccpCounters(): SccpCounters {
    return { ...this.#sccp.counters };
  }

  /** Resolves once every listening link listens, without waiting for peers. If it rejects, nothing is left open. */
  async start(user: SccpUser): Promise<void> {
    this.#user = user;
    for (const link of this.#links) {
      try {
        await link.start(await loadTransport(link.settings.transport));
      } catch (cause) {
        await this.stop(false);
        throw new Error(`link ${link.settings.name}: ${reasonOf(cause)}`, { cause });
      }
    }
  }

  /**
   * The user hears nothing more, not even that its peers became unreachable. What it has sent is still delivered.
   * `last` says that no other instance goes on serving our point code.
   */
  async stop(last = true): Promise<void> {
    this.#user = undefined;
    this.#sccp.stop(last);
    await Promise.all(this.#links.map((link) => link.stop()));
  }

  /** Changes the peers while the links stay up. */
  setDestinations(destinations: readonly Destination[]): void {
    this.#priorityOf = prioritiesOf(this.settings, destinations);
    this.#sccp.setDestinations(destinations);
    this.#routes.review();
  }

  send(id: string, data: Buffer, sequence: number, replyTo?: Origin, importance?: Importance): boolean {
    return this.#sccp.send(id, data, sequence, replyTo, importance);
  }

  congestion(id: string): number {
    return this.#sccp.congestion(id);
  }

  reachable(id: string): boolean {
    return this.#sccp.reachable(id);
  }

  /** Blocks or unblocks a link. Undefined if none has that name. */
  block(name: string, blocked: boolean): LinkStatus | undefined {
    const link = this.#links.find(({ settings }) => settings.name === name);
    link?.block(blocked);
    return link?.status();
  }

  routes(): DestinationStatus[] {
    const { variant } = this.settings;
    return this.#routes.list().map((set) => ({ ...set, pointCode: formatPointCode(set.pointCode, variant) }));
  }

  links(detail?: LinkDetail): LinkStatus[] {
    return this.#links.map((link) => link.status(detail?.associations));
  }
}
