/** Carries packets between Gb and Gn, round the engine and the store. It follows the records of those who send or receive. */

import { Refusal } from "../../../engine/api.js";
import type { Effect } from "../../../machines/association/step.js";
import type { SgsnAssociation, SgsnCommand } from "../../../machines/sgsn/association.js";
import type { BssgpService } from "../../../protocols/gb/bssgp/service.js";
import { nsapiOf } from "../../../protocols/gb/sndcp/segments.js";
import type { GtpService } from "../../../protocols/gtp/service.js";
import { routingAreaOf } from "../../../protocols/identity/area.js";
import { SM_CAUSES } from "../../../protocols/sm/messages.js";
import type { UiFrame, UserData } from "../../bss/uplink.js";
import { type GnSettings, NO_WAIT, type SgsnParts, teidNumber } from "../settings.js";
import { type Arrival, Arrivals } from "./arrivals.js";
import { newCounters } from "./pool.js";
import type { Subscriber, Surroundings } from "./subscriber.js";
import type { SubscriberTable } from "./table.js";

/** How often waiting packets are looked at, and how many such turns lie between two looks at every mobile. */
const TURN = 200;
const TURNS_PER_SWEEP = 50;
/** A mobile that has had no packet for this long leaves the table. Its next packet costs one commit. */
const IDLE = 120_000;
/** Octets of unfinished uplink packets, in all. */
const MAX_REASSEMBLED = 16 * 2 ** 20;

export interface ForwarderParts {
  readonly settings: GnSettings;
  readonly parts: SgsnParts;
  readonly table: SubscriberTable;
  readonly bssgp: BssgpService;
  readonly gtp: GtpService;
  isGgsn(peer: string): boolean;
  relay: Surroundings["relay"];
  /** The table has no room for another mobile. */
  full(imsi: string): void;
}

export class Forwarder implements UserData {
  readonly pool: Surroundings;
  private readonly table: SubscriberTable;
  private readonly engine: SgsnParts["engine"];
  private readonly arrivals: Arrivals;
  /** Those with packets or segments that wait. */
  private readonly unsettled = new Set<Subscriber>();
  /** The TEIDs whose Error Indication is being committed. */
  private readonly lost = new Set<string>();
  private ticker: NodeJS.Timeout | undefined;
  private turns = 0;

  constructor(private readonly around: ForwarderParts) {
    const { settings, parts, table, bssgp, gtp, relay, isGgsn } = around;
    const counters = newCounters();
    this.table = table;
    this.engine = parts.engine;
    this.pool = {
      ...counters,
      settings,
      bssgp,
      gtp,
      relay,
      queued: 0,
      reassembly: { held: 0, maxHeld: MAX_REASSEMBLED, counters: counters.plain },
      command: (subscriber, command) => this.command(subscriber, command),
    };
    this.arrivals = new Arrivals({ pool: this.pool, parts, isGgsn, deliver: (teid, each) => this.deliver(teid, each) });
  }

  start(): void {
    this.ticker = setInterval(() => this.turn(), TURN);
  }

  /** Stores what has been counted. */
  async settle(): Promise<void> {
    const ahead = [...this.table.byImsi.values()].filter((subscriber) => subscriber.ahead);
    while (ahead.length > 0 && this.ticker) {
      await Promise.all(ahead.splice(0, 1000).map((subscriber) => this.command(subscriber, { name: "traffic" })));
    }
  }

  /** The store may have changed unseen, so each mobile's next packet reads its record again. */
  doubt(): void {
    for (const subscriber of this.table.byImsi.values()) subscriber.doubt();
  }

  stop(): void {
    clearInterval(this.ticker);
    this.ticker = undefined;
    for (const subscriber of this.table.byImsi.values()) this.table.remove(subscriber);
    this.unsettled.clear();
  }

  imsiOf(tlli: string): string | undefined {
    return this.table.byTlli.get(tlli)?.ms.imsi;
  }

  uplink(tlli: string, cell: string, { sapi, nu, information }: UiFrame): boolean {
    const subscriber = this.table.byTlli.get(tlli);
    if (subscriber === undefined) return false;
    // Its tunnel may be another's by now. If the record is gone, the frame is a stranger's, and draws a detach.
    if (subscriber.doubted && this.engine.status().storeAvailable) return false;
    // Whether a frame from another routing area is the mobile's is for the machine to say.
    if (cell !== subscriber.ms.cell && routingAreaOf(cell) !== subscriber.ms.routingArea) return false;
    const nsapi = nsapiOf(information);
    const bearer = subscriber.bearers.find(({ pdp }) => pdp.nsapi === nsapi);
    // The mobile changes over to a new SAPI before we have its accept.
    if (!bearer?.active || (bearer.pdp.sapi !== sapi && bearer.pdp.change?.sapi !== sapi)) return false;
    if (!subscriber.link.accept(sapi, nu)) {
      this.pool.plain.framesRepeated++;
      return true;
    }
    const now = this.engine.now();
    bearer.uplink(information, now);
    subscriber.heard(tlli, cell, now);
    if (bearer.reassembly.pending || subscriber.owesPosition) this.unsettled.add(subscriber);
    return true;
  }

  signalled(tlli: string, cell: string): void {
    this.table.byTlli.get(tlli)?.signalled(cell, this.engine.now());
  }

  /** A G-PDU. Without `peer`, another instance has passed it on. */
  downlink(teid: number, packet: Buffer, peer?: string): void {
    const arrival = { packet, peer };
    if (!this.deliver(teid, arrival)) this.arrivals.add(teid, arrival, this.engine.now());
  }

  private deliver(teid: number, { packet, peer }: Arrival): boolean {
    const bearer = this.table.bearer(teid);
    if (bearer === undefined) return false;
    const { owner, pdp } = bearer;
    const { dropped, bssgp } = this.pool;
    const now = this.engine.now();
    if (peer === undefined && bssgp.whereIs(owner.ms.cell ?? "") === "elsewhere") {
      // The two instances disagree about the cell, and would pass the packet to and fro.
      dropped.downlink.unreachable++;
    } else if (
      peer !== undefined &&
      peer !== pdp.tunnel?.userAddress &&
      peer !== (pdp.tunnel?.controlAddress ?? pdp.ggsn)
    ) {
      dropped.downlink["wrong-peer"]++;
    } else if (bearer.enqueue(packet, now)) {
      owner.arrived(bearer, now);
      if (owner.queued > 0) this.unsettled.add(owner);
    }
    return true;
  }

  /** TS 29.060 7.3.7: the GGSN does not have the context. */
  errorIndication(teid: number, peer: string): void {
    const bearer = this.table.bearerTo(peer, teid);
    if (!bearer || this.lost.has(bearer.pdp.teid)) return;
    const { teid: ours } = bearer.pdp;
    this.lost.add(ours);
    const command = { name: "ggsn-delete", teid: ours, cause: SM_CAUSES.reactivationRequested, lost: true } as const;
    void this.command(bearer.owner, command).then(() => this.lost.delete(ours));
  }

  /** A record is taken in at the instance that hears its mobile, or that asks for it. */
  committed(ms: SgsnAssociation, effects: readonly Effect[], before: SgsnAssociation, own: boolean): void {
    const { table, pool } = this;
    let subscriber = table.byImsi.get(ms.imsi);
    if (!subscriber && !(own && ms.pdp && this.ticker)) return;
    if (effects.some(({ kind }) => kind === "forget")) {
      if (subscriber) table.remove(subscriber);
      return;
    }
    const now = this.engine.now();
    if (!subscriber) {
      if (!ms.ready && !effects.some((effect) => effect.kind === "edge" && effect.request.to === "fast-path")) return;
      if (table.byImsi.size >= pool.settings.maxMobiles && !this.makeRoom(ms.imsi, now)) return;
      subscriber = table.add(before, pool, now);
    }
    const earlier = subscriber.ms;
    table.follow(subscriber, ms, pool);
    subscriber.changed(earlier, now);
    if (subscriber.unsettled) this.unsettled.add(subscriber);
    // Another instance's step has not seen our count, and may have been the last for a long time.
    if (!own && subscriber.ahead && !ms.ready) subscriber.report(now);
  }

  /** Gives up one of the longest-held mobiles, if it is quiet and the record has its count. */
  private makeRoom(imsi: string, now: number): boolean {
    const { byImsi } = this.table;
    const [oldest] = byImsi.values();
    if (oldest && oldest.queued === 0 && !oldest.ahead && now - oldest.usedAt > TURN) {
      this.table.remove(oldest);
      return true;
    }
    if (oldest) {
      byImsi.delete(oldest.ms.imsi);
      byImsi.set(oldest.ms.imsi, oldest);
      if (oldest.ahead) oldest.report(now);
    }
    this.around.full(imsi);
    return false;
  }

  /** A record that refuses what the fast path says of it is not the one that it holds. */
  private async command(subscriber: Subscriber, command: SgsnCommand): Promise<boolean> {
    const { imsi } = subscriber.ms;
    try {
      await this.engine.command(imsi, command, NO_WAIT);
      return true;
    } catch (error) {
      const disowned = error instanceof Refusal && (error.reason === "unknown" || error.reason === "state");
      // A context that has just ended in both says nothing against the mobile's others.
      const ended = "teid" in command && !this.table.bearer(teidNumber(command.teid))?.active;
      if (!disowned) this.around.parts.alarms.failure(error, imsi);
      else if (!ended) this.table.remove(subscriber);
      return false;
    }
  }

  private turn(): void {
    const now = this.engine.now();
    for (const subscriber of this.unsettled) {
      for (const bearer of subscriber.bearers) {
        bearer.reassembly.expire(now);
        bearer.drop("expired", now - this.pool.settings.queue.lifetime);
      }
      subscriber.review(now);
      if (!subscriber.unsettled) this.unsettled.delete(subscriber);
    }
    if (++this.turns % TURNS_PER_SWEEP !== 0) return;
    for (const subscriber of this.table.byImsi.values()) {
      if (now - subscriber.usedAt < IDLE || subscriber.queued > 0) continue;
      if (subscriber.ahead) subscriber.report(now);
      else this.table.remove(subscriber);
    }
  }
}
