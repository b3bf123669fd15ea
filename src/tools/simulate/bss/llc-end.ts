/** A mobile's end of its logical links (TS 44.064), in unacknowledged operation. */
import { encodeUi, encodeXid, NU_MODULUS } from "../../../protocols/gb/llc/frame.js";
import {
  agreedN201,
  answerParameters,
  DEFAULT_N201_U,
  N201_U,
  RESET,
  xidParameters,
} from "../../../protocols/gb/llc/xid.js";

export class LlcEnd {
  /** V(U) and N201-U, by SAPI. */
  #nu: number[] = [];
  #n201: number[] = [];

  constructor(private readonly transmit: (frame: Buffer) => void) {}

  n201(sapi: number): number {
    return this.#n201[sapi] ?? DEFAULT_N201_U[sapi] ?? 0;
  }

  send(sapi: number, information: Buffer): void {
    const nu = this.#nu[sapi] ?? 0;
    this.#nu[sapi] = (nu + 1) % NU_MODULUS;
    this.transmit(encodeUi(sapi, nu, information, "ms"));
  }

  /** Proposes the longest frame for that SAPI. It holds once the SGSN's response has come. */
  propose(sapi: number, n201: number): void {
    this.transmit(encodeXid(sapi, Buffer.of((N201_U << 2) | 2, n201 >> 8, n201), "ms", "command"));
  }

  /** 8.5.3: a command is answered, with compression declined, and a response is taken as it is. */
  receiveXid(sapi: number, command: boolean, field: Buffer): void {
    const parameters = xidParameters(field);
    if (parameters === undefined) return;
    if (command && parameters[0]?.tag === RESET) this.reset();
    const response = encodeXid(sapi, answerParameters(sapi, parameters, { sndcp: true }), "ms", "response");
    this.#n201[sapi] = agreedN201(response) ?? this.n201(sapi);
    if (command) this.transmit(response);
  }

  reset(): void {
    this.#nu = [];
    this.#n201 = [];
  }
}
