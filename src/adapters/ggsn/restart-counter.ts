/** Our restart counter (TS 23.007 18). It lives as long as the stored contexts do, and so outlasts a process. */

import type { SgsnParts } from "./settings.js";

const NOTE = "gn restart counter";
const MODULUS = 256;

export class RestartCounter {
  private last: number | undefined;
  private storing: Promise<void> | undefined;

  constructor(private readonly parts: SgsnParts) {}

  /** Undefined until the store has one. */
  get value(): number | undefined {
    const stored = this.parts.engine.nodeState().notes?.[NOTE];
    if (stored !== undefined) this.last = Number(stored);
    return stored === undefined ? undefined : this.last;
  }

  /**
   * An empty store does not say which counter the GGSNs know. A new process takes one from the clock, and is unlucky one
   * time in 256. Error Indications then end the GGSN's contexts one by one.
   */
  ensure(): Promise<void> {
    const { engine, log } = this.parts;
    if (this.value !== undefined || !engine.status().storeAvailable) return Promise.resolve();
    this.storing ??= engine
      .note(NOTE, (this.last === undefined ? Math.floor(engine.now() / 250) : this.last + 1) % MODULUS)
      .catch((error) => log.debug({ err: error }, "the restart counter was not stored"))
      .finally(() => {
        this.storing = undefined;
      });
    return this.storing;
  }
}
