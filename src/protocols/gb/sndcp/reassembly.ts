/** Puts the SN-UNITDATA PDUs of one NSAPI together again (TS 44.065 6.7.1.2, 6.7.3 and 6.7.4). */
import { FIRST, FIRST_HEADER, LATER_HEADER, MAX_N_PDU, MORE, UNITDATA } from "./segments.js";

/** In milliseconds, from the first segment to arrive. One radio slot needs several seconds for a long packet. */
export const REASSEMBLY_TIMER = 30_000;

/** Shared by every reassembly of a node. `held` and `maxHeld` are in octets. */
export interface ReassemblyPool {
  held: number;
  readonly maxHeld: number;
  readonly counters: { sndcpInvalid: number; packetsIncomplete: number };
}

interface Unfinished {
  readonly number: number;
  readonly deadline: number;
  /**
   * By segment number, in latin1. A string takes just its own length and is quick to make, whereas a small Buffer
   * would pin its datagram or a slab of Node's pool.
   */
  readonly segments: string[];
  count: number;
  octets: number;
  /** The number of segments, which is 0 until the last has come. */
  total: number;
}

const NONE = -1;

export class Reassembly {
  private unfinished: Unfinished | undefined;
  /** The N-PDU that was last delivered or given up, whose stragglers are discarded. */
  private closed = NONE;

  constructor(private readonly pool: ReassemblyPool) {}

  /** Whether segments are held, so that `expire` has work to come. */
  get pending(): boolean {
    return this.unfinished !== undefined;
  }

  /** The packet that this PDU completes. An unsegmented one shares the memory of `pdu`. */
  add(pdu: Buffer, now: number): Buffer | undefined {
    const flags = pdu[0] ?? 0;
    const first = (flags & FIRST) !== 0;
    const header = first ? FIRST_HEADER : LATER_HEADER;
    const length = pdu.length - header;
    if (!(flags & UNITDATA) || length < (first ? 1 : 0) || length > MAX_N_PDU) return this.invalid();
    const high = pdu[header - 2] ?? 0;
    const index = high >> 4;
    const number = ((high & 0x0f) << 8) | (pdu[header - 1] ?? 0);
    if (first !== (index === 0)) return this.invalid();

    this.expire(now);
    if (number !== this.unfinished?.number) {
      // A first segment may reuse the number, since a mobile counts from 0 again after a reset.
      if (number === this.closed && (!first || this.pending)) return undefined;
      this.abandon();
    }
    // We agree to no compression, so DCOMP and PCOMP must be 0.
    if (first && pdu[1] !== 0) return this.refuse(number);
    if (!first || flags & MORE) return this.keep(number, index, !(flags & MORE), pdu.toString("latin1", header), now);
    this.abandon();
    this.closed = number;
    return pdu.subarray(header);
  }

  /** Gives up an N-PDU whose timer has run out. */
  expire(now: number): void {
    if (this.unfinished !== undefined && now >= this.unfinished.deadline) this.abandon();
  }

  /** For a context that ends, or a link that is reset. What was held counts as incomplete. */
  clear(): void {
    this.abandon();
    this.closed = NONE;
  }

  private keep(number: number, index: number, last: boolean, payload: string, now: number): Buffer | undefined {
    this.unfinished ??= { number, deadline: now + REASSEMBLY_TIMER, segments: [], count: 0, octets: 0, total: 0 };
    const { unfinished, pool } = this;
    const { segments, total } = unfinished;
    if (segments[index] !== undefined) return undefined;
    const pastTheLast = last ? total > 0 || index < segments.length : total > 0 && index >= total;
    if (pastTheLast || unfinished.octets + payload.length > MAX_N_PDU) return this.refuse(number);
    segments[index] = payload;
    unfinished.octets += payload.length;
    pool.held += payload.length;
    if (last) unfinished.total = index + 1;
    if (++unfinished.count === unfinished.total) return this.deliver(unfinished);
    if (pool.held > pool.maxHeld) this.abandon();
    return undefined;
  }

  private deliver({ number, segments, octets }: Unfinished): Buffer {
    this.close(number);
    const packet = Buffer.allocUnsafe(octets);
    let at = 0;
    for (const segment of segments) at += packet.write(segment, at, "latin1");
    return packet;
  }

  private invalid(): undefined {
    this.pool.counters.sndcpInvalid++;
    return undefined;
  }

  /** Discards an N-PDU that can never be delivered, with its segments still to come. */
  private refuse(number: number): undefined {
    this.close(number);
    return this.invalid();
  }

  private abandon(): void {
    if (this.unfinished === undefined) return;
    this.pool.counters.packetsIncomplete++;
    this.close(this.unfinished.number);
  }

  private close(number: number): void {
    this.pool.held -= this.unfinished?.octets ?? 0;
    this.unfinished = undefined;
    this.closed = number;
  }
}
