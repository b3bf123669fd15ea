/** The mobiles of a simulated BSS. */
import { randomInt } from "node:crypto";
import type { Population } from "../gs-player.js";
import { draw, type Mix, type Player, seeded, take } from "../load.js";
import type { Outcome } from "../report.js";
import { imsiAt } from "../requests.js";
import type { Bss, Paging, Radio } from "./bss.js";
import { DataPlan, type DataSettings } from "./data-plan.js";
import { broadcast, Mobile, randomTlli, type Surroundings } from "./mobile.js";

export const BSS_MIX: Mix = { attach: 3, move: 5, detach: 2 };
export const PING_MIX: Mix = { attach: 1, ping: 9 };
const MAX_MOBILES = 1_000_000;

/** The network may have detached the mobile, or ended its context, while it was idle. */
function possible(drawn: string, mobile: Mobile): string {
  if (!mobile.attached) return "attach";
  return (drawn === "ping" || drawn === "deactivate") && !mobile.sessions.context() ? "activate" : drawn;
}

export class BssPlayer implements Player, Radio {
  readonly #around: Surroundings;
  readonly #mobiles = new Map<string, Mobile>();
  /** The idle mobiles, by their offset from the first IMSI. */
  readonly #detached: number[];
  readonly #attached: number[] = [];
  /** Those that have just attached, and activate a context before anything else is drawn. */
  readonly #activating: number[] = [];
  readonly #data: DataPlan | undefined;
  readonly #random: () => number;
  /** Not seeded: the SGSN may remember the TLLIs of an earlier run. */
  #tllis = randomInt(2 ** 27);
  #stopped = false;

  constructor(
    private readonly bss: Bss,
    private readonly population: Population & { readonly combined: boolean; readonly data?: DataSettings },
  ) {
    const { subscribers, firstImsi, seed, combined, timeoutMs, data } = population;
    if (subscribers > MAX_MOBILES) throw new Error(`a BSS has at most ${MAX_MOBILES} subscribers`);
    imsiAt(firstImsi, subscribers - 1);
    this.#around = { bss, combined, timeoutMs, repeats: 0, listeners: new Map() };
    this.#detached = Array.from({ length: subscribers }, (_, index) => index);
    this.#random = seeded(seed);
    this.#data = data && new DataPlan(data, timeoutMs);
    bss.radio = this;
  }

  next(): ReturnType<Player["next"]> {
    const drawn = this.#draw();
    const index = take(this.#poolFor(drawn), this.#random);
    if (index === undefined) return undefined;
    const mobile = this.#mobileAt(index);
    const procedure = possible(drawn, mobile);
    if (procedure === "ping" && this.#data) {
      // A mobile that awaits a reply can ping again.
      this.#attached.push(index);
      return { procedure, done: this.#data.ping(mobile) };
    }
    const begun = this.#data?.settled(mobile).then(() => this.#run(procedure, mobile)) ?? this.#run(procedure, mobile);
    const done = begun.then((outcome) => {
      if (!mobile.attached) this.#detached.push(index);
      else (this.#data && procedure === "attach" ? this.#activating : this.#attached).push(index);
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
    this.#stopped = true;
    for (const mobile of this.#mobiles.values()) mobile.abandon("interrupted");
  }

  #draw(): string {
    if (this.#activating.length > 0) return "activate";
    const { mix } = this.population;
    const drawn = this.#attached.length > 0 ? draw(mix, this.#random) : "attach";
    // Once all are attached, attaching one again would only end its context.
    return drawn === "attach" && this.#detached.length === 0 && mix.ping ? "ping" : drawn;
  }

  #poolFor(drawn: string): number[] {
    if (drawn === "activate") return this.#activating;
    return drawn === "attach" && this.#detached.length > 0 ? this.#detached : this.#attached;
  }

  #run(procedure: string, mobile: Mobile): Promise<Outcome> {
    if (this.#stopped) return Promise.resolve({ ok: false, name: "interrupted" });
    if (procedure === "activate" && this.#data) return this.#data.activate(mobile);
    if (procedure === "deactivate") return mobile.sessions.deactivate();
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
