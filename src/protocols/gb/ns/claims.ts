/** Set-ups that would displace a working NS-VC. Their first PDU may be a stray, so it takes effect with the second. */
import type { NsPdu } from "./codec.js";
import type { NsContext } from "./context.js";
import { type Endpoint, keyOf } from "./sub-network.js";
import { Timer } from "./timer.js";

export interface Claim {
  readonly nsei: number;
  /** What the BSS sends next if it means it. */
  readonly next: "NS-UNBLOCK" | "SNS-CONFIG";
  /** Does what the first PDU asked, which has been answered already. */
  grant(): void;
}

export class Claims {
  readonly #held = new Map<string, Claim & { readonly timer: Timer }>();

  constructor(private readonly context: NsContext) {}

  at(from: Endpoint): Claim | undefined {
    return this.#held.get(keyOf(from));
  }

  /** In a full table the oldest gives way. */
  hold(from: Endpoint, claim: Claim): void {
    const { clock, settings } = this.context;
    const key = keyOf(from);
    this.#forget(key);
    if (this.#held.size >= settings.limits.nses) this.#forget(this.#held.keys().next().value ?? "");
    const timer = new Timer(clock);
    timer.start(settings.timers["Tns-test"], () => this.#forget(key));
    this.#held.set(key, { ...claim, timer });
  }

  /** Grants the endpoint's claim, if this PDU goes on with it. A set-up that begins afresh ends it. */
  heard(pdu: NsPdu, from: Endpoint): void {
    const claim = this.at(from);
    if (claim === undefined) return;
    const goesOn = pdu.type === claim.next && (pdu.type !== "SNS-CONFIG" || pdu.nsei === claim.nsei);
    if (goesOn || pdu.type === "NS-RESET" || pdu.type === "SNS-SIZE") this.#forget(keyOf(from));
    if (goesOn) claim.grant();
  }

  stop(): void {
    for (const key of this.#held.keys()) this.#forget(key);
  }

  #forget(key: string): void {
    this.#held.get(key)?.timer.stop();
    this.#held.delete(key);
  }
}
