/** What we send to one address: a UDT where that fits, else XUDT segments (Q.714 4.1.1.1). */
import { randomInt } from "node:crypto";
import { type MtpPath, type MtpPayload, transferAll } from "../mtp.js";
import { asPayload, encodeHead, layOut, MAX_DATA_BYTES, roomIn, type Segmentation } from "./codec.js";

/** Q.713 3.17. */
const MAX_SEGMENTS = 16;
const REFERENCES = 2 ** 24;
const CLASS_1 = 0x01;

/** Instances share one calling address, so each starts its references somewhere else. */
let reference = randomInt(REFERENCES);

class Unitdata implements MtpPayload {
  readonly length: number;

  constructor(
    private readonly envelope: Envelope,
    private readonly head: Buffer,
    private readonly data: Buffer,
    readonly priority: number,
  ) {
    this.length = head.length + 1 + data.length;
  }

  writeTo(target: Buffer, offset: number): void {
    target.set(this.head, offset);
    target[offset + this.head.length] = this.data.length;
    target.set(this.data, offset + this.head.length + 1);
  }

  extended(): readonly MtpPayload[] {
    return this.envelope.extended(this.data, this.priority);
  }
}

export class Envelope {
  readonly #head: Buffer | undefined;

  constructor(
    /** The protocol class octet, of class 0. */
    private readonly fixed: number,
    private readonly called: Buffer,
    private readonly calling: Buffer,
    /** The longest message that MTP carries. */
    private readonly limit: number,
  ) {
    this.#head = encodeHead("UDT", fixed, called, calling);
  }

  /** False if the path did not take it, or if the addresses leave no room for it. */
  send(path: MtpPath, dpc: number, sls: number, data: Buffer, priority: number): boolean {
    const head = this.#head;
    if (head === undefined || data.length === 0 || data.length > MAX_DATA_BYTES) return false;
    if (head.length + data.length < this.limit)
      return path.transfer(dpc, sls, new Unitdata(this, head, data, priority));
    return transferAll(this.extended(data, priority), (segment) => path.transfer(dpc, sls, segment));
  }

  /** One XUDT, or else segments, of which the first is the longest. None if even those cannot hold the data. */
  extended(data: Buffer, priority: number): MtpPayload[] {
    const { fixed, called, calling, limit } = this;
    const whole = { type: "XUDT", fixed, called, calling } as const;
    const encoded = (bytes: Buffer | undefined): MtpPayload[] => (bytes ? [asPayload(bytes, priority)] : []);
    if (data.length <= roomIn(whole, limit)) return encoded(layOut({ ...whole, data }));

    reference = (reference + 1) % REFERENCES;
    // Segments travel in class 1, to keep their order. `inSequence` tells the receiver that the user asked for class 0.
    const segmentation: Segmentation = { first: true, inSequence: false, remaining: 0, reference };
    const count = Math.ceil(data.length / Math.max(0, roomIn({ ...whole, segmentation }, limit)));
    if (count > MAX_SEGMENTS) return [];
    const size = Math.ceil(data.length / count);
    return Array.from({ length: count }, (_, index) =>
      layOut({
        ...whole,
        // Only the first comes back, so that a message which fails is reported once.
        fixed: index === 0 ? fixed | CLASS_1 : CLASS_1,
        segmentation: { ...segmentation, first: index === 0, remaining: count - 1 - index },
        data: data.subarray(index * size, (index + 1) * size),
      }),
    ).flatMap(encoded);
  }
}
