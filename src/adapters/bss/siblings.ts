/**
 * The Gb of the node's other instances: which NSEs and cells they have, and what is passed to them. An NSE's BVCs are
 * kept by one instance, that at which it became available last. Any other with an NS-VC to it passes its PDUs on.
 */
import type { Instances, Topic } from "../../engine/instances.js";
import { outranks } from "../../engine/lease.js";
import type { Elsewhere } from "../../protocols/gb/bssgp/entity.js";
import type { Bssgp } from "../../protocols/gb/bssgp/sgsn.js";
import type { TraceInvocation } from "../../protocols/gb/bssgp/trace.js";
import { type NetworkService, nsvcId } from "../../protocols/gb/ns/network-service.js";
import { locationAreaOf, routingAreaOf } from "../../protocols/identity/area.js";

/** How often the cells are listed: at the most, and at the least, since a timer too can change one. */
const LISTING = { most: 50, least: 1000 };

interface Notice {
  readonly listen: string;
  /** By NSEI, the term of the claim to each NSE that is available. */
  readonly nses: Readonly<Record<number, number>>;
  /** Those in service. */
  readonly cells: readonly string[];
  /** The ids of those that take orders. */
  readonly nsvcs: readonly string[];
}

/** What the holder of a cell or an NS-VC is asked to send. */
export type Order =
  | {
      readonly kind: "nsvc";
      readonly nsei: number;
      readonly nsvci: number;
      readonly action: "block" | "unblock" | "reset";
    }
  | { readonly kind: "trace"; readonly cell: string; readonly trace: TraceInvocation }
  | { readonly kind: "capability"; readonly cell: string; readonly tlli: string; readonly capability: string }
  | { readonly kind: "rim"; readonly cell: string; readonly base64: string };

type Letter = Order | { readonly kind: "sdu"; readonly nsei: number; readonly bvci: number; readonly base64: string };

export interface SiblingsUser {
  readonly ns: NetworkService;
  readonly bssgp: Bssgp;
  /** The NSEs that are available, here or elsewhere, may have changed. */
  changed(): void;
  /** Another instance has lost an NSE, or has died with it, so its mobiles may not have been heard. */
  nseLost(): void;
}

export class Siblings implements Elsewhere {
  private readonly topic: Topic<Notice, Letter>;
  private readonly terms = new Map<number, number>();
  /** The NSEs whose BVCs are kept here, with the other instances that had them at their latest reset. */
  private readonly kept = new Map<number, readonly string[]>();
  private others: ReadonlyMap<string, Notice> = new Map();
  /** By cell, routing area and location area, an instance that serves it. */
  private readonly areas = new Map<string, string>();
  /** By NSEI, the other instances' claims, the strongest first. */
  private readonly claims = new Map<number, [instance: string, claim: { readonly term: number }][]>();
  /** By its id, the instance that has an NS-VC. */
  private readonly nsvcs = new Map<string, string>();
  private listed: Pick<Notice, "cells" | "nsvcs"> = { cells: [], nsvcs: [] };
  private listedAt = Number.NEGATIVE_INFINITY;
  private signalled = false;
  private unsettled = false;

  constructor(
    private readonly instances: Instances,
    private readonly listen: string,
    private readonly user: SiblingsUser,
  ) {
    this.topic = instances.topic("gb");
    this.topic.receive((letter) => this.received(letter));
    this.announce();
    instances.watch(() => this.review());
  }

  /** Another instance is configured with the same address. */
  get shareAddress(): boolean {
    return [...this.topic.others().values()].some(({ listen }) => listen === this.listen);
  }

  /** Some instance, this one included, has an NSE that is available. */
  get anyNse(): boolean {
    return this.terms.size > 0 || this.serves();
  }

  serves(area?: string): boolean {
    return area === undefined ? this.claims.size > 0 : this.areas.has(area);
  }

  holderOf(cell: string): string | undefined {
    return this.areas.get(cell);
  }

  hasNsvc(nsei: number, nsvci: number): boolean {
    return this.nsvcs.has(nsvcId(nsei, nsvci));
  }

  relay(cell: string, pdu: Buffer): boolean {
    return this.pass({ kind: "rim", cell, base64: pdu.toString("base64") });
  }

  /** False if no instance can carry it out. */
  order(order: Order): boolean {
    return this.carryOut(order) || this.pass(order);
  }

  availability(nsei: number, available: boolean): void {
    if (available) {
      const strongest = this.claims.get(nsei)?.[0]?.[1].term ?? 0;
      this.terms.set(nsei, strongest + 1);
    } else {
      this.terms.delete(nsei);
      this.user.bssgp.availability(nsei, false);
    }
    this.kept.delete(nsei);
    this.signalled = true;
    this.announce();
    if (available) this.settle(nsei);
    this.user.changed();
  }

  unitdata(nsei: number, bvci: number, sdu: Buffer): void {
    const keeper = this.keeperOf(nsei);
    if (keeper === undefined) this.take(nsei, bvci, sdu);
    else this.topic.send([keeper], { kind: "sdu", nsei, bvci, base64: sdu.toString("base64") });
  }

  private take(nsei: number, bvci: number, sdu: Buffer): void {
    this.signalled ||= bvci === 0;
    this.user.bssgp.unitdata(nsei, bvci, sdu);
  }

  /** The other instance that keeps the NSE's BVCs, if one does. */
  private keeperOf(nsei: number): string | undefined {
    const strongest = this.claims.get(nsei)?.[0];
    const term = this.terms.get(nsei);
    return strongest && term !== undefined && outranks(strongest, [this.instances.id, { term }])
      ? strongest[0]
      : undefined;
  }

  /** The BSS may answer a reset on any NS-VC, so that waits until the other instances will pass the answers on. */
  private settle(nsei: number): void {
    const { bssgp } = this.user;
    const rivals = (this.claims.get(nsei) ?? []).map(([instance]) => instance);
    const known = this.kept.get(nsei);
    if (this.keeperOf(nsei) !== undefined) {
      this.kept.delete(nsei);
      bssgp.removed(nsei);
    } else if (known && rivals.every((rival) => known.includes(rival))) {
      this.kept.set(nsei, rivals);
    } else if (rivals.length > 0 && !this.instances.noticed && !this.instances.trouble) {
      this.unsettled = true;
    } else {
      this.kept.set(nsei, rivals);
      bssgp.availability(nsei, true);
    }
    this.signalled = true;
  }

  private review(): void {
    const others = this.topic.others();
    const changed = others !== this.others;
    if (changed) this.index(others);
    if (changed || this.unsettled) {
      this.unsettled = false;
      for (const nsei of this.terms.keys()) this.settle(nsei);
      this.user.changed();
    }
    const age = performance.now() - this.listedAt;
    if (others.size === 0 || age < (this.signalled ? LISTING.most : LISTING.least)) return;
    this.listedAt = performance.now();
    this.signalled = false;
    const { ns, bssgp } = this.user;
    this.listed = {
      cells: bssgp.cells().flatMap(({ cell, state }) => (state === "unblocked" ? cell : [])),
      nsvcs: ns
        .nses()
        .flatMap(({ nsei, nsvcs }) => nsvcs.flatMap(({ nsvci }) => (nsvci === undefined ? [] : nsvcId(nsei, nsvci)))),
    };
    this.announce();
  }

  private index(others: ReadonlyMap<string, Notice>): void {
    const { areas, claims } = this;
    const earlier = [...claims.keys()];
    this.others = others;
    areas.clear();
    claims.clear();
    this.nsvcs.clear();
    for (const [instance, { nses, cells, nsvcs }] of others) {
      for (const id of nsvcs) this.nsvcs.set(id, instance);
      for (const cell of cells) {
        for (const area of [cell, routingAreaOf(cell), locationAreaOf(cell)]) areas.set(area, instance);
      }
      for (const [nsei, term] of Object.entries(nses)) {
        const all = claims.get(Number(nsei)) ?? [];
        all.push([instance, { term }]);
        claims.set(
          Number(nsei),
          all.sort((a, b) => (outranks(a, b) ? -1 : 1)),
        );
      }
    }
    if (earlier.some((nsei) => !claims.has(nsei))) this.user.nseLost();
  }

  private announce(): void {
    this.topic.announce({ listen: this.listen, nses: Object.fromEntries(this.terms), ...this.listed });
  }

  private pass(order: Order): boolean {
    const holder = order.kind === "nsvc" ? this.nsvcs.get(nsvcId(order.nsei, order.nsvci)) : this.areas.get(order.cell);
    if (holder !== undefined) this.topic.send([holder], order);
    return holder !== undefined;
  }

  private received(letter: Letter): void {
    if (letter.kind !== "sdu") this.carryOut(letter);
    else if (this.kept.has(letter.nsei)) this.take(letter.nsei, letter.bvci, Buffer.from(letter.base64, "base64"));
  }

  private carryOut(order: Order): boolean {
    const { ns, bssgp } = this.user;
    if (order.kind === "nsvc") return ns.intervene(order.nsei, order.nsvci, order.action);
    if (order.kind === "trace") return bssgp.invokeTrace(order.cell, order.trace);
    if (order.kind === "capability") return bssgp.sendCapability(order.tlli, order.cell, order.capability);
    return bssgp.deliverRim(order.cell, Buffer.from(order.base64, "base64"));
  }
}
