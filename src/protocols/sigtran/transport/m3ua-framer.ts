import { MAX_MESSAGE_BYTES } from "./limits.js";

/** RFC 4666 3.1: the common header, whose last four octets give the whole message's length. */
const HEADER_BYTES = 8;
const LENGTH_OFFSET = 4;

/** Cuts a byte stream into M3UA messages. Only a message that straddles two chunks is copied. */
export class M3uaFramer {
  /** Room for the straddling message: for its header alone until that tells the length. */
  #partial: Buffer | undefined;
  #filled = 0;

  constructor(private readonly deliver: (message: Buffer) => void) {}

  /** Returns the fault if a length is impossible. No boundary can be found after that. */
  push(chunk: Buffer): string | undefined {
    let offset = 0;
    while (offset < chunk.length) {
      if (this.#partial === undefined && chunk.length - offset >= HEADER_BYTES) {
        const length = chunk.readUInt32BE(offset + LENGTH_OFFSET);
        if (length >= HEADER_BYTES && length <= MAX_MESSAGE_BYTES && offset + length <= chunk.length) {
          this.deliver(chunk.subarray(offset, offset + length));
          offset += length;
          continue;
        }
      }
      const partial = this.#partial ?? Buffer.allocUnsafe(HEADER_BYTES);
      const copied = chunk.copy(partial, this.#filled, offset);
      this.#partial = partial;
      this.#filled += copied;
      offset += copied;
      if (this.#filled < partial.length) break;

      const length = partial.readUInt32BE(LENGTH_OFFSET);
      if (length < HEADER_BYTES || length > MAX_MESSAGE_BYTES) {
        return `M3UA message length ${length} is outside ${HEADER_BYTES} to ${MAX_MESSAGE_BYTES}`;
      }
      if (length > partial.length) {
        this.#partial = Buffer.concat([partial], length);
      } else {
        this.#partial = undefined;
        this.#filled = 0;
        this.deliver(partial);
      }
    }
    return undefined;
  }
}
