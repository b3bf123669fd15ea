/** TS 29.118 5.2: the location updates that wait for the MSC, whose answers become decisions. */

import type { VlrAssociation } from "../../machines/vlr/association.js";
import { CONGESTION, NETWORK_FAILURE } from "../../protocols/bssap/causes.js";
import { locationAreaOf } from "../../protocols/identity/area.js";
import type { SgsMessage } from "../../protocols/sgsap/messages.js";
import type { Detaches } from "./detaches.js";
import { type SgsLink, tell, type VlrParts } from "./link.js";
import type { SgsSettings } from "./settings.js";

const MAX_UPDATES = 8192;
const PAGE = 500;
const ILLEGAL_MS = 3;

export type Request = Omit<SgsMessage<"LOCATION-UPDATE-REQUEST">, "type" | "mmeName">;
type Answer = SgsMessage<"LOCATION-UPDATE-ACCEPT" | "LOCATION-UPDATE-REJECT">;

export type Registration = "accepted" | "refused" | "unanswered";

interface Update {
  /** Absent for a registration that the audit has asked for, of which Gs knows nothing. */
  readonly updateId?: number;
  readonly request: Request;
  /** When a registration is given up. The machine's own timer ends an update from Gs. */
  readonly deadline: number;
  /** The location area of the request that the MSC has, which may be that of a replaced update. */
  asked?: string;
}

export interface UpdatesUser {
  /** False if no association is there, or about to be. */
  reachable(): boolean;
  /** False while requests must be held back. */
  open(): boolean;
  registered(imsi: string, outcome: Registration): void;
}

function tmsiOf({ mobileIdentity }: SgsMessage<"LOCATION-UPDATE-ACCEPT">): string {
  if (mobileIdentity?.type === "tmsi") return mobileIdentity.value;
  return mobileIdentity?.type === "imsi" ? "delete" : "keep";
}

function requestFor({ imsi, cell = "", previousCell, imeisv }: VlrAssociation): Request {
  const updateType = previousCell === undefined ? "imsi-attach" : "normal";
  return { imsi, updateType, locationArea: locationAreaOf(cell), imeisv };
}

export class Updates {
  private readonly pending = new Map<string, Update>();

  constructor(
    private readonly settings: SgsSettings,
    private readonly parts: VlrParts,
    private readonly link: SgsLink,
    private readonly detaches: Detaches,
    private readonly user: UpdatesUser,
  ) {}

  has(imsi: string): boolean {
    return this.pending.has(imsi);
  }

  requested(request: Request, updateId?: number): void {
    const { imsi } = request;
    const asked = this.pending.get(imsi)?.asked;
    const deadline = updateId === undefined ? performance.now() + this.settings.ackTimeout : Number.POSITIVE_INFINITY;
    this.drop(imsi);
    this.pending.set(imsi, { updateId, request, deadline, asked });
    if (!this.user.reachable()) this.fail(imsi);
    else if (this.pending.size > MAX_UPDATES) this.fail(imsi, CONGESTION);
    else this.forward(imsi);
  }

  /** Takes up the updates that waited for an earlier holder of the link. The record does not say of what type each was. */
  async resume(wanted: () => boolean): Promise<void> {
    const query = { state: "LA-UPDATE-PRESENT", limit: PAGE } as const;
    for (let cursor: string | null | undefined; cursor !== null && this.pending.size < MAX_UPDATES; ) {
      const page = await this.parts.engine.list({ ...query, cursor });
      if (!wanted()) return;
      for (const ms of page.items) {
        if (ms.updateId !== undefined && !this.has(ms.imsi)) this.requested(requestFor(ms), ms.updateId);
      }
      cursor = page.nextCursor;
    }
  }

  /** An answer names no request, so the MSC has one at a time for each IMSI, and none beside a detach. */
  forward(imsi: string): void {
    const update = this.pending.get(imsi);
    if (!update || update.asked || !this.user.open() || this.detaches.has(imsi)) return;
    const { request } = update;
    const sent = this.link.send({ type: "LOCATION-UPDATE-REQUEST", ...request, mmeName: this.settings.mmeName });
    if (sent) update.asked = request.locationArea;
    else this.fail(imsi, CONGESTION);
  }

  forwardAll(): void {
    for (const imsi of this.pending.keys()) this.forward(imsi);
  }

  /** The MSC has dropped the requests that it had, so they will be sent again. */
  recall(): void {
    for (const update of this.pending.values()) update.asked = undefined;
  }

  answered(answer: Answer): void {
    const { imsi } = answer;
    const update = this.pending.get(imsi);
    const accepted = answer.type === "LOCATION-UPDATE-ACCEPT";
    if (!update) {
      if (accepted) this.disown(imsi);
      return;
    }
    if (update.asked !== update.request.locationArea) {
      update.asked = undefined;
      this.forward(imsi);
      return;
    }
    const { updateId } = update;
    this.pending.delete(imsi);
    if (updateId === undefined) {
      void tell(this.parts, imsi, { name: "msc-registered", accepted }).then((told) =>
        this.user.registered(imsi, told ? (accepted ? "accepted" : "refused") : "unanswered"),
      );
    } else if (accepted) {
      this.link.counters.updatesAccepted++;
      void tell(this.parts, imsi, { name: "msc-accepted", updateId, tmsi: tmsiOf(answer) }).then(
        (told) => told || this.disown(imsi),
      );
    } else {
      this.link.counters.updatesRejected++;
      const cause = answer.rejectCause === ILLEGAL_MS ? this.settings.rejectCause : answer.rejectCause;
      void tell(this.parts, imsi, { name: "msc-rejected", updateId, cause, by: "msc", asked: true });
    }
  }

  /** No update waits on Gs. A registration goes on for as long as the MSC is to hold the mobile. */
  ended(imsi: string, held: boolean): void {
    if (!held || this.pending.get(imsi)?.updateId !== undefined) this.drop(imsi);
  }

  /** Rejects the update, if there is one, without the MSC's word. */
  fail(imsi: string, cause: number = NETWORK_FAILURE): void {
    const { updateId, asked } = this.pending.get(imsi) ?? {};
    this.drop(imsi);
    if (updateId === undefined) return;
    this.link.counters.updatesFailed++;
    void tell(this.parts, imsi, { name: "msc-rejected", updateId, cause, by: "bridge", asked: asked !== undefined });
  }

  failAll(): void {
    for (const imsi of this.pending.keys()) this.fail(imsi);
  }

  /** Leaves them to the next holder of the link. */
  clear(): void {
    for (const imsi of this.pending.keys()) this.drop(imsi);
  }

  expire(now: number): void {
    if (!this.user.reachable()) this.failAll();
    for (const [imsi, { deadline }] of this.pending) if (deadline <= now) this.drop(imsi);
  }

  private drop(imsi: string): void {
    const update = this.pending.get(imsi);
    this.pending.delete(imsi);
    if (update && update.updateId === undefined) this.user.registered(imsi, "unanswered");
  }

  private disown(imsi: string): void {
    void tell(this.parts, imsi, { name: "msc-stray-accept" });
  }
}
