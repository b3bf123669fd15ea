/** An NS-VC that is brought up by the reset and unblocking procedures (TS 08.16 7.2, 7.3). */
import type { NsPdu } from "./codec.js";
import type { NsContext } from "./context.js";
import { CAUSE } from "./elements.js";
import type { Nse } from "./nse.js";
import { Nsvc } from "./nsvc.js";
import type { Endpoint } from "./sub-network.js";
import { Timer } from "./timer.js";

type Procedure = "reset" | "block" | "unblock";

export class ResetBlockNsvc extends Nsvc {
  #pending: Procedure | undefined;
  /** Blocked by our own O&M, so the BSS may not unblock it. */
  #locked = false;
  /** 7.2: what was sent before the BSS heard of our NS-BLOCK is still accepted. */
  #draining = false;
  readonly #guard: Timer;

  constructor(
    context: NsContext,
    nse: Nse,
    remote: Endpoint,
    readonly nsvci: number,
  ) {
    super(context, nse, remote);
    this.#guard = new Timer(context.clock);
  }

  admitsUnitdata(): boolean {
    if (!this.blocked || this.#draining) return true;
    // 7.2.1, and 7.3: a pending unblocking or reset will settle it.
    if (this.#pending !== "unblock" && this.#pending !== "reset") {
      this.send({ type: "NS-STATUS", cause: CAUSE.nsvcBlocked, nsvci: this.nsvci });
    }
    return false;
  }

  receive(pdu: NsPdu): void {
    if (pdu.type === "NS-RESET-ACK") this.#resetAcknowledged(pdu);
    // 7.3, 7.4: nothing else counts on an NS-VC that is dead.
    else if (!this.alive) return;
    else if (pdu.type === "NS-ALIVE") this.send({ type: "NS-ALIVE-ACK" });
    else if (pdu.type === "NS-ALIVE-ACK") this.testAnswered();
    else if (pdu.type === "NS-UNBLOCK") this.#unblockReceived();
    else if (pdu.type === "NS-UNBLOCK-ACK") this.#unblockAcknowledged();
    else if (pdu.type === "NS-BLOCK" || pdu.type === "NS-BLOCK-ACK") {
      // 7.2: these may come on any alive NS-VC of the group.
      const subject = this.nse.nsvcs.find(({ nsvci }) => nsvci === pdu.nsvci);
      if (!(subject instanceof ResetBlockNsvc)) {
        this.send({ type: "NS-STATUS", cause: CAUSE.nsvcUnknown, nsvci: pdu.nsvci });
        this.#report(`carried ${pdu.type} for the unknown NS-VC ${pdu.nsvci}`);
      } else if (pdu.type === "NS-BLOCK") subject.#blockReceived(this);
      else subject.#blockAcknowledged();
    }
  }

  /** 7.3. It is repeated for the period `reclaim`, and then the NS-VC is forgotten. */
  reset(cause: number): void {
    const { "Tns-reset": delay, reclaim } = this.context.settings.timers;
    this.stop();
    this.mark(false, true);
    const attempt = (): void => this.send({ type: "NS-RESET", cause, nsvci: this.nsvci, nsei: this.nse.nsei });
    this.#begin("reset", delay, Math.ceil(reclaim / delay) - 1, attempt, () => this.nse.drop(this));
  }

  /** 7.3.1: the answer always holds our own NS-VCI and NSEI. */
  resetReceived(pdu: NsPdu<"NS-RESET">): void {
    this.send({ type: "NS-RESET-ACK", nsvci: this.nsvci, nsei: this.nse.nsei });
    if (this.isNamedBy(pdu)) this.resetDone();
    else {
      this.#report(`was reset as NS-VC ${pdu.nsvci} of NSE ${pdu.nsei}`);
      // If the BSS has been renumbered, this fails, and its next NS-RESET is learned.
      this.test();
    }
  }

  /** 7.3: whoever sent an NS-RESET unblocks, also after a collision. */
  resetDone(): void {
    const ours = this.#pending === "reset";
    this.silent = false;
    this.stop();
    this.testLater();
    this.mark(true, true);
    if (ours && !this.#locked) this.#unblock();
  }

  isNamedBy({ nsvci, nsei }: { nsvci: number; nsei: number }): boolean {
    return nsvci === this.nsvci && nsei === this.nse.nsei;
  }

  get locked(): boolean {
    return this.#locked;
  }

  /** O&M intervention. It outlasts resets. */
  lock(locked: boolean): void {
    this.#locked = locked;
    if (!this.alive) return;
    if (locked) this.#block(CAUSE.omIntervention);
    else if (this.blocked) this.#unblock();
  }

  override stop(): void {
    super.stop();
    this.#end();
  }

  /** 7.4.1: tell the BSS on another NS-VC, and then try to restore this one. */
  protected testFailed(): void {
    if (this.#carrier()) this.#block(CAUSE.transitNetworkFailure);
    else this.reset(CAUSE.transitNetworkFailure);
  }

  #resetAcknowledged(pdu: NsPdu<"NS-RESET-ACK">): void {
    if (this.#pending !== "reset") return;
    if (this.isNamedBy(pdu)) this.resetDone();
    else {
      this.#report(`was acknowledged as NS-VC ${pdu.nsvci} of NSE ${pdu.nsei}`);
      this.nse.drop(this);
    }
  }

  #block(cause: number): void {
    const { timers, retries } = this.context.settings;
    this.#draining = this.alive && (this.#draining || !this.blocked);
    this.mark(this.alive, true);
    const attempt = (): void => this.#carrier()?.send({ type: "NS-BLOCK", cause, nsvci: this.nsvci });
    this.#begin("block", timers["Tns-block"], retries.block, attempt, () => this.#blockDone());
  }

  #blockDone(): void {
    this.#end();
    if (!this.alive) this.reset(CAUSE.transitNetworkFailure);
  }

  #blockReceived(carrier: Nsvc): void {
    if (this.#pending === "unblock") this.#report("cannot be unblocked: the BSS answered NS-BLOCK");
    this.mark(this.alive, true);
    carrier.send({ type: "NS-BLOCK-ACK", nsvci: this.nsvci });
    if (this.#pending !== "reset") this.#blockDone();
  }

  #blockAcknowledged(): void {
    if (this.#pending === "block") this.#blockDone();
    else if (!this.blocked) this.#unblock();
  }

  #unblock(): void {
    const { timers, retries } = this.context.settings;
    const attempt = (): void => this.send({ type: "NS-UNBLOCK" });
    this.#begin("unblock", timers["Tns-block"], retries.unblock, attempt, () => this.mark(true, true));
  }

  #unblockReceived(): void {
    if (this.#locked) this.#block(CAUSE.omIntervention);
    else {
      this.#end();
      this.send({ type: "NS-UNBLOCK-ACK" });
      this.mark(true, false);
    }
  }

  #unblockAcknowledged(): void {
    if (this.#pending === "unblock") {
      this.#end();
      this.mark(true, false);
    } else if (this.blocked && this.#pending === undefined) this.#block(CAUSE.omIntervention);
  }

  #carrier(): Nsvc | undefined {
    return this.alive ? this : this.nse.nsvcs.find(({ alive }) => alive);
  }

  #begin(procedure: Procedure, delay: number, retries: number, attempt: () => void, failed: () => void): void {
    this.#pending = procedure;
    this.#guard.repeat(delay, retries, attempt, () => {
      this.#end();
      this.#report(`got no answer to NS-${procedure.toUpperCase()}`);
      failed();
    });
  }

  #end(): void {
    this.#pending = undefined;
    this.#draining = false;
    this.#guard.stop();
  }

  #report(what: string): void {
    this.context.report("gb-ns-procedure", `${this.name} ${what}`);
  }
}
