/**
 * TS 29.118 5.4 to 5.6: sends the detaches that the MSC is owed. Each stays in the store until it is acknowledged, so
 * one that is given up here is left to the audit.
 */

import type { DetachType } from "../../machines/events.js";
import type { SgsMessage, SgsValue } from "../../protocols/sgsap/messages.js";
import { LINK_NAME, REPEATS, type SgsLink, tell, type VlrParts } from "./link.js";
import type { SgsSettings } from "./settings.js";

const MAX_DETACHES = 100_000;
/** Unacknowledged at one time, so that a burst does not flood the MSC. */
const WINDOW = 256;

type Indication = SgsMessage<"EPS-DETACH-INDICATION" | "IMSI-DETACH-INDICATION">;

export interface DetachesUser {
  /** No detach of that mobile is under way any longer. */
  ended(imsi: string): void;
  leftInStore(): void;
}

function isImsiDetach(type: DetachType): type is SgsValue<"imsiDetachType"> {
  return type === "imsi" || type === "combined" || type === "implicit";
}

export class Detaches {
  private readonly waiting = new Map<string, DetachType>();
  private readonly sent = new Map<string, { readonly type: DetachType; due: number; repeats: number }>();

  constructor(
    private readonly settings: SgsSettings,
    private readonly parts: VlrParts,
    private readonly link: SgsLink,
    private readonly user: DetachesUser,
  ) {}

  has(imsi: string): boolean {
    return this.sent.has(imsi) || this.waiting.has(imsi);
  }

  add(imsi: string, type: DetachType): void {
    if (!this.link.connected || this.waiting.size >= MAX_DETACHES) {
      this.user.leftInStore();
      return;
    }
    this.waiting.set(imsi, type);
    this.flush();
  }

  acknowledged({ type, imsi }: SgsMessage<"EPS-DETACH-ACK" | "IMSI-DETACH-ACK">): void {
    const sent = this.sent.get(imsi);
    if (!sent || isImsiDetach(sent.type) !== (type === "IMSI-DETACH-ACK")) return;
    if (!this.waiting.has(imsi)) void tell(this.parts, imsi, { name: "msc-detached" });
    this.end(imsi);
  }

  clear(): void {
    this.waiting.clear();
    this.sent.clear();
  }

  expire(now: number): void {
    for (const [imsi, sent] of this.sent) {
      if (sent.due > now) continue;
      if (sent.repeats++ < REPEATS) {
        sent.due = now + this.settings.ackTimeout;
        this.link.send(this.indication(imsi, sent.type));
      } else {
        this.link.counters.detachesLost++;
        this.parts.alarms.report(
          "sgs-detach-lost",
          LINK_NAME,
          `no acknowledgement of ${REPEATS + 1} detach indications`,
          imsi,
        );
        this.user.leftInStore();
        this.end(imsi);
      }
    }
  }

  private flush(): void {
    for (const [imsi, type] of this.waiting) {
      if (this.sent.size >= WINDOW) return;
      if (this.sent.has(imsi)) continue;
      this.waiting.delete(imsi);
      this.sent.set(imsi, { type, due: performance.now() + this.settings.ackTimeout, repeats: 0 });
      this.link.send(this.indication(imsi, type));
    }
  }

  private indication(imsi: string, type: DetachType): Indication {
    const { mmeName } = this.settings;
    return isImsiDetach(type)
      ? { type: "IMSI-DETACH-INDICATION", imsi, mmeName, imsiDetachType: type }
      : { type: "EPS-DETACH-INDICATION", imsi, mmeName, gprsDetachType: type };
  }

  private end(imsi: string): void {
    this.sent.delete(imsi);
    this.flush();
    this.user.ended(imsi);
  }
}
