/** Readers of `GET /v1/events`. They only keep what arrives, so that checking it costs nothing on the clock. */
import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { imsiOf, ordinalOf, type Range, subscriberAt, subscriberOf } from "../subscribers.js";

/** Longer than an event with a keep-alive behind it. */
const TAIL_BYTES = 1024;

export class Reader {
  private chunks: Buffer[] = [];

  private constructor(private readonly response: IncomingMessage) {
    response.on("data", (chunk) => this.chunks.push(chunk));
    // The events that are then missing report it.
    response.on("error", () => {});
  }

  static async start(port: number): Promise<Reader> {
    const request = get({ host: "127.0.0.1", port, path: "/v1/events", agent: false });
    const [response]: IncomingMessage[] = await once(request, "response");
    if (response?.statusCode !== 200) throw new Error(`/v1/events was answered with ${response?.statusCode}`);
    return new Reader(response);
  }

  close(): void {
    this.response.destroy();
  }

  /** Whether the latest event, which has arrived whole, is about this subscriber. */
  endsWith(ordinal: number): boolean {
    let tail = "";
    for (let at = this.chunks.length - 1; at >= 0 && tail.length < TAIL_BYTES; at--) {
      tail = this.chunks[at]?.subarray(-TAIL_BYTES).toString("latin1") + tail;
    }
    return tail.includes(imsiOf(subscriberAt(ordinal))) && tail.endsWith("\n\n");
  }

  /** Throws unless the events of this type since the last call are one for each subscriber of the range. */
  verify(type: string, { first, count }: Range): void {
    const text = Buffer.concat(this.chunks).toString("latin1");
    this.chunks = [];
    if (text.includes("event: events-missed")) throw new Error("a reader was told that it had missed events");
    const seen = new Uint8Array(count);
    for (const [, imsi = ""] of text.matchAll(new RegExp(`^event: ${type}\ndata: .*?"imsi":"(\\d+)".*}$`, "gm"))) {
      const position = ordinalOf(subscriberOf(imsi)) - first;
      if (seen[position] !== 0) throw new Error(`a reader got ${type} for ${imsi} twice, or without cause`);
      seen[position] = 1;
    }
    const lacking = seen.indexOf(0);
    if (lacking >= 0) throw new Error(`a reader got no ${type} for ${imsiOf(subscriberAt(first + lacking))}`);
  }
}
