/** Counts the active contexts whose tunnels end at this instance, and names their GGSNs. */

import type { SgsnAssociation } from "../../machines/sgsn/association.js";
import { isActive, type Tunnel } from "../../machines/sgsn/sm/context.js";
import type { SgsnParts } from "./settings.js";
import { walk } from "./walk.js";

export class Census {
  contexts = 0;
  /** By IMSI. The store's size bounds it. */
  private counts = new Map<string, number>();
  private counting: AbortController | undefined;

  constructor(
    private readonly parts: SgsnParts,
    private readonly local: string,
    private readonly found: (tunnel: Tunnel) => void,
  ) {}

  /** A commit is later news than a page that was read meanwhile, so until the count ends a zero is kept too. */
  take({ imsi, pdp = [] }: SgsnAssociation): void {
    const tunnels = pdp.filter(isActive).flatMap(({ tunnel }) => (tunnel?.local === this.local ? tunnel : []));
    for (const tunnel of tunnels) this.found(tunnel);
    this.contexts += tunnels.length - (this.counts.get(imsi) ?? 0);
    if (tunnels.length > 0 || this.counting) this.counts.set(imsi, tunnels.length);
    else this.counts.delete(imsi);
  }

  /** From the store: at the start, and whenever it may have changed unseen. */
  async recount(): Promise<void> {
    this.stop();
    const counting = new AbortController();
    this.counting = counting;
    this.counts = new Map();
    this.contexts = 0;
    await walk(this.parts, counting.signal, (records) => {
      for (const ms of records) if (!this.counts.has(ms.imsi)) this.take(ms);
      return undefined;
    });
    if (this.counting !== counting) return;
    this.counting = undefined;
    for (const [imsi, count] of this.counts) if (count === 0) this.counts.delete(imsi);
  }

  stop(): void {
    this.counting?.abort();
    this.counting = undefined;
  }
}
