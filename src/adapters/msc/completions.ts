/**
 * Passes on TMSI-REALLOCATION-COMPLETE, which has no answer and cannot be repeated: a second one makes osmo-msc drop the
 * TMSI. So the mobile is paged by its TMSI only if SCTP has delivered the first, or is still trying.
 */
import { type SgsLink, tell, type VlrParts } from "./link.js";

/** Past this, a mobile is paged by its IMSI until its next location update. */
const MAX_COMPLETIONS = 8192;

export class Completions {
  private readonly undelivered = new Set<string>();

  constructor(
    private readonly parts: VlrParts,
    private readonly link: SgsLink,
  ) {}

  has(imsi: string): boolean {
    return this.undelivered.has(imsi);
  }

  send(imsi: string): void {
    const sent = this.link.send({ type: "TMSI-REALLOCATION-COMPLETE", imsi });
    if (sent && this.undelivered.size < MAX_COMPLETIONS) this.undelivered.add(imsi);
    else this.undelivered.delete(imsi);
  }

  /** The TMSI is about to be replaced. */
  forget(imsi: string): void {
    this.undelivered.delete(imsi);
  }

  check(): void {
    if (this.undelivered.size === 0 || !this.link.delivered()) return;
    for (const imsi of this.undelivered) void tell(this.parts, imsi, { name: "msc-has-tmsi" });
    this.clear();
  }

  clear(): void {
    this.undelivered.clear();
  }
}
