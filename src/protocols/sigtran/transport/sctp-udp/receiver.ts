import { MAX_MESSAGE_BYTES } from "../limits.js";
import { type Association, RECEIVE_WINDOW_BYTES, STREAMS } from "./package.js";
import { LAST_TSN } from "./tsn.js";

/** How far a TSN may lie from the last one delivered. The package scans an array of that length. */
const TSN_SPAN = 8192;
/** The package corrupts its state when its own window closes, so it gets one that never does and we keep the real one. */
const ENDLESS_WINDOW = 2 ** 30;
const MAX_HELD_BYTES = 4 * RECEIVE_WINDOW_BYTES;
const MAX_GAP_BLOCKS = 128;

export interface Received {
  readonly bytes: Buffer;
  readonly stream: number;
}

/** Decides which DATA the package sees, and holds whole messages until they are read. */
export class Receiver {
  #unread: Received[] = [];
  #unreadBytes = 0;
  #fault: string | undefined;

  constructor(private readonly association: Association) {
    const { reassembly } = association;
    reassembly.rwnd = ENDLESS_WINDOW;
    // RFC 9260 6.5: a stream starts at 0. The package would start it at whichever message came first.
    reassembly.peer_ssn = new Array<number>(STREAMS).fill(0);
    const sackInfo = reassembly.sackInfo.bind(reassembly);
    reassembly.sackInfo = () => {
      const sack = sackInfo();
      sack.sack_info?.gap_blocks.splice(MAX_GAP_BLOCKS);
      return { ...sack, a_rwnd: Math.max(0, this.#window) };
    };
    // Taken one by one as they come: the package's socket merges those that wait.
    association.on("DATA ARRIVE", (stream: number) => {
      // A new view, without the property that the package puts on its buffer.
      const bytes = association.RECEIVE().subarray();
      if (bytes.length > MAX_MESSAGE_BYTES) this.#fault ??= `the peer sent a message over ${MAX_MESSAGE_BYTES} bytes`;
      if (this.#fault !== undefined) return;
      this.#unread.push({ bytes, stream });
      this.#unreadBytes += bytes.length;
    });
  }

  /** Why the association cannot go on, if so. */
  get fault(): string | undefined {
    const { peer_min_tsn, peer_c_tsn, peer_max_tsn } = this.association.reassembly;
    const nothingMissing = peer_c_tsn.number === peer_max_tsn.number;
    const stuck =
      this.#held > (nothingMissing ? MAX_MESSAGE_BYTES : MAX_HELD_BYTES) ||
      peer_c_tsn.number - peer_min_tsn.number >= TSN_SPAN;
    return this.#fault ?? (stuck ? `the peer's DATA makes no message of up to ${MAX_MESSAGE_BYTES} bytes` : undefined);
  }

  admits(data: Buffer): boolean {
    const { peer_min_tsn, peer_max_tsn } = this.association.reassembly;
    const tsn = data.readUInt32BE(4);
    const stream = data.readUInt16BE(8);
    if (tsn > LAST_TSN || Math.abs(tsn - peer_min_tsn.number) > TSN_SPAN) return false;
    if (stream >= STREAMS) this.#fault ??= `the peer sent on stream ${stream}, and has only ${STREAMS}`;
    // 6.2: a closed window still takes what fills a gap.
    return this.#fault === undefined && (this.#window > 0 || tsn <= peer_max_tsn.number);
  }

  read(): Received[] {
    this.#unreadBytes = 0;
    return this.#unread.splice(0);
  }

  get #held(): number {
    return ENDLESS_WINDOW - this.association.reassembly.rwnd;
  }

  get #window(): number {
    return RECEIVE_WINDOW_BYTES - this.#held - this.#unreadBytes;
  }
}
