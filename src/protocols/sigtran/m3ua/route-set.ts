import type { MtpPath, MtpPayload, MtpRouteSet, MtpUser } from "../mtp.js";

/** ITU has 16 SLS values. Of a longer one, the low four bits choose the route. */
const SLS_VALUES = 16;
/** Messages that may wait for one point code during T(r). */
export const MAX_PENDING = 4096;

/** An active association, as routing sees it. */
export interface Carrier extends MtpPath {
  readonly linkName: string;
  /** The peer connected to us, so the configuration may not tell which node it is. */
  readonly accepted: boolean;
  readonly loadshare: boolean;
  /** It has gained routes, whose state is not known yet. */
  routesAdded?(): void;
  /** T(r), if traffic for that point code may wait for another ASP now that this one is gone. Else 0. */
  recoveryTime(pointCode: number): number;
  /** The wait is over, and `discarded` messages found no ASP. */
  recoveryEnded(pointCode: number, discarded: number): void;
}

/** RFC 4666 4.3.2, AS-PENDING. */
interface Recovery {
  readonly lost: Carrier;
  readonly timer: NodeJS.Timeout;
  readonly queue: [dpc: number, sls: number, payload: MtpPayload][];
}

/** The associations that carry the traffic to one point code, and the SLS values of each. */
export class RouteSet implements MtpRouteSet {
  #carriers: readonly Carrier[] = [];
  #bySls: readonly (Carrier | undefined)[] = [];
  #recovery: Recovery | undefined;
  #resumed = false;

  constructor(
    readonly pointCode: number,
    readonly links: readonly string[] | undefined,
    readonly user: MtpUser,
    readonly confirm: (path: MtpPath) => void,
  ) {}

  get carriers(): readonly Carrier[] {
    return this.#carriers;
  }

  /** The link whose AS is pending, if T(r) runs. */
  get pendingOn(): string | undefined {
    return this.#recovery?.lost.linkName;
  }

  get queued(): number {
    return this.#recovery?.queue.length ?? 0;
  }

  transfer(dpc: number, sls: number, payload: MtpPayload): boolean {
    const carrier = this.#bySls[sls % SLS_VALUES];
    if (carrier) return carrier.transfer(dpc, sls, payload);
    if (this.#recovery === undefined || this.queued >= MAX_PENDING) return false;
    this.#recovery.queue.push([dpc, sls, payload]);
    return true;
  }

  uses(linkName: string): boolean {
    return this.links?.includes(linkName) ?? true;
  }

  slsOf(carrier: Carrier): number[] {
    if (!this.#bySls.includes(carrier)) return [];
    return this.#bySls.flatMap((each, sls) => (each === carrier ? sls : []));
  }

  /** `lost` is an association that has just ceased to be active. The user hears nothing until `tell`. */
  assign(carriers: readonly Carrier[], lost?: Carrier): void {
    const before = this.#carriers;
    this.#carriers = carriers;
    if (carriers.some((carrier) => !before.includes(carrier))) {
      this.#bySls = Array.from({ length: SLS_VALUES }, (_, sls) => carriers[sls % carriers.length]);
    } else if (carriers.length < before.length) {
      // Only the SLS values of those that left move, so the others keep their order.
      let next = 0;
      this.#bySls = this.#bySls.map((old) =>
        old && carriers.includes(old) ? old : carriers[next++ % carriers.length],
      );
    }
    if (carriers.length === 0 && lost && before.includes(lost)) this.#await(lost);
  }

  /** Ends a wait that is over, and tells the user of a change. Both may lead to more sending. */
  tell(): void {
    if (this.#carriers.length > 0 || this.#recovery?.lost.recoveryTime(this.pointCode) === 0) this.#endRecovery();
    const usable = this.#carriers.length > 0 || this.#recovery !== undefined;
    if (usable === this.#resumed) return;
    this.#resumed = usable;
    if (usable) this.user.resume(this);
    else this.user.pause(this);
  }

  #await(lost: Carrier): void {
    const time = lost.recoveryTime(this.pointCode);
    if (time === 0) return;
    const timer = setTimeout(() => {
      this.#endRecovery();
      this.tell();
    }, time);
    this.#recovery = { lost, timer, queue: [] };
  }

  #endRecovery(): void {
    if (this.#recovery === undefined) return;
    const { lost, timer, queue } = this.#recovery;
    this.#recovery = undefined;
    clearTimeout(timer);
    lost.recoveryEnded(this.pointCode, queue.filter((message) => !this.transfer(...message)).length);
  }
}
