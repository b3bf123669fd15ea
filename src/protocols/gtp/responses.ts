/** A peer's request is served once, and each repeat of it gets the same response (TS 29.060 7.6). */
import { createHash } from "node:crypto";
import type { HostPort } from "../ip/host-port.js";
import { encodeGtp } from "./codec.js";
import { type Context, memoryOf } from "./context.js";
import type { RequestOf, Served } from "./service.js";

interface Entry {
  readonly expires: number;
  /** 10.1.1.2: the response goes to the port that the request came from. */
  from: HostPort;
  response?: Buffer;
}

/** By all its octets, since a peer that has restarted may give an old number to a new request. */
export function keyOf(request: Buffer, peer: string): string {
  return `${peer} ${createHash("sha256").update(request).digest("base64")}`;
}

export class Responses {
  readonly #serving = new Map<string, Entry>();
  /** The oldest first. */
  readonly #answered = new Map<string, Entry>();

  constructor(private readonly context: Context) {}

  get full(): boolean {
    return this.#serving.size >= this.context.limits.serving;
  }

  /** Whether this is a repeat, which is then dealt with. */
  repeated(key: string, from: HostPort): boolean {
    const now = this.context.clock.now();
    for (const table of [this.#serving, this.#answered]) {
      for (const [old, { expires }] of table) {
        if (expires > now) break;
        table.delete(old);
      }
    }
    const entry = this.#answered.get(key) ?? this.#serving.get(key);
    if (entry === undefined) return false;
    this.context.counters.duplicates++;
    entry.from = from;
    if (entry.response) this.context.transmit("control", entry.response, from);
    return true;
  }

  async serve(key: string, request: RequestOf<Served>, from: HostPort): Promise<void> {
    const entry: Entry = { expires: this.#expiry(), from };
    this.#serving.set(key, entry);
    const answer = await this.#ask(request, from.host);
    if (this.#serving.get(key) !== entry) return;
    this.#serving.delete(key);
    if (answer === undefined) return;
    for (const oldest of this.#answered.keys()) {
      if (this.#answered.size < this.context.limits.responses) break;
      this.#answered.delete(oldest);
    }
    // A copy, since a slice would keep its whole pool alive for a minute.
    this.#answered.set(key, { expires: this.#expiry(), from, response: Buffer.alloc(answer.length, answer) });
    this.context.transmit("control", answer, entry.from);
  }

  /** What a peer asked before its restart, it will not ask again. */
  forget(peer: string): void {
    for (const table of [this.#serving, this.#answered]) {
      for (const [key, { from }] of table) if (from.host === peer) table.delete(key);
    }
  }

  #expiry(): number {
    return this.context.clock.now() + memoryOf(this.context.settings);
  }

  async #ask(request: RequestOf<Served>, peer: string): Promise<Buffer | undefined> {
    let answered = false;
    try {
      const response = await this.context.user.serve(request, peer);
      answered = true;
      return encodeGtp({ ...response, sequence: request.sequence });
    } catch (error) {
      if (answered) this.context.report("gn-not-encoded", String(error));
      return undefined;
    }
  }
}
