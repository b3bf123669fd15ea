/** The NSEs that we have learned, each with its group of NS-VCs and its load sharing (TS 08.16 4.2.3, 4.4). */

import type { NsPdu } from "./codec.js";
import type { NsContext } from "./context.js";
import type { Nsvc, NsvcView } from "./nsvc.js";
import type { NsUser } from "./service.js";
import { type Endpoint, EndpointMap } from "./sub-network.js";
import { Timer } from "./timer.js";

export interface NseView {
  readonly nsei: number;
  readonly dialect: "reset-block" | "ip-sns";
  readonly available: boolean;
  readonly nsvcs: NsvcView[];
}

/** The procedures of IP-SNS for one NSE. */
export interface Provisioning {
  isPeer(from: Endpoint): boolean;
  /** Gives the cause of a refusal. */
  resize(size: number): number | undefined;
  receive(pdu: NsPdu, bytes: Buffer, from: Endpoint): boolean;
  stop(): void;
}

export class Nse {
  nsvcs: readonly Nsvc[] = [];
  sns: Provisioning | undefined;
  available = false;
  #signallingWeight = 0;
  #dataWeight = 0;
  readonly #reclaim: Timer;

  constructor(
    private readonly context: NsContext,
    private readonly table: NseTable,
    readonly nsei: number,
  ) {
    this.#reclaim = new Timer(context.clock);
  }

  get alive(): boolean {
    return this.nsvcs.some(({ alive }) => alive);
  }

  /** Some NS-VC answers its tests, or IP-SNS is still bringing them up. No stray PDU may cost such an NSE. */
  get working(): boolean {
    const { nsvcs, sns } = this;
    return nsvcs.some(({ working }) => working) || (sns !== undefined && nsvcs.every(({ silent }) => !silent));
  }

  /** BVCI 0 goes by the signalling weights, and the rest by the data weights. A weight of 0 gets nothing. */
  select(bvci: number, linkSelector: number): Nsvc | undefined {
    const total = bvci === 0 ? this.#signallingWeight : this.#dataWeight;
    // Fibonacci hashing, since TLLIs may differ in their high bits only, or all be even.
    let share = Math.floor(((Math.imul(linkSelector, 0x9e3779b1) >>> 0) / 2 ** 32) * total);
    for (const nsvc of this.nsvcs) {
      if (!nsvc.blocked) share -= bvci === 0 ? nsvc.signallingWeight : nsvc.dataWeight;
      if (share < 0) return nsvc;
    }
    return undefined;
  }

  /** To be called after any change to an NS-VC's state or weights. */
  reorganize(): void {
    const usable = this.nsvcs.filter(({ blocked }) => !blocked);
    this.#signallingWeight = usable.reduce((sum, nsvc) => sum + nsvc.signallingWeight, 0);
    this.#dataWeight = usable.reduce((sum, nsvc) => sum + nsvc.dataWeight, 0);
    // Without IP-SNS, an NSE goes when the reset of its last NS-VC is given up.
    if (this.alive || !this.sns) this.#reclaim.stop();
    else if (!this.#reclaim.running) {
      this.#reclaim.start(this.context.settings.timers.reclaim, () => this.table.remove(this));
    }
    const available = this.#signallingWeight > 0 && this.#dataWeight > 0;
    if (available === this.available) return;
    this.available = available;
    this.table.user.availability(this.nsei, available);
  }

  add(nsvc: Nsvc): void {
    this.nsvcs = [...this.nsvcs, nsvc];
    this.table.byEndpoint.set(nsvc.remote, nsvc);
  }

  /** Takes an NS-VC out, and keeps the NSE. */
  detach(nsvc: Nsvc): void {
    nsvc.stop();
    this.nsvcs = this.nsvcs.filter((other) => other !== nsvc);
    this.table.byEndpoint.delete(nsvc.remote);
    this.reorganize();
  }

  /** Takes an NS-VC out, and with the last one the NSE. */
  drop(nsvc: Nsvc): void {
    this.detach(nsvc);
    if (this.nsvcs.length === 0) this.table.remove(this);
  }

  /** Forgets how the NSE was set up, and stops every timer. */
  clear(): void {
    this.sns?.stop();
    this.sns = undefined;
    this.#reclaim.stop();
    for (const nsvc of this.nsvcs) this.detach(nsvc);
  }

  view(): NseView {
    const { nsei, available } = this;
    return {
      nsei,
      dialect: this.sns ? "ip-sns" : "reset-block",
      available,
      nsvcs: this.nsvcs.map((one) => one.view()),
    };
  }
}

export class NseTable {
  readonly byNsei = new Map<number, Nse>();
  readonly byEndpoint = new EndpointMap<Nsvc>();

  constructor(
    private readonly context: NsContext,
    readonly user: Pick<NsUser, "availability" | "removed">,
  ) {}

  at(remote: Endpoint): Nsvc | undefined {
    return this.byEndpoint.get(remote);
  }

  /** Finds or makes an NSE. In a full table, the oldest that is dead gives way; one that is alive never does. */
  learn(nsei: number): Nse | undefined {
    const known = this.byNsei.get(nsei);
    if (known) return known;
    const { nses } = this.context.settings.limits;
    for (const other of this.byNsei.values()) {
      if (this.byNsei.size < nses) break;
      if (!other.alive) this.remove(other);
    }
    if (this.byNsei.size >= nses) {
      this.context.report("gb-ns-limit", `NSE ${nsei} was refused: limits.nses is ${nses}`);
      return undefined;
    }
    const nse = new Nse(this.context, this, nsei);
    this.byNsei.set(nsei, nse);
    return nse;
  }

  /** Whether an NS-VC of the reset and block dialect, at that endpoint, would take the place of one that works. */
  wouldDisplace({ nsei, nsvci }: { nsei: number; nsvci: number }, remote: Endpoint): boolean {
    const nse = this.byNsei.get(nsei);
    if (this.at(remote)?.working) return true;
    return nse?.sns ? nse.working : (nse?.nsvcs.some((one) => one.nsvci === nsvci && one.working) ?? false);
  }

  /** Frees an endpoint that `nse` is about to use. */
  vacate(remote: Endpoint, nse: Nse): void {
    const holder = this.at(remote);
    if (holder?.nse === nse) nse.detach(holder);
    else holder?.nse.drop(holder);
  }

  remove(nse: Nse): void {
    nse.clear();
    this.byNsei.delete(nse.nsei);
    this.user.removed(nse.nsei);
  }
}
