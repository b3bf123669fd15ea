/** The SGSN's side towards its GGSNs: GTP, the contexts' signalling and the fast path, joined. */

import { setTimeout as delay } from "node:timers/promises";
import type { AlarmsOf } from "../../engine/alarms.js";
import type { Topic } from "../../engine/instances.js";
import type { Neighbour, NeighbourLink } from "../../engine/neighbour.js";
import type { Effect } from "../../machines/association/step.js";
import type { RequestTo } from "../../machines/requests.js";
import type { SgsnAssociation } from "../../machines/sgsn/association.js";
import { GN, Gsn } from "../../protocols/gtp/gsn.js";
import { PORTS } from "../../protocols/gtp/header.js";
import type { GtpMessage } from "../../protocols/gtp/messages.js";
import type { GtpUser, PathStatus } from "../../protocols/gtp/service.js";
import type { OpenSocket } from "../../protocols/gtp/sockets.js";
import { formatHostPort } from "../../protocols/ip/host-port.js";
import type { Gb } from "../bss/gb.js";
import { GGSN_ALARMS } from "./alarms.js";
import { Census } from "./census.js";
import { Failures } from "./failures.js";
import { Forwarder } from "./fast-path/forwarder.js";
import type { SubscriberTable } from "./fast-path/table.js";
import { declareMetrics } from "./metrics.js";
import { Requests } from "./requests.js";
import { RestartCounter } from "./restart-counter.js";
import { serve } from "./served.js";
import { type GnSettings, type SgsnParts, teidNumber } from "./settings.js";
import { gnTap } from "./tap.js";

/** The pause between a standby's attempts to bind the address, and between two looks at the store. */
const TURN = 100;
/** Addresses that contexts have named, beyond the configured ones. */
const MAX_GGSNS = 1024;

/** A packet for the instance that has the mobile's cell. */
interface Relayed {
  readonly teid: string;
  readonly base64: string;
}

export class Gn implements Neighbour {
  private readonly gsn: Gsn;
  private readonly alarms: AlarmsOf<typeof GGSN_ALARMS>;
  /** An instance announces its address while it holds it. */
  private readonly siblings: Topic<string, Relayed>;
  private readonly counter: RestartCounter;
  private readonly forwarder: Forwarder;
  private readonly failures: Failures;
  private readonly requests: Requests;
  private readonly census: Census;
  private readonly ggsns: Set<string>;
  private readonly stopping = new AbortController();
  private running: Promise<void> | undefined;
  private bound = false;
  private lastError: string | undefined;

  constructor(
    private readonly settings: GnSettings,
    private readonly parts: SgsnParts,
    private readonly gb: Pick<Gb, "bssgp" | "carry" | "holderOf" | "standsBy">,
    private readonly table: SubscriberTable,
    open?: OpenSocket,
  ) {
    const { engine, log, tracer } = parts;
    const { listen: local } = settings;
    const alarms = parts.alarms.declare(GGSN_ALARMS);
    const gtp = new Gsn(settings, { alarms, log, open });
    this.alarms = alarms;
    this.gsn = gtp;
    this.ggsns = new Set(settings.apns.map(({ ggsn }) => ggsn));
    this.siblings = engine.instances.topic(GN);
    this.counter = new RestartCounter(parts);
    this.forwarder = new Forwarder({
      ...{ settings, parts, table, gtp, bssgp: gb.bssgp },
      isGgsn: (peer) => this.ggsns.has(peer),
      relay: (cell, teid, packet) => this.relay(cell, teid, packet),
      full: (imsi) =>
        alarms.report("gn-limit", GN, "sgsn.gn.maxMobiles is reached, and a mobile's packets are dropped", imsi),
    });
    this.failures = new Failures({ parts, alarms, local, inUse: () => [...table.byImsi.values()].map(({ ms }) => ms) });
    this.requests = new Requests({
      parts,
      gtp,
      local,
      counter: this.counter,
      recoveryOf: (ggsn) => this.failures.recoveryOf(ggsn),
    });
    this.census = new Census(parts, local, ({ controlAddress, userAddress }) => {
      if (this.ggsns.size < MAX_GGSNS) this.ggsns.add(controlAddress).add(userAddress);
      gtp.watch(controlAddress);
    });
    gtp.tap = gnTap(tracer, (message, direction, peer) => this.imsiOf(message, direction, peer));
    gb.carry(this.forwarder);
    engine.follow((ms, effects, before, own) => this.committed(ms, effects, before, own));
    this.siblings.receive(({ teid, base64 }) =>
      this.forwarder.downlink(teidNumber(teid), Buffer.from(base64, "base64")),
    );
    declareMetrics(engine.statistics, { pool: this.forwarder.pool, table, census: this.census, gtp });
  }

  paths(): PathStatus[] {
    return this.gsn.paths();
  }

  /** Gn goes with Gb: an instance that waits for the one address leaves the other alone. */
  async start(): Promise<void> {
    if (!this.gb.standsBy) {
      await this.bind().catch((cause: Error) => {
        throw new Error(`sgsn.gn.listen ${this.settings.listen}: ${cause.message}`, { cause });
      });
    }
    this.running = this.run();
  }

  private async bind(): Promise<void> {
    const { forwarder, failures, counter, parts, settings } = this;
    const user: GtpUser = {
      recovery: () => counter.value,
      packet: (teid, packet, peer) => forwarder.downlink(teid, packet, peer),
      errorIndication: (teid, peer) => forwarder.errorIndication(teid, peer),
      serve: (request, peer) => serve(parts.engine, request, peer, this.ggsns.has(peer)),
      recoveryOf: (peer, recovery) => failures.heard(peer, recovery),
      path: (peer, up) => failures.path(peer, up),
    };
    await this.gsn.start(user);
    this.bound = true;
    this.lastError = undefined;
    this.siblings.announce(settings.listen);
    forwarder.start();
    const configured = [...new Set(settings.apns.map(({ ggsn }) => ggsn))];
    this.alarms.watch("ggsn-unreachable", configured, "it has not answered yet");
    for (const ggsn of configured) this.gsn.watch(ggsn);
  }

  /** The store may have lost or gained records while it was away, and says so by its epoch. */
  private async run(): Promise<void> {
    const { signal } = this.stopping;
    let counted: number | undefined;
    do {
      if (!this.bound && !this.gb.standsBy) {
        await this.bind().catch((error: Error) => {
          this.lastError = error.message;
        });
      }
      const { storeAvailable, epoch } = this.parts.engine.status();
      if (!storeAvailable) counted = undefined;
      if (!this.bound || !storeAvailable) continue;
      void this.counter.ensure();
      if (counted === epoch) continue;
      counted = epoch;
      void this.census.recount();
      this.forwarder.doubt();
    } while (await delay(TURN, true, { signal }).catch(() => false));
  }

  settle(): Promise<void> {
    return this.forwarder.settle();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
    this.bound = false;
    this.census.stop();
    this.failures.stop();
    this.forwarder.stop();
    await this.gsn.stop();
  }

  private committed(ms: SgsnAssociation, effects: readonly Effect[], before: SgsnAssociation, own: boolean): void {
    if (!this.bound) return;
    this.forwarder.committed(ms, effects, before, own);
    if (ms.pdp !== before.pdp) this.census.take(ms);
    if (own && ms.pdp && ms.ready) this.failures.check(ms);
    for (const effect of effects) {
      if (effect.kind !== "edge" || effect.request.to !== "ggsn") continue;
      if (this.isOurs(effect.request, own)) this.requests.carryOut(ms, effect.request);
    }
  }

  /** A request leaves from where its tunnel ends, or is to end. Failing that, from where it began, unless that stands by. */
  private isOurs(request: RequestTo<"ggsn">, own: boolean): boolean {
    const pdp = "pdp" in request ? request.pdp : undefined;
    const wanted =
      request.ask === "disown" ? request.released.tunnel.local : (pdp?.change?.local ?? pdp?.tunnel?.local);
    const others = this.siblings.others();
    if (wanted === this.settings.listen) return true;
    if (wanted !== undefined && [...others.values()].includes(wanted)) return false;
    return own || others.size === 0;
  }

  private relay(cell: string, teid: string, packet: Buffer): void {
    const holder = this.gb.holderOf(cell);
    if (holder === undefined) return;
    this.forwarder.pool.plain.packetsRelayed++;
    this.siblings.send([holder], { teid, base64: packet.toString("base64") });
  }

  private imsiOf(message: GtpMessage, direction: "in" | "out", peer: string): string | undefined {
    const { table } = this;
    const indicated = message.type === "ERROR-INDICATION" ? message.teidData : undefined;
    if (direction === "out" && message.type !== "G-PDU") return this.requests.imsiBeingSent;
    const isOurs = direction === "in" && indicated === undefined;
    return (isOurs ? table.bearer(message.teid) : table.bearerTo(peer, indicated ?? message.teid))?.owner.ms.imsi;
  }

  links(): NeighbourLink[] {
    const { gsn, forwarder, bound, lastError } = this;
    const reached = gsn.paths().some(({ state }) => state === "up");
    const state = bound ? (reached ? "active" : "listening") : this.gb.standsBy ? "standby" : "down";
    const address = formatHostPort({ host: this.settings.listen, port: PORTS.control });
    const counters = { ...gsn.counters, ...forwarder.pool.plain };
    return [{ name: GN, interface: GN, transport: "udp", mode: "listen", state, address, counters, lastError }];
  }
}
