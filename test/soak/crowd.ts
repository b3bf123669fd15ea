/** The subscribers of one simulated BSS. */
import { Bss, type Paging, type Radio } from "../../src/tools/simulate/bss/bss.js";
import { broadcast, Mobile, type Surroundings } from "../../src/tools/simulate/bss/mobile.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { seeded } from "../../src/tools/simulate/load.js";
import type { CoreNetwork } from "../interop/support/core-network.js";
import { Subscriber, type World } from "./subscriber.js";

/** Two location areas. The first has two routing areas, one of them with two cells. */
const CELLS = ["001-01-4660-1-1", "001-01-4660-1-2", "001-01-4660-2-3", "001-01-4661-1-4", "001-01-4661-1-5"];
const NSEI = 101;
/** TS 24.008 table 11.3: T3310, T3321 and T3330 run for 15 s, and a request is sent five times in all. */
const REPETITION = { timeoutMs: 15_000, repeats: 4 };
const SET_UP_LIMIT_MS = 30_000;

export class Crowd implements Radio {
  readonly subscribers: readonly Subscriber[];
  readonly #around: Surroundings;
  readonly #end = new AbortController();
  #lives: Promise<unknown> = Promise.resolve();

  constructor(
    core: CoreNetwork,
    imsis: readonly string[],
    random: () => number,
    report: Pick<World, "count" | "clock">,
  ) {
    const bss = new Bss(new NsEnd({ host: "127.0.0.1", port: core.gbPort }, NSEI), CELLS);
    bss.radio = this;
    this.#around = { bss, combined: true, ...REPETITION, listeners: new Map() };
    const world = { ...report, cells: CELLS, signal: this.#end.signal };
    this.subscribers = imsis.map((imsi, index) => {
      const mobile = new Mobile(imsi, CELLS[index % CELLS.length] as string, this.#around);
      // A generator seeded with the next value of ours would only repeat our sequence.
      return new Subscriber(mobile, core.bsc.mobile(imsi), seeded(random() * 2 ** 31), world);
    });
  }

  /** Brings up Gb. Everybody then switches on. */
  async start(): Promise<void> {
    await this.#around.bss.start(AbortSignal.timeout(SET_UP_LIMIT_MS));
    this.#lives = Promise.all(this.subscribers.map((subscriber) => subscriber.live()));
  }

  inService(): Subscriber[] {
    return this.subscribers.filter(({ mobile }) => mobile.inService);
  }

  downlink(tlli: string, llc: Buffer, cell: string | undefined): void {
    broadcast(this.#around, tlli, llc, cell);
  }

  paged(paging: Paging): void {
    this.subscribers.find(({ mobile }) => mobile.imsi === paging.imsi)?.paged(paging);
  }

  async stop(): Promise<void> {
    this.#end.abort();
    for (const { mobile } of this.subscribers) mobile.abandon("interrupted");
    await this.#lives;
    await this.#around.bss.ns.stop();
  }
}
