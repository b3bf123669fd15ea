/** An NS-VC, and the test procedure that both dialects run on it (TS 08.16 7.4). */
import { formatHostPort } from "../../ip/host-port.js";
import type { NsPdu } from "./codec.js";
import type { NsContext } from "./context.js";
import type { Endpoint } from "./sub-network.js";
import { Timer } from "./timer.js";

/** What an NS-VC knows of its NSE. */
export interface NsvcGroup {
  readonly nsei: number;
  readonly nsvcs: readonly Nsvc[];
  /** Present when IP-SNS has set the NSE up. */
  readonly sns?: object;
  reorganize(): void;
  drop(nsvc: Nsvc): void;
}

export interface NsvcView {
  /** Absent with IP-SNS, where the endpoint names the NS-VC. */
  readonly nsvci?: number;
  readonly remote: string;
  readonly state: "unblocked" | "blocked" | "dead";
  readonly alive: boolean;
  readonly blocked: boolean;
  readonly signallingWeight: number;
  readonly dataWeight: number;
}

/** NS-ALIVEs in a row that an NS-VC may leave unanswered and still be protected from strays. */
const PATIENCE = 2;

export abstract class Nsvc {
  abstract readonly nsvci: number | undefined;
  alive = false;
  blocked = true;
  signallingWeight = 1;
  dataWeight = 1;
  /** It has left NS-ALIVE unanswered `PATIENCE` times, or its test has failed. */
  silent = false;
  readonly #test: Timer;
  #awaitingAck = false;

  constructor(
    protected readonly context: NsContext,
    readonly nse: NsvcGroup,
    readonly remote: Endpoint,
  ) {
    this.#test = new Timer(context.clock);
  }

  /** Whether an NS-UNITDATA that has arrived goes to the user. */
  abstract admitsUnitdata(): boolean;
  /** Any PDU of 9.2 but NS-UNITDATA, NS-RESET and NS-STATUS. */
  abstract receive(pdu: NsPdu, bytes: Buffer): void;
  protected abstract testFailed(): void;

  get working(): boolean {
    return this.alive && !this.silent;
  }

  get name(): string {
    const which = this.nsvci === undefined ? "the NS-VC" : `NS-VC ${this.nsvci}`;
    return `${which} of NSE ${this.nse.nsei} at ${formatHostPort(this.remote)}`;
  }

  send(pdu: NsPdu): void {
    this.context.send(pdu, this.remote, this.nse.nsei);
  }

  /** Tests now, unless a test is under way. */
  test(): void {
    if (this.#awaitingAck) return;
    const { timers, retries } = this.context.settings;
    this.#awaitingAck = true;
    let unanswered = 0;
    this.#test.repeat(
      timers["Tns-alive"],
      retries.alive,
      () => {
        if (unanswered++ >= PATIENCE) this.silent = true;
        this.send({ type: "NS-ALIVE" });
      },
      () => {
        this.#awaitingAck = false;
        this.silent = true;
        if (this.alive) this.context.report("gb-nsvc-dead", `${this.name} does not answer NS-ALIVE`);
        this.mark(false, true);
        this.testFailed();
      },
    );
  }

  /** Stops every timer. */
  stop(): void {
    this.#awaitingAck = false;
    this.#test.stop();
  }

  view(): NsvcView {
    const { nsvci, alive, blocked, signallingWeight, dataWeight } = this;
    const state = alive ? (blocked ? "blocked" : "unblocked") : "dead";
    return { nsvci, remote: formatHostPort(this.remote), state, alive, blocked, signallingWeight, dataWeight };
  }

  protected mark(alive: boolean, blocked: boolean): void {
    if (alive && !this.alive) this.silent = false;
    this.alive = alive;
    this.blocked = blocked;
    this.nse.reorganize();
  }

  protected testLater(): void {
    this.#awaitingAck = false;
    this.#test.start(this.context.settings.timers["Tns-test"], () => this.test());
  }

  /** 7.4.1: false for an NS-ALIVE-ACK that was not expected. */
  protected testAnswered(): boolean {
    if (!this.#awaitingAck) return false;
    this.silent = false;
    this.testLater();
    return true;
  }
}
