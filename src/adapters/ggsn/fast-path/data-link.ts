/** The logical link entities of one mobile's user data SAPIs (TS 44.064 8.4). */

import type { SgsnAssociation } from "../../../machines/sgsn/association.js";
import { NU_MODULUS } from "../../../protocols/gb/llc/frame.js";
import { ReceiveWindow, WINDOW_SIZE } from "../../../protocols/gb/llc/window.js";
import { USER_DATA_SAPIS } from "../../../protocols/gb/llc/xid.js";

/**
 * The stored N(U) lags behind the frames that were sent, and the mobile discards a repeat of its latest 32 numbers.
 * Going on this far ahead is safe for any lag below it. A longer one costs at most 32 frames, one time in 16.
 */
const LEAP = NU_MODULUS - 2 * WINDOW_SIZE;

export class DataLink {
  /** It has leapt, and the record is to know soon, or the next start would make the same leap. */
  leapt = false;
  /** V(U) and the receive window, by SAPI. */
  private sequences: (number | undefined)[] = [];
  private windows: (ReceiveWindow | undefined)[] = [];

  /** A SAPI that this record has never used begins at 0. */
  begin({ llcSequences }: SgsnAssociation): void {
    for (const sapi of USER_DATA_SAPIS) if (llcSequences?.[sapi] === undefined) this.sequences[sapi] ??= 0;
  }

  accept(sapi: number, nu: number): boolean {
    this.windows[sapi] ??= new ReceiveWindow();
    return this.windows[sapi].accept(nu);
  }

  takeSequence(sapi: number, ms: SgsnAssociation): number {
    let sequence = this.sequences[sapi];
    if (sequence === undefined) {
      sequence = ((ms.llcSequences?.[sapi] ?? 0) + LEAP) % NU_MODULUS;
      this.leapt = true;
    }
    this.sequences[sapi] = (sequence + 1) % NU_MODULUS;
    return sequence;
  }

  /** For the record. */
  used({ llcSequences }: SgsnAssociation): Record<number, number> {
    const used: Record<number, number> = {};
    for (const sapi of USER_DATA_SAPIS) {
      const sequence = this.sequences[sapi];
      if (sequence !== undefined && llcSequences?.[sapi] !== undefined) used[sapi] = sequence;
    }
    return used;
  }

  /** The mobile has attached anew, and may count from 0. Our own numbers go on, which is safe whether or not it does. */
  restartReceiving(): void {
    this.windows = [];
  }

  /** Another instance serves the mobile, so what is counted here goes out of date. */
  forget(): void {
    this.sequences = [];
    this.windows = [];
  }
}
