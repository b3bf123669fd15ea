import { MAX_QUEUED_BYTES } from "../limits.js";
import { type Association, flush, type SentChunk } from "./package.js";
import { LAST_TSN } from "./tsn.js";

export const MAX_QUEUED_MESSAGES = 2 ** 17;
const M3UA_PPID = 3;
const DATA_HEADER_BYTES = 16;

interface Message {
  readonly bytes: Buffer;
  readonly stream: number;
}

/** The bounded send queue. The package is given only what the windows let it send at once. */
export class Sender {
  /** A queue as two stacks: `shift` is slow on a long array. */
  #newest: Message[] = [];
  #oldest: Message[] = [];
  #bytes = 0;
  #acknowledged: number;
  /** By TSN: DATA that only a gap block covers, which the package forgets. */
  readonly #gapAcknowledged = new Map<number, SentChunk>();
  readonly #retransmit: () => void;

  constructor(
    private readonly association: Association,
    private readonly ppid = M3UA_PPID,
  ) {
    this.#acknowledged = association.my_next_tsn.number - 1;
    // The package would call this for every message sent, scanning all in flight and repeating the same chunks.
    this.#retransmit = association._retransmit.bind(association);
    association._retransmit = () => {};
  }

  /** The peer's cumulative TSN ack. */
  get acknowledged(): number {
    return this.#acknowledged;
  }

  /** The peer has acknowledged every message. */
  get idle(): boolean {
    return this.#bytes === 0 && this.#acknowledged === this.association.my_next_tsn.number - 1;
  }

  push(bytes: Buffer, stream: number): boolean {
    if (this.#bytes + bytes.length > MAX_QUEUED_BYTES) return false;
    if (this.#newest.length + this.#oldest.length >= MAX_QUEUED_MESSAGES) return false;
    this.#newest.push({ bytes, stream });
    this.#bytes += bytes.length;
    return true;
  }

  /** False for an acknowledgement that is stale (RFC 9260 6.2.1 D i), or of something never sent. */
  acknowledge(cumulative: number, lastGapEnd = 0): boolean {
    if (cumulative < this.#acknowledged || cumulative + lastGapEnd >= this.association.my_next_tsn.number) return false;
    this.#acknowledged = cumulative;
    return true;
  }

  /** Reads a SACK (3.3.4) ahead of the package. False if the package must not see it. */
  admits(sack: Buffer): boolean {
    const cumulative = sack.readUInt32BE(4);
    const gaps = sack.readUInt16BE(12);
    if (!this.acknowledge(cumulative, gaps && sack.readUInt16BE(14 + 4 * gaps))) return false;
    const { sent } = this.association;
    const covered = new Set<number>();
    for (let block = 16; block < 16 + 4 * gaps; block += 4) {
      const last = cumulative + sack.readUInt16BE(block + 2);
      for (let tsn = cumulative + sack.readUInt16BE(block); tsn <= last; tsn++) {
        const chunk = sent[tsn];
        if (chunk !== undefined) this.#gapAcknowledged.set(tsn, chunk);
        covered.add(tsn);
      }
    }
    // 6.2.1 D iii: a peer short of memory may take back a gap block.
    for (const [tsn, chunk] of this.#gapAcknowledged) {
      if (covered.has(tsn)) continue;
      this.#gapAcknowledged.delete(tsn);
      if (tsn > cumulative) sent[tsn] = Object.assign(chunk, { retransmit: true });
    }
    return true;
  }

  /** After a timeout the package would repeat one packet for each further timeout. A SACK shows that the path is back. */
  repeatTimedOut(): void {
    flush(this.association);
    this.#retransmit();
  }

  /** Throws if the package refuses a message. */
  pump(): void {
    const { association } = this;
    flush(association);
    // The package counts a chunk again each time it repeats it, which would shut the window.
    let flight = 0;
    for (const { size } of Object.values(association.sent)) flight += size;
    association.flightsize = flight;
    while (association.state === "ESTABLISHED" && association.my_next_tsn.number < LAST_TSN) {
      if (this.#oldest.length === 0) [this.#oldest, this.#newest] = [this.#newest.reverse(), this.#oldest];
      const next = this.#oldest.at(-1);
      if (next === undefined) break;
      // 6.1 A and B. With nothing in flight, one message probes a closed window.
      if (flight >= association.cwnd || (flight > 0 && flight + next.bytes.length > association.peer_rwnd)) break;
      association.send(next.bytes, { stream_id: next.stream, ppid: this.ppid }, (error) => {
        if (error) throw error;
      });
      this.#oldest.pop();
      this.#bytes -= next.bytes.length;
      flight += DATA_HEADER_BYTES + next.bytes.length;
    }
    flush(association);
  }
}
