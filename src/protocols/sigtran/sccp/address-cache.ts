import { variablePart } from "./codec.js";

/** A full cache is emptied, so a peer that invents addresses costs time and no memory. Each of 1,024 may use several. */
const MAX_ENTRIES = 8192;

/** Remembers what was made of an address from an OPC, and finds it again without allocating. */
export class AddressCache<T> {
  readonly #entries = new Map<number, { readonly opc: number; readonly address: Buffer; readonly value: T }>();

  constructor(private readonly interpret: (address: Buffer, opc: number) => T) {}

  /** `at` is the place of the address's length octet. */
  get(bytes: Buffer, at: number, opc: number): T {
    const length = bytes[at] ?? 0;
    let hash = opc;
    for (let index = 0; index <= length; index++)
      hash = (Math.imul(hash, 131) + (bytes[at + index] ?? 0)) & 0x3fff_ffff;

    const entry = this.#entries.get(hash);
    if (entry?.opc === opc && entry.address.length === length) {
      let same = 0;
      while (same < length && entry.address[same] === bytes[at + 1 + same]) same++;
      if (same === length) return entry.value;
    }
    // A copy of its own: a slice would keep the whole receive buffer, or Node's pool, alive.
    const address = Buffer.alloc(length, variablePart(bytes, at));
    const value = this.interpret(address, opc);
    if (this.#entries.size >= MAX_ENTRIES) this.#entries.clear();
    this.#entries.set(hash, { opc, address, value });
    return value;
  }
}
