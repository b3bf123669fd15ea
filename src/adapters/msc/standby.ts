/** Which instance holds the SGs link. A standby tries the MSC itself while the holder is in trouble. */
import { Lease } from "../../engine/lease.js";
import { LINK_NAME, type SgsLink, type Trouble, type VlrParts } from "./link.js";

/** The pause before a standby tries the MSC, which leaves a holder time to mend a short break, and between its tries. */
const TRY_AFTER = 2000;

export class Standby {
  readonly lease: Lease<Trouble>;
  private tryAt: number | undefined;
  private standing = false;
  private taking = false;

  constructor(
    private readonly parts: VlrParts,
    private readonly link: SgsLink,
    changed: (held: boolean) => void,
  ) {
    const { instances } = parts.engine;
    this.lease = new Lease(instances, LINK_NAME, (held) => {
      this.taking = held;
      changed(held);
      if (!held) link.release();
    });
    // What was committed before the others knew whom to tell is read from the store, once the link is open.
    instances.watch(() => {
      if (!this.taking || !instances.noticed) return;
      this.taking = false;
      link.hold();
    });
  }

  advance(now: number): void {
    const { holder } = this.lease;
    if (holder && !this.standing) {
      this.link.standBy();
      this.parts.log.info({ link: LINK_NAME }, "another instance holds the SGs link");
    }
    this.standing = holder !== undefined;
    if (this.lease.held && this.lease.contested) this.link.guard();
    if (this.tryAt === Number.POSITIVE_INFINITY) return;
    this.tryAt = holder?.trouble ? (this.tryAt ?? now + TRY_AFTER) : undefined;
    if (this.tryAt !== undefined && this.tryAt <= now) void this.tryMsc();
  }

  /** Where the MSC refuses the holder's name, the try itself ends any association of ours that has kept it. */
  private async tryMsc(): Promise<void> {
    this.tryAt = Number.POSITIVE_INFINITY;
    const reached = await this.link.reaches();
    this.tryAt = undefined;
    if (reached && this.lease.holder?.trouble === "unreached") this.lease.claim();
  }
}
