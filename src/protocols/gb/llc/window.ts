/** TS 44.064 8.4.2: which of the 32 UI frames before V(UR) have been received on one SAPI. */
import { NU_MODULUS } from "./frame.js";

export const WINDOW_SIZE = 32;

export class ReceiveWindow {
  /** V(UR). */
  private expected = 0;
  /** Bit `n` stands for N(U) = V(UR) - 1 - n. */
  private received = 0;

  /** False for a duplicate. */
  accept(nu: number): boolean {
    const behind = (this.expected - 1 - nu + NU_MODULUS) % NU_MODULUS;
    if (behind < WINDOW_SIZE) {
      const isNew = (this.received & (1 << behind)) === 0;
      this.received |= 1 << behind;
      return isNew;
    }
    const ahead = NU_MODULUS - behind;
    this.received = (ahead < WINDOW_SIZE ? this.received << ahead : 0) | 1;
    this.expected = (nu + 1) % NU_MODULUS;
    return true;
  }
}
