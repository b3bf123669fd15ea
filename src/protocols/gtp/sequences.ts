/** The sequence numbers of our requests to one peer (TS 29.060 7.6). */
import { randomInt } from "node:crypto";

const NUMBERS = 0x10000;
/** They are set free in blocks, so that a peer costs 64 times and not 65,536. */
const BLOCK = 1024;

/** A peer gives its old response to a number that it remembers, whatever the new request says. */
export class Sequences {
  /** At random, since the peer may remember those from before our restart. */
  readonly #first = randomInt(NUMBERS);
  readonly #freeAt = new Array<number>(NUMBERS / BLOCK).fill(Number.NEGATIVE_INFINITY);
  #position = 0;

  /** `hold` is how long after its first use a number may be remembered. */
  constructor(private readonly hold: number) {}

  /** Undefined if every number may still be remembered. */
  take(now: number): number | undefined {
    const position = this.#position;
    const block = Math.floor(position / BLOCK);
    if (position % BLOCK === 0 && now < (this.#freeAt[block] as number)) return undefined;
    this.#freeAt[block] = now + this.hold;
    this.#position = (position + 1) % NUMBERS;
    return (this.#first + position) % NUMBERS;
  }

  forgotten(now: number): boolean {
    return now >= (this.#freeAt.at(Math.ceil(this.#position / BLOCK) - 1) as number);
  }
}
