/** What the mobiles of a simulated BSS do with PDP contexts. */
import type { Outcome } from "../report.js";
import type { PdpContext } from "./context.js";
import type { Mobile } from "./mobile.js";
import { Pinger } from "./pinger.js";

export interface DataSettings {
  /** Without one, the network chooses. */
  readonly apn?: string;
  readonly ping?: { readonly target: string; readonly size: number };
}

export class DataPlan {
  readonly #pingers = new WeakMap<PdpContext, Pinger>();

  constructor(
    private readonly settings: DataSettings,
    private readonly timeoutMs: number,
  ) {}

  activate({ sessions }: Mobile): Promise<Outcome> {
    return sessions.activate({ apn: this.settings.apn });
  }

  ping({ sessions }: Mobile): Promise<Outcome> {
    const context = sessions.context();
    const { ping } = this.settings;
    if (!context || !ping) return Promise.resolve({ ok: false, name: "nothing to ping" });
    const pinger = this.#pingers.get(context) ?? new Pinger(context);
    this.#pingers.set(context, pinger);
    return pinger.ping(ping.target, ping.size, this.timeoutMs);
  }

  /** Resolves when that mobile awaits no reply. */
  async settled({ sessions }: Mobile): Promise<void> {
    const context = sessions.context();
    if (context) await this.#pingers.get(context)?.settled();
  }
}
