import type { MtpPayload, MtpRouteSet, MtpUser, Ways } from "../mtp.js";
import type { Carrier } from "./route.js";

/** ITU has 16 SLS values. Of a longer one, the low four bits choose the route. */
const SLS_VALUES = 16;
/** Messages that may wait for one point code during T(r). */
export const MAX_PENDING = 4096;

/** RFC 4666 4.3.2, AS-PENDING. */
interface Recovery {
  readonly lost: Carrier;
  readonly timer: NodeJS.Timeout;
  readonly queue: [dpc: number, sls: number, payload: MtpPayload][];
}

/** The carriers that take the traffic to one point code, and the SLS values of each. */
export class RouteSet implements MtpRouteSet {
  congestion = 0;
  congested = false;
  readonly confirm: MtpRouteSet["confirm"];
  readonly trusts: MtpRouteSet["trusts"];
  #carriers: readonly Carrier[] = [];
  #bySls: readonly (Carrier | undefined)[] = [];
  #recovery: Recovery | undefined;
  #resumed = false;
  /** The congestion that the user was last told of. */
  #told = "0 false";

  constructor(
    readonly pointCode: number,
    readonly ways: Ways,
    readonly user: MtpUser,
    { confirm, trusts }: Pick<MtpRouteSet, "confirm" | "trusts">,
  ) {
    this.confirm = confirm;
    this.trusts = trusts;
  }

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
    // An answer may be for another point code, of which this set knows nothing.
    if (carrier) return dpc === this.pointCode ? carrier.carry(dpc, sls, payload) : carrier.transfer(dpc, sls, payload);
    if (this.#recovery === undefined || this.queued >= MAX_PENDING) return false;
    this.#recovery.queue.push([dpc, sls, payload]);
    return true;
  }

  uses({ linkName, context }: Pick<Carrier, "linkName" | "context">): boolean {
    const { links, routingContext } = this.ways;
    return (
      (links?.includes(linkName) ?? true) && (context === undefined || (routingContext?.includes(context) ?? true))
    );
  }

  slsOf(carrier: Carrier): number[] {
    if (!this.#bySls.includes(carrier)) return [];
    return this.#bySls.flatMap((each, sls) => (each === carrier ? sls : []));
  }

  /** `lost` is a carrier that has just ceased to be active. The user hears nothing until `tell`. */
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
    const congestion = `${this.congestion} ${this.congested}`;
    const [resumed, told] = [this.#resumed, this.#told];
    this.#resumed = usable;
    this.#told = congestion;
    if (usable && !resumed) this.user.resume(this);
    else if (!usable && resumed) this.user.pause(this);
    else if (congestion !== told) this.user.status(this, "congested");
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
