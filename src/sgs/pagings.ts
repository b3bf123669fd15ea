/** TS 29.118 5.1: the MSC's pagings, and what it is told of each. */
import type { SgsSettings } from "../config/sgs.js";
import { Refusal } from "../engine/api.js";
import type { Command, VlrMark } from "../vlr/association.js";
import { type SgsLink, tell, type VlrParts } from "./link.js";
import { SERVICE, SGS_CAUSE, type SgsMessage } from "./messages.js";

export const MAX_PAGINGS = 65_536;

/**
 * How long Gs has to refuse. Until the MSC has its answer it pages that mobile no more, so this must be over before the
 * transaction on A can be. A later refusal still reaches the MSC, as a detach.
 */
const REFUSAL_WAIT = { call: 800, sms: 400 };

/** Every other reason is reported as an implicit detach. Cause 1 is never sent, since it makes osmo-msc abort. */
const REJECT_CAUSES: Readonly<Partial<Record<VlrMark, number>>> = {
  "imsi-detached-for-gprs-and-non-gprs": SGS_CAUSE.detachedForEpsAndNonEps,
  "imsi-unknown": SGS_CAUSE.imsiUnknown,
  "imsi-detached-for-non-gprs": SGS_CAUSE.detachedForNonEps,
};

interface Paging {
  /** Until when it may be answered. */
  readonly deadline: number;
  readonly command: Command<"msc-page">;
  /** The MSC has had a SERVICE-REQUEST, which stopped its Ts5. */
  served?: boolean;
}

export class Pagings {
  /** Oldest first. osmo-msc miscounts its references on a reject that finds Ts5 stopped. */
  private readonly running = new Map<string, Paging>();

  constructor(
    private readonly settings: SgsSettings,
    private readonly parts: VlrParts,
    private readonly link: SgsLink,
  ) {}

  async requested(request: SgsMessage<"PAGING-REQUEST">, tmsiSent: boolean): Promise<void> {
    const { imsi, tmsi, locationArea, channelNeeded, emlppPriority, serviceIndicator } = request;
    const refusalWait = REFUSAL_WAIT[serviceIndicator === SERVICE.sms ? "sms" : "call"];
    const command = {
      name: "msc-page",
      tmsi,
      locationArea,
      channelNeeded,
      emlppPriority,
      refusalWait,
      tmsiSent,
    } as const;
    this.link.counters.pagings++;
    this.running.delete(imsi);
    this.running.set(imsi, { deadline: performance.now() + this.settings.pagingWindow, command });
    try {
      if (this.running.size > MAX_PAGINGS) throw new Refusal("overload", "too many pagings are under way");
      const { outcome, association } = await this.parts.engine.command(imsi, command, { wait: false });
      if (outcome !== "done") return;
      // The MSC has missed the end of the association. If the answer cannot say so, a detach must.
      if (!this.rejected(imsi, association.mark)) {
        const type = association.mark === "imsi-detached-for-gprs" ? "network-gprs" : "implicit";
        await tell(this.parts, imsi, { name: "msc-detach-due", type });
      }
    } catch (error) {
      if (error instanceof Refusal && error.reason === "unknown") this.rejected(imsi, "imsi-unknown");
      else this.unreachable(imsi);
    }
  }

  /**
   * Gs has not refused. The indicator of a call stops osmo-msc's Ts5 and leaves the delivery on A, also for an SMS: its
   * own indicator would move that onto SGs. TS 29.118 has the message only for a mobile that has answered the MME.
   */
  accepted(imsi: string): void {
    const paging = this.answerable(imsi);
    if (!paging || paging.served || this.settings.dialect !== "osmo-msc") return;
    paging.served = this.link.send({ type: "SERVICE-REQUEST", imsi, serviceIndicator: SERVICE.call });
  }

  /** A mobile that was changing area has missed its paging. The MSC repeats one only while Ts5 runs (5.2.3.2). */
  moved(imsi: string): void {
    const paging = this.answerable(imsi);
    if (paging?.served) void tell(this.parts, imsi, { ...paging.command, tmsi: undefined, locationArea: undefined });
  }

  /** The association is Gs-NULL for that reason. True if the MSC has thereby been told so. */
  rejected(imsi: string, mark: VlrMark | undefined): boolean {
    if (mark === "imsi-detached-for-gprs" || this.answerable(imsi)?.served) {
      this.unreachable(imsi);
      return false;
    }
    return this.fail("PAGING-REJECT", imsi, (mark && REJECT_CAUSES[mark]) ?? SGS_CAUSE.implicitlyDetached);
  }

  unreachable(imsi: string): void {
    this.fail("UE-UNREACHABLE", imsi, SGS_CAUSE.unreachable);
  }

  ended(imsi: string): void {
    this.running.delete(imsi);
  }

  clear(): void {
    this.running.clear();
  }

  expire(now: number): void {
    for (const [imsi, { deadline }] of this.running) {
      if (deadline > now) return;
      this.running.delete(imsi);
    }
  }

  private answerable(imsi: string): Paging | undefined {
    const paging = this.running.get(imsi);
    return paging && paging.deadline > performance.now() ? paging : undefined;
  }

  private fail(type: "PAGING-REJECT" | "UE-UNREACHABLE", imsi: string, sgsCause: number): boolean {
    const paging = this.answerable(imsi);
    this.running.delete(imsi);
    if (!paging) return false;
    this.link.counters.pagingsFailed++;
    return this.link.send({ type, imsi, sgsCause });
  }
}
