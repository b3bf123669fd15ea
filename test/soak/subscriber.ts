/** Someone with a phone: a mobile on the simulated BSS and on A, which moves about and keeps itself attached. */
import { setTimeout as delay } from "node:timers/promises";
import { routingAreaOf } from "../../src/protocols/identity/area.js";
import type { Paging } from "../../src/tools/simulate/bss/bss.js";
import { type Mobile, randomTlli } from "../../src/tools/simulate/bss/mobile.js";
import { draw } from "../../src/tools/simulate/load.js";
import type { Outcome } from "../../src/tools/simulate/report.js";
import type { MobileOnA } from "../interop/support/fake-bsc.js";

/** TS 24.008 table 11.3: the pause after a failed attempt, and after the fifth in a row. */
const [T3311, T3302, ATTEMPTS] = [15_000, 720_000, 5];
/** Long enough that many mobiles do nothing between a fault and their SMS. An update would mend what the fault broke. */
const LONGEST_REST_MS = 90_000;
const LONGEST_OFF_MS = 20_000;
const DEEDS = { move: 8, periodic: 1, detach: 1, "switch off": 1 };
/** The latest this many lines of its diary are kept. */
const DIARY_LINES = 12;

export interface World {
  readonly cells: readonly string[];
  readonly signal: AbortSignal;
  count(what: string): void;
  /** Seconds since the start. */
  clock(): string;
}

export class Subscriber {
  /** What it last did and heard, as evidence for a loss. */
  readonly diary: string[] = [];
  /** It stays where it is, waiting for an SMS. */
  waiting = false;
  #switchedOn = true;
  #failures = 0;
  #rest = new AbortController();

  constructor(
    readonly mobile: Mobile,
    readonly onA: MobileOnA,
    private readonly random: () => number,
    private readonly world: World,
  ) {
    onA.listensOnA = false;
  }

  async live(): Promise<void> {
    while (!this.world.signal.aborted) {
      if (!this.waiting) await this.#act();
      await this.#pause();
    }
  }

  /** Brings its next deed forward, unless a timer of TS 24.008 holds it back. */
  stir(): void {
    if (this.#failures === 0) this.#rest.abort();
  }

  /** Only a paging on Gb opens a connection on A, so every text in the inbox has come by one. */
  paged(paging: Paging): void {
    const { mobile, onA } = this;
    const answers = mobile.paged(paging);
    this.#note(
      `${answers ? "heard" : "missed"} ${paging.domain} paging by ${paging.tmsi ?? "IMSI"} in ${paging.cells}`,
    );
    if (!answers || paging.domain !== "cs") return;
    this.world.count("pagings heard");
    Object.assign(onA, { tmsi: mobile.tmsi, cell: mobile.cell }).page(paging.tmsi);
  }

  async #pause(): Promise<void> {
    const rest = this.random() * (this.#switchedOn ? LONGEST_REST_MS : LONGEST_OFF_MS);
    const retry = this.#failures < ATTEMPTS ? T3311 : T3302;
    this.#rest = new AbortController();
    const signal = AbortSignal.any([this.world.signal, this.#rest.signal]);
    await delay(this.#failures > 0 ? retry : rest, undefined, { signal }).catch(() => {});
  }

  async #act(): Promise<void> {
    const { mobile, random } = this;
    this.#switchedOn = true;
    if (!mobile.attached) return this.#register("attach", mobile.attach(randomTlli(random() * 2 ** 27)));
    if (!mobile.inService) return this.#register("IMSI attach", mobile.move(mobile.cell));
    const deed = draw(DEEDS, random);
    if (deed === "periodic") return this.#register("periodic update", mobile.updatePeriodically());
    if (deed === "move") return this.#move();
    this.#switchedOn = false;
    if (deed === "detach") await mobile.detach();
    else mobile.switchOff();
    this.#did(deed);
  }

  async #move(): Promise<void> {
    const { mobile } = this;
    const others = this.world.cells.filter((cell) => cell !== mobile.cell);
    const cell = others[Math.floor(this.random() * others.length)] ?? mobile.cell;
    if (routingAreaOf(cell) !== routingAreaOf(mobile.cell)) return this.#register("area update", mobile.move(cell));
    mobile.reselect(cell);
    this.#did("cell update");
  }

  /** 4.7.3.1.5, 4.7.3.2.3.2 and 4.7.5.2.3.2: whatever leaves it without service counts as a failed attempt. */
  async #register(deed: string, procedure: Promise<Outcome>): Promise<void> {
    this.#note(`${deed} begun`);
    const { name } = await procedure;
    this.#failures = this.mobile.inService ? 0 : (this.#failures % ATTEMPTS) + 1;
    this.#did(this.mobile.inService ? deed : `${deed} failed (${name})`);
  }

  #did(deed: string): void {
    if (this.world.signal.aborted) return;
    this.world.count(deed);
    this.#note(`${deed} in ${this.mobile.cell}, TMSI ${this.mobile.tmsi}`);
  }

  #note(line: string): void {
    if (this.diary.push(`${this.world.clock()} ${line}`) > DIARY_LINES) this.diary.shift();
  }
}
