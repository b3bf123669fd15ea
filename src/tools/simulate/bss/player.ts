/** The mobiles of a simulated BSS. */
import { randomInt } from "node:crypto";
import type { Population } from "../gs-player.js";
import { draw, type Mix, type Player, seeded, take } from "../load.js";
import type { Outcome } from "../report.js";
import { imsiAt } from "../requests.js";
import type { Bss, Paging, Radio } from "./bss.js";
import { broadcast, Mobile, randomTlli, type Surroundings } from "./mobile.js";

export const BSS_MIX: Mix = { attach: 3, move: 5, detach: 2 };
const MAX_MOBILES = 1_000_000;

export class BssPlayer implements Player, Radio {
  readonly #around: Surroundings;
  readonly #mobiles = new Map<string, Mobile>();
  /** The idle mobiles, by their offset from the first IMSI. */
  readonly #detached: number[];
  readonly #attached: number[] = [];
  readonly #random: () => number;
  /** Not seeded: the SGSN may remember the TLLIs of an earlier run. */
  #tllis = randomInt(2 ** 27);

  constructor(
    private readonly bss: Bss,
    private readonly population: Population & { readonly combined: boolean },
  ) {
    const { subscribers, firstImsi, seed, combined, timeoutMs } = population;
    if (subscribers > MAX_MOBILES) throw new Error(`a BSS has at most ${MAX_MOBILES} subscribers`);
    imsiAt(firstImsi, subscribers - 1);
    this.#around = { bss, combined, timeoutMs, repeats: 0, listeners: new Map() };
    this.#detached = Array.from({ length: subscribers }, (_, index) => index);
    this.#random = seeded(seed);
    bss.radio = this;
  }

  next(): ReturnType<Player["next"]> {
    const drawn = this.#attached.length > 0 ? draw(this.population.mix, this.#random) : "attach";
    const index = take(drawn === "attach" && this.#detached.length > 0 ? this.#detached : this.#attached, this.#random);
    if (index === undefined) return undefined;
    const mobile = this.#mobileAt(index);
    // The network may have detached it while it was idle.
    const procedure = mobile.attached ? drawn : "attach";
    const done = this.#run(procedure, mobile).then((outcome) => {
      (mobile.attached ? this.#attached : this.#detached).push(index);
      return outcome;
    });
    return { procedure, done };
  }

  downlink(tlli: string, llc: Buffer, cell: string | undefined): void {
    broadcast(this.#around, tlli, llc, cell);
  }

  paged(paging: Paging): void {
    this.#mobiles.get(paging.imsi)?.paged(paging);
  }

  stop(): void {
    for (const mobile of this.#mobiles.values()) mobile.abandon("interrupted");
  }

  #run(procedure: string, mobile: Mobile): Promise<Outcome> {
    if (procedure === "attach") return mobile.attach(randomTlli(this.#tllis++));
    return procedure === "move" ? mobile.move(this.#cellAt(this.bss.cells.indexOf(mobile.cell) + 1)) : mobile.detach();
  }

  #mobileAt(index: number): Mobile {
    const imsi = imsiAt(this.population.firstImsi, index);
    const mobile = this.#mobiles.get(imsi) ?? new Mobile(imsi, this.#cellAt(index), this.#around);
    this.#mobiles.set(imsi, mobile);
    return mobile;
  }

  #cellAt(turn: number): string {
    return this.bss.cells[turn % this.bss.cells.length] as string;
  }
}
