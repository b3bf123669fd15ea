/** The SGSN's radio side: NS, BSSGP and the mobiles, joined. */

import { setTimeout as delay } from "node:timers/promises";
import type { Logger } from "pino";
import type { AlarmsOf } from "../../engine/alarms.js";
import { tally } from "../../engine/instruments.js";
import type { Neighbour, NeighbourLink, NeighbourParts } from "../../engine/neighbour.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { BssgpSettings } from "../../protocols/gb/bssgp/settings.js";
import { Bssgp } from "../../protocols/gb/bssgp/sgsn.js";
import { NetworkService } from "../../protocols/gb/ns/network-service.js";
import type { NsUser } from "../../protocols/gb/ns/service.js";
import type { NsSettings } from "../../protocols/gb/ns/settings.js";
import { formatHostPort } from "../../protocols/ip/host-port.js";
import { BSS_ALARMS } from "./alarms.js";
import { Endpoints } from "./endpoints.js";
import { type MobileSettings, Mobiles } from "./mobiles.js";
import { type Order, Siblings } from "./siblings.js";
import { GB, gbTap } from "./tap.js";
import type { UserData } from "./uplink.js";

export type GbSettings = NsSettings & BssgpSettings & MobileSettings;

/** The pause between a standby's attempts to bind the address. */
const REBIND = 100;
/** Another process of this host has the address, or another host has it. */
const ADDRESS_HELD = ["EADDRINUSE", "EADDRNOTAVAIL"];

function prefixed(layer: string, counters: object): [string, number][] {
  return Object.entries(counters).map(([name, value]) => [layer + name.charAt(0).toUpperCase() + name.slice(1), value]);
}

export class Gb implements Neighbour {
  readonly ns: NetworkService;
  readonly bssgp: Bssgp;
  private readonly mobiles: Mobiles;
  private readonly endpoints: Endpoints;
  private readonly alarms: AlarmsOf<typeof BSS_ALARMS>;
  private readonly siblings: Siblings;
  private readonly log: Logger;
  private readonly stopping = new AbortController();
  /** Set while this instance waits for the address. */
  private waiting: Promise<void> | undefined;
  /** Whether any instance has an NSE. */
  private reachable = false;

  constructor(settings: GbSettings, parts: NeighbourParts<SgsnAssociation, SgsnCommand>) {
    const { log } = parts;
    const alarms = parts.alarms.declare(BSS_ALARMS);
    const ns = new NetworkService(settings, { alarms, log, carriesData: settings.carriesData });
    this.siblings = new Siblings(parts.engine.instances, formatHostPort(settings.listen), {
      ns,
      get bssgp(): Bssgp {
        return bssgp;
      },
      changed: () => this.judge(),
      nseLost: () => this.mobiles.missed(),
    });
    const bssgp = new Bssgp(settings, ns, { alarms, log, elsewhere: this.siblings, carriesData: settings.carriesData });
    this.log = log;
    this.alarms = alarms;
    this.ns = ns;
    this.bssgp = bssgp;
    this.mobiles = new Mobiles(bssgp, parts, settings);
    this.endpoints = new Endpoints(ns, parts);
    parts.engine.orders.follow("nsvc", (id, blocked) => ns.keepBlocked(id, blocked));
    ns.tap = gbTap(parts.tracer, (tlli) => this.mobiles.imsiOf(tlli));

    // A BSS chooses its own identifiers, so they make no labels.
    const { statistics } = parts.engine;
    statistics.gauge("gb_nses", "NSEs, by state.", ["state"], () =>
      tally(ns.nses().map(({ available }) => [available ? "available" : "unavailable"])),
    );
    statistics.gauge("gb_nsvcs", "NS-VCs, by state.", ["state"], () =>
      tally(ns.nses().flatMap(({ nsvcs }) => nsvcs.map(({ state }) => [state]))),
    );
    statistics.gauge("gb_cells", "Cells, by the state of their BVC.", ["state"], () =>
      tally(bssgp.cells().map(({ state }) => [state])),
    );
  }

  private get active(): boolean {
    return this.ns.nses().some(({ available }) => available);
  }

  /** Another instance holds the address. */
  get standsBy(): boolean {
    return this.waiting !== undefined;
  }

  /** Gives the frames of user data to the fast path. */
  carry(data: UserData): void {
    this.mobiles.carry(data);
  }

  /** The other instance that has the cell in service. */
  holderOf(cell: string): string | undefined {
    return this.siblings.holderOf(cell);
  }

  private judge(): void {
    const reachable = this.siblings.anyNse;
    if (reachable === this.reachable || this.stopping.signal.aborted) return;
    this.reachable = reachable;
    this.alarms.condition("bss-unreachable", GB, !reachable, "no NSE is available");
  }

  /** Whether some instance has that NS-VC, of the reset and block dialect. */
  takesOrders(nsei: number, nsvci: number): boolean {
    return this.ns.takesOrders(nsei, nsvci) || this.siblings.hasNsvc(nsei, nsvci);
  }

  /** Sends to a cell or an NS-VC of any instance. False if it cannot be reached. */
  order(order: Order): boolean {
    return this.siblings.order(order);
  }

  async start(): Promise<void> {
    const { bssgp, alarms, siblings } = this;
    const user: NsUser = {
      unitdata: (nsei, bvci, sdu) => siblings.unitdata(nsei, bvci, sdu),
      availability: (nsei, available) => {
        siblings.availability(nsei, available);
        if (available) this.endpoints.keep();
      },
      removed: (nsei) => bssgp.removed(nsei),
    };
    alarms.watch("bss-unreachable", [GB], "no NSE has become available yet");
    if (this.reachable) alarms.condition("bss-unreachable", GB, false, "");
    bssgp.start(this.mobiles);
    await this.listen(user).catch((cause: NodeJS.ErrnoException) => {
      const held = siblings.shareAddress && ADDRESS_HELD.includes(cause.code ?? "");
      if (!held) throw new Error(`sgsn.gb.listen ${formatHostPort(this.ns.address)}: ${cause.message}`, { cause });
      this.waiting = this.standBy(user);
    });
  }

  private async listen(user: NsUser): Promise<void> {
    await this.ns.start(user);
    this.endpoints.start();
  }

  /** The kernel picks the holder of an address: whoever can bind it. */
  private async standBy(user: NsUser): Promise<void> {
    const { signal } = this.stopping;
    this.log.info({ link: GB }, "another instance holds the Gb address");
    while (await delay(REBIND, true, { signal }).catch(() => false)) {
      if (
        !(await this.listen(user).then(
          () => true,
          () => false,
        ))
      )
        continue;
      this.waiting = undefined;
      this.mobiles.missed();
      this.log.info({ link: GB }, "took the Gb address over");
      return;
    }
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.waiting;
    this.endpoints.stop();
    this.mobiles.stop();
    this.bssgp.stop();
    await this.ns.stop();
  }

  links(): NeighbourLink[] {
    const { ns, bssgp, mobiles } = this;
    const counters = Object.fromEntries([
      ...prefixed("ns", ns.counters),
      ...prefixed("bssgp", bssgp.counters),
      ...Object.entries(mobiles.counters),
    ]);
    const unbound = this.siblings.shareAddress ? "standby" : "down";
    const state = this.waiting ? unbound : this.active ? "active" : "listening";
    const address = formatHostPort(ns.address);
    return [{ name: GB, interface: GB, transport: "udp", mode: "listen", state, address, counters }];
  }
}
