/** Brings back a BSS that still uses an NS-VC which we have forgotten, as after our restart. */
import { errorReport, type NsPdu } from "./codec.js";
import type { NsContext } from "./context.js";
import { CAUSE } from "./elements.js";
import type { Nse, NseTable } from "./nse.js";
import { ownEndpoint } from "./sns.js";
import { type Endpoint, keyOf } from "./sub-network.js";
import { Timer } from "./timer.js";

/** Stands for the NS-VCI and the NSEI that we do not know. */
const UNKNOWN = 0xffff;

export class Strangers {
  readonly #asked = new Map<string, { readonly timer: Timer; nsei: number }>();

  constructor(
    private readonly context: NsContext,
    private readonly table: NseTable,
  ) {}

  /**
   * Its NS-ALIVE is never acknowledged, so at worst its own test procedure fails. To be quicker, we reset the NS-VC
   * under a wrong name, to which TS 08.16 7.3.1 makes the BSS answer with the right one.
   */
  ask(from: Endpoint, received?: Buffer): void {
    const { context } = this;
    const key = keyOf(from);
    if (this.#asked.has(key) || this.#asked.size >= context.settings.limits.nses) return;
    // The endpoint that an IP-SNS NSE was configured from need not be one of its NS-VCs.
    const configured = this.#workingSns().find(({ sns }) => sns?.isPeer(from));
    const question = { timer: new Timer(context.clock), nsei: configured?.nsei ?? UNKNOWN };
    this.#asked.set(key, question);
    question.timer.start(context.settings.timers["Tns-reset"], () => {
      this.#asked.delete(key);
      const nsvc = this.table.at(from);
      if (nsvc?.alive || nsvc?.nse.sns || this.#mayBeWorking(question.nsei)) return;
      // IP-SNS has no reset, and only the BSS can start it again. Losing our only endpoint makes it do so.
      context.localFor(from, (local) =>
        context.send({ type: "SNS-DELETE", nsei: question.nsei, transactionId: 0, ...ownEndpoint(local) }, from),
      );
    });
    if (received) context.send(errorReport(CAUSE.incompatibleState, received), from);
    if (configured) return;
    context.send({ type: "NS-RESET", cause: CAUSE.equipmentFailure, nsvci: UNKNOWN, nsei: UNKNOWN }, from);
  }

  /** Whether this answers our question. osmo-pcu answers even with IP-SNS, so the dialect is still open. */
  named({ nsvci, nsei }: NsPdu<"NS-RESET-ACK">, from: Endpoint): boolean {
    const question = this.#asked.get(keyOf(from));
    // A BSS that merely echoes the question has told us nothing.
    if (question === undefined || (nsvci === UNKNOWN && nsei === UNKNOWN)) return false;
    question.nsei = nsei;
    return true;
  }

  /** The endpoint is taking part in a set-up, in one dialect or the other. */
  settle(from: Endpoint): void {
    this.#asked.get(keyOf(from))?.timer.stop();
    this.#asked.delete(keyOf(from));
  }

  stop(): void {
    for (const { timer } of this.#asked.values()) timer.stop();
    this.#asked.clear();
  }

  /** A stranger that has given no name may be another endpoint of any BSS. */
  #mayBeWorking(nsei: number): boolean {
    return nsei === UNKNOWN ? this.#workingSns().length > 0 : (this.table.byNsei.get(nsei)?.working ?? false);
  }

  #workingSns(): Nse[] {
    return [...this.table.byNsei.values()].filter((nse) => nse.sns && nse.working);
  }
}
