/** What the flow control of all BVCs shares. */
import type { Clock } from "./clock.js";
import type { BssgpCounters } from "./counters.js";
import type { DataSource } from "./service.js";
import type { BssgpSettings } from "./settings.js";

export class FlowPool {
  /** Signalling frames that wait. */
  queued = 0;
  /** Mobiles with a bucket. */
  buckets = 0;
  /** Buckets, of mobiles and of PFCs, whose values a BSS has given. */
  granted = 0;
  /** Sources that have been let go, and are told once the procedure that did it is over. */
  readonly released = new Set<DataSource>();

  constructor(
    readonly limits: BssgpSettings["bssgp"],
    readonly clock: Clock,
    readonly counters: BssgpCounters,
  ) {}

  /** Invented TLLIs must leave buckets for real mobiles. */
  get mayGrant(): boolean {
    return this.granted < this.limits.maxBuckets / 2;
  }

  /** Its owner has dealt with it meanwhile. */
  spare(source: DataSource): void {
    if (this.released.size > 0) this.released.delete(source);
  }

  dismissReleased(): void {
    if (this.released.size === 0) return;
    for (const source of this.released) {
      this.released.delete(source);
      if (source.nextLength() > 0) source.dismissed();
    }
  }
}
