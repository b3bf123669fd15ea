/** TS 29.118 5.1: the MSC's pagings, and what it is told of each. */

import { Refusal } from "../../engine/api.js";
import type { Command, VlrMark } from "../../machines/vlr/association.js";
import { detachImplied } from "../../machines/vlr/msc/detach.js";
import { pagingAgain, pagingRejectCause, refusalWait, type Told } from "../../machines/vlr/msc/paging.js";
import { SERVICE, SGS_CAUSE, type SgsMessage } from "../../protocols/sgsap/messages.js";
import { type SgsLink, tell, type VlrParts } from "./link.js";
import type { SgsSettings } from "./settings.js";

const MAX_PAGINGS = 65_536;

/** The pause before a paging that found no route or no store is tried again. */
const RETRY = 500;

interface Paging {
  /** Until when it may be answered. */
  readonly deadline: number;
  readonly command: Command<"msc-page">;
  told?: Told;
  retryAt?: number;
}

export class Pagings {
  /** Oldest first. */
  private readonly running = new Map<string, Paging>();
  private readonly retrying = new Set<string>();

  constructor(
    private readonly settings: SgsSettings,
    private readonly parts: VlrParts,
    private readonly link: SgsLink,
  ) {}

  async requested(request: SgsMessage<"PAGING-REQUEST">, tmsiSent: boolean): Promise<void> {
    const { imsi, tmsi, locationArea, channelNeeded, emlppPriority, serviceIndicator } = request;
    const command = {
      name: "msc-page",
      tmsi,
      locationArea,
      channelNeeded,
      emlppPriority,
      refusalWait: refusalWait(serviceIndicator),
      tmsiSent,
    } as const;
    this.link.counters.pagings++;
    this.running.delete(imsi);
    this.running.set(imsi, { deadline: performance.now() + this.settings.pagingWindow, command });
    if (this.running.size > MAX_PAGINGS) this.unreachable(imsi);
    else await this.page(imsi, command);
  }

  private async page(imsi: string, command: Command<"msc-page">): Promise<void> {
    try {
      const { outcome, association } = await this.parts.engine.command(imsi, command, { wait: false });
      if (outcome !== "done") return;
      // The MSC has missed the end of the association. If the answer cannot say so, a detach must.
      if (!this.rejected(imsi, association.mark)) {
        await tell(this.parts, imsi, { name: "msc-detach-due", type: detachImplied(association) });
      }
    } catch (error) {
      if (error instanceof Refusal && error.reason === "unknown") this.rejected(imsi, "imsi-unknown");
      else this.failedForNow(imsi, "path");
    }
  }

  /**
   * Gs has not refused. The indicator of a call stops osmo-msc's Ts5 and leaves the delivery on A, also for an SMS: its
   * own indicator would move that onto SGs. TS 29.118 has the message only for a mobile that has answered the MME.
   */
  accepted(imsi: string): void {
    const paging = this.answerable(imsi);
    if (!paging || this.settings.dialect !== "osmo-msc") return;
    if (paging.told || this.link.send({ type: "SERVICE-REQUEST", imsi, serviceIndicator: SERVICE.call }))
      paging.told = "served";
  }

  heard(imsi: string, moved: boolean): void {
    const paging = this.answerable(imsi);
    const again = paging && pagingAgain(paging.command, paging.told, moved);
    if (!again) return;
    paging.told = "served";
    this.retrying.delete(imsi);
    void this.page(imsi, again);
  }

  /**
   * After UE-UNREACHABLE osmo-msc still waits for the mobile, and adds each further call and SMS to that wait with no
   * paging. So the paging is tried again within its window: until the `path` is mended, or when the `mobile` is back.
   */
  failedForNow(imsi: string, cause: "path" | "mobile"): void {
    const paging = this.answerable(imsi);
    if (!paging || this.settings.dialect !== "osmo-msc") {
      this.unreachable(imsi);
      return;
    }
    if (paging.told !== "unreachable") this.report("UE-UNREACHABLE", imsi, SGS_CAUSE.unreachable);
    paging.told = "unreachable";
    paging.retryAt = performance.now() + RETRY;
    if (cause === "path") this.retrying.add(imsi);
    else void tell(this.parts, imsi, { name: "alert" });
  }

  /** The association is Gs-NULL for that reason. True if the MSC has thereby been told so. */
  rejected(imsi: string, mark: VlrMark | undefined): boolean {
    const cause = pagingRejectCause(mark, this.answerable(imsi)?.told);
    if (cause !== undefined) return this.fail("PAGING-REJECT", imsi, cause);
    this.unreachable(imsi);
    return false;
  }

  unreachable(imsi: string): void {
    this.fail("UE-UNREACHABLE", imsi, SGS_CAUSE.unreachable);
  }

  ended(imsi: string): void {
    this.running.delete(imsi);
  }

  clear(): void {
    this.running.clear();
    this.retrying.clear();
  }

  expire(now: number): void {
    for (const imsi of this.retrying) {
      const { retryAt = 0, command } = this.answerable(imsi) ?? {};
      if (retryAt > now) continue;
      this.retrying.delete(imsi);
      if (command && retryAt > 0) void this.page(imsi, command);
    }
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
    return paging !== undefined && paging.told !== "unreachable" && this.report(type, imsi, sgsCause);
  }

  private report(type: "PAGING-REJECT" | "UE-UNREACHABLE", imsi: string, sgsCause: number): boolean {
    this.link.counters.pagingsFailed++;
    return this.link.send({ type, imsi, sgsCause });
  }
}
