/** The peers that we watch or ask. Only our own side adds to them, never a sender. */
import type { Context } from "./context.js";
import type { GtpMessage } from "./messages.js";
import { Path } from "./path.js";
import type { Done, Load, Pending } from "./requests.js";
import type { PathStatus } from "./service.js";

export class Peers {
  readonly #paths = new Map<string, Path>();
  readonly #load: Load = { pending: 0 };

  constructor(
    private readonly context: Context,
    private readonly restarted: (peer: string) => void,
  ) {}

  get(peer: string): Path | undefined {
    return this.#paths.get(peer);
  }

  watch(peer: string): void {
    const path = this.#admit(peer);
    if (typeof path === "string") this.context.report("gn-limit", `${peer} is not watched: ${path}`);
    else if (!path.watched) path.watch();
  }

  /** Undefined if it is refused, which is reported. */
  request(peer: string, request: GtpMessage, done: Done): Pending | undefined {
    const { context } = this;
    const path = this.#admit(peer);
    try {
      const pending = typeof path === "string" ? path : path.requests.send(request, done, () => path.probe());
      if (typeof pending !== "string") return pending;
      context.counters.overflows++;
      context.report("gn-limit", `${request.type} is not sent to ${peer}: ${pending}`);
    } catch (error) {
      context.report("gn-not-encoded", String(error));
    }
    return undefined;
  }

  statuses(): PathStatus[] {
    return [...this.#paths.values()].filter(({ watched }) => watched).map((path) => path.status());
  }

  /** No response can come any more, and each caller is owed its outcome. */
  stop(): void {
    for (const path of this.#paths.values()) {
      path.unwatch();
      for (const pending of path.requests.all()) pending.finish("timeout");
    }
  }

  #admit(peer: string): Path | string {
    const known = this.#paths.get(peer);
    if (known) return known;
    const { limits, clock } = this.context;
    if (this.#paths.size >= limits.peers) {
      const now = clock.now();
      for (const [address, { watched, requests }] of this.#paths) {
        if (!watched && requests.sequences.forgotten(now)) this.#paths.delete(address);
      }
    }
    if (this.#paths.size >= limits.peers) return `there are ${limits.peers} peers`;
    const path = new Path(this.context, peer, this.#load, () => this.restarted(peer));
    this.#paths.set(peer, path);
    return path;
  }
}
