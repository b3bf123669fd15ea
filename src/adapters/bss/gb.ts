/** The SGSN's radio side: NS, BSSGP and the mobiles, joined. */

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
import { Mobiles } from "./mobiles.js";
import { GB, gbTap } from "./tap.js";

export type GbSettings = NsSettings & BssgpSettings;

function prefixed(layer: string, counters: object): [string, number][] {
  return Object.entries(counters).map(([name, value]) => [layer + name.charAt(0).toUpperCase() + name.slice(1), value]);
}

export class Gb implements Neighbour {
  readonly ns: NetworkService;
  readonly bssgp: Bssgp;
  private readonly mobiles: Mobiles;
  private readonly endpoints: Endpoints;
  private readonly alarms: AlarmsOf<typeof BSS_ALARMS>;

  constructor(settings: GbSettings, parts: NeighbourParts<SgsnAssociation, SgsnCommand>) {
    const { log } = parts;
    const alarms = parts.alarms.declare(BSS_ALARMS);
    const ns = new NetworkService(settings, { alarms, log });
    const bssgp = new Bssgp(settings, ns, { alarms, log });
    this.alarms = alarms;
    this.ns = ns;
    this.bssgp = bssgp;
    this.mobiles = new Mobiles(bssgp, parts);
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

  async start(): Promise<void> {
    const { bssgp, alarms } = this;
    const user: NsUser = {
      unitdata: (nsei, bvci, sdu) => bssgp.unitdata(nsei, bvci, sdu),
      availability: (nsei, available) => {
        bssgp.availability(nsei, available);
        if (available) this.endpoints.keep();
        alarms.condition("bss-unreachable", GB, !available && !this.active, "no NSE is available");
      },
      removed: (nsei) => bssgp.removed(nsei),
    };
    alarms.watch("bss-unreachable", [GB], "no NSE has become available yet");
    bssgp.start(this.mobiles);
    await this.ns.start(user).catch((cause: Error) => {
      throw new Error(`sgsn.gb.listen ${formatHostPort(this.ns.address)}: ${cause.message}`, { cause });
    });
    this.endpoints.start();
  }

  async stop(): Promise<void> {
    this.endpoints.stop();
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
    const state = this.active ? "active" : "listening";
    const address = formatHostPort(ns.address);
    return [{ name: GB, interface: GB, transport: "udp", mode: "listen", state, address, counters }];
  }
}
