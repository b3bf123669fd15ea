/** Carries out the orders to offload a VLR. One instance does it for the node, so the rate is the node's. */
import type { Count, Family } from "../../engine/instruments.js";
import { Lease } from "../../engine/lease.js";
import type { Neighbour, NeighbourLink } from "../../engine/neighbour.js";
import { TICK } from "../../engine/timers.js";
import { Scan, type SgsnParts } from "./scan.js";

export class Offloads implements Neighbour {
  private readonly scans = new Map<string, Scan>();
  private readonly asked: Family<Count>;
  /** Made when first needed, and run only while there is work: instances with a lease keep the store busier. */
  private lease: Lease<never> | undefined;
  private bidding = false;
  private ticker: NodeJS.Timeout | undefined;

  constructor(private readonly parts: SgsnParts) {
    const help = "Mobiles that this instance has asked to leave a VLR.";
    this.asked = parts.engine.statistics.counter("offload_requests_total", help, ["peer"]);
  }

  async start(): Promise<void> {
    this.ticker = setInterval(() => this.advance(), TICK);
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.bid(false);
  }

  links(): readonly NeighbourLink[] {
    return [];
  }

  private bid(wanted: boolean): void {
    if (wanted === this.bidding) return;
    this.bidding = wanted;
    this.lease ??= new Lease(this.parts.engine.instances, "offload", () => this.scans.clear());
    if (wanted) this.lease.start();
    else this.lease.stop();
  }

  private advance(): void {
    const { engine } = this.parts;
    const offloads = engine.orders.offloads();
    // An instance with no route would find no VLR to move anybody to.
    this.bid(offloads.size > 0 && engine.peers().some(({ reachable, drained }) => reachable && !drained));
    if (!this.lease?.held) return;
    for (const [peer, scan] of this.scans)
      if (offloads.get(peer)?.startedAt !== scan.startedAt) this.scans.delete(peer);
    for (const [peer, { rate, startedAt }] of offloads) {
      const scan = this.scans.get(peer) ?? new Scan(peer, startedAt, this.parts, this.asked.with(peer));
      this.scans.set(peer, scan);
      scan.advance(rate);
    }
  }
}
