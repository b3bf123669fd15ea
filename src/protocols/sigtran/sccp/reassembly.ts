/** Q.714 4.1.1.2: joins the segments of an XUDT or LUDT. */
import type { MtpPath } from "../mtp.js";
import { type AddressedMessage, asPayload, encodeReturn, MAX_LONG_DATA_BYTES, type ReturnCause } from "./codec.js";

/** T(reassembly). */
const REASSEMBLY_MS = 10_000;
export const MAX_REASSEMBLIES = 1024;
/** So that a flood on one association leaves room for the others. */
export const MAX_REASSEMBLIES_PER_PATH = 256;

/** Where a segment came from, and the DPC that returns it. */
export interface Arrival {
  readonly opc: number;
  readonly sls: number;
  readonly back: MtpPath;
  readonly dpc: number;
}

interface Process {
  readonly arrival: Arrival;
  /** Encoded at the start, since the first segment is what comes back. */
  readonly failure: Buffer | undefined;
  readonly segments: Buffer[];
  readonly timer: NodeJS.Timeout;
  remaining: number;
  length: number;
}

/** A slice would keep the whole receive buffer, or Node's pool, alive. */
function copyOf(bytes: Buffer): Buffer {
  return Buffer.alloc(bytes.length, bytes);
}

export class Reassembly {
  readonly #processes = new Map<string, Process>();
  readonly #counts = new WeakMap<MtpPath, number>();

  constructor(
    /** The longest message that may be sent back. */
    private readonly limit: number,
    private readonly failed: (opc: number, reason: string) => void,
  ) {}

  /** The whole message, if this segment completes it. */
  add(segment: AddressedMessage, arrival: Arrival): Buffer | undefined {
    const { segmentation, calling, data } = segment;
    if (segmentation === undefined) return data;
    const { first, remaining, reference } = segmentation;
    const key = `${arrival.opc} ${reference} ${calling.toString("hex")}`;
    if (first) {
      this.#abandon(key, "its reference was used again");
      if (remaining === 0) return data;
      this.#begin(key, segment, remaining, arrival);
      return undefined;
    }
    const process = this.#processes.get(key);
    if (process === undefined) {
      this.failed(arrival.opc, "a segment came without its first");
    } else if (remaining !== process.remaining - 1) {
      this.#abandon(key, "a segment is out of sequence");
    } else if (process.length + data.length > MAX_LONG_DATA_BYTES) {
      this.#abandon(key, `it exceeds ${MAX_LONG_DATA_BYTES} octets`);
    } else if (remaining === 0) {
      this.#end(key, process);
      return Buffer.concat([...process.segments, data]);
    } else {
      process.segments.push(copyOf(data));
      process.remaining = remaining;
      process.length += data.length;
    }
    return undefined;
  }

  stop(): void {
    for (const [key, process] of this.#processes) this.#end(key, process);
  }

  #begin(key: string, segment: AddressedMessage, remaining: number, arrival: Arrival): void {
    const count = this.#counts.get(arrival.back) ?? 0;
    const full = count >= MAX_REASSEMBLIES_PER_PATH || this.#processes.size >= MAX_REASSEMBLIES;
    const cause: ReturnCause = full ? "destination-cannot-perform-reassembly" : "segmentation-failure";
    const failure = encodeReturn(segment, cause, this.limit);
    if (full) {
      this.#fail(arrival, failure, "too many are under way");
      return;
    }
    this.#counts.set(arrival.back, count + 1);
    this.#processes.set(key, {
      arrival,
      failure: failure && copyOf(failure),
      segments: [copyOf(segment.data)],
      timer: this.#startTimer(key),
      remaining,
      length: segment.data.length,
    });
  }

  #startTimer(key: string): NodeJS.Timeout {
    return setTimeout(() => this.#abandon(key, "T(reassembly) expired"), REASSEMBLY_MS).unref();
  }

  #abandon(key: string, reason: string): void {
    const process = this.#processes.get(key);
    if (process === undefined) return;
    this.#end(key, process);
    this.#fail(process.arrival, process.failure, reason);
  }

  #end(key: string, { timer, arrival }: Process): void {
    clearTimeout(timer);
    this.#processes.delete(key);
    this.#counts.set(arrival.back, (this.#counts.get(arrival.back) ?? 1) - 1);
  }

  #fail({ opc, sls, back, dpc }: Arrival, returned: Buffer | undefined, reason: string): void {
    this.failed(opc, reason);
    if (returned) back.transfer(dpc, sls, asPayload(returned));
  }
}
