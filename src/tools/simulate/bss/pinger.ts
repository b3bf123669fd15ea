/** Pings through a PDP context, and matches the replies. Any number may be under way. */
import type { Outcome } from "../report.js";
import type { PdpContext } from "./context.js";
import { echoes, echoRequest, serialOfReply } from "./echo.js";

interface Ping {
  readonly request: Buffer;
  readonly outcome: Promise<Outcome>;
  end(outcome: Outcome): void;
}

export class Pinger {
  readonly #waiting = new Map<number, Ping>();
  #serial = 0;

  /** It takes over the context's `onPacket` and `onRelease`. */
  constructor(private readonly context: PdpContext) {
    context.onPacket = (packet) => this.#receive(packet);
    context.onRelease = (name) => {
      for (const ping of this.#waiting.values()) ping.end({ ok: false, name });
    };
  }

  /** `size` is of the data, as with ping(8). The packet is 28 octets longer. */
  ping(target: string, size: number, timeoutMs: number): Promise<Outcome> {
    const source = this.context.address?.ipv4;
    if (source === undefined) return Promise.resolve({ ok: false, name: "no IPv4 address" });
    const serial = this.#serial++ >>> 0;
    const request = echoRequest(source, target, serial, size);
    let resolve: (outcome: Outcome) => void;
    const outcome = new Promise<Outcome>((given) => {
      resolve = given;
    });
    const timer = setTimeout(() => end({ ok: false, name: "lost" }), timeoutMs);
    const end = (result: Outcome): void => {
      clearTimeout(timer);
      this.#waiting.delete(serial);
      resolve(result);
    };
    this.#waiting.set(serial, { request, outcome, end });
    if (!this.context.send(request)) end({ ok: false, name: "not carried by SNDCP" });
    return outcome;
  }

  /** Resolves when the pings now under way have ended. */
  async settled(): Promise<void> {
    await Promise.all([...this.#waiting.values()].map(({ outcome }) => outcome));
  }

  #receive(packet: Buffer): void {
    const ping = this.#waiting.get(serialOfReply(packet) ?? -1);
    ping?.end(echoes(packet, ping.request) ? { ok: true, name: "echo reply" } : { ok: false, name: "damaged reply" });
  }
}
