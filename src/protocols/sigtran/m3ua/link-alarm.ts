/** `link-down`, with its cause. A link that keeps falling stays in alarm until it has held for a while. */
import type { SccpUser } from "../service.js";
import type { LinkSettings } from "../settings.js";

/** After this many falls in a row, each soon after it came up, a link is flapping. */
const FLAPS = 2;
const STEADY_MS = 2000;

export class LinkAlarm {
  /** The detail that was last told, or false for the alarm's end. Undefined until the user has been told either way. */
  #told: string | false | undefined;
  #upSince: number | undefined;
  #falls = 0;
  #steadying: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(
    private readonly settings: LinkSettings,
    private readonly alarm: SccpUser["alarm"],
  ) {}

  up(): void {
    this.#upSince = performance.now();
    if (this.#falls < FLAPS) this.#tell(false);
    else if (!this.#stopped) this.#steadying = setTimeout(() => this.#tell(false), STEADY_MS);
  }

  /** `meant` says that management took the link down. */
  down(cause: string, meant = false): void {
    clearTimeout(this.#steadying);
    if (this.#upSince !== undefined) {
      this.#falls = !meant && performance.now() - this.#upSince < STEADY_MS ? this.#falls + 1 : 0;
    }
    this.#upSince = undefined;
    this.#tell(cause);
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#steadying);
  }

  #tell(cause: string | false): void {
    if (cause === this.#told || this.#stopped) return;
    this.#told = cause;
    this.alarm("link-down", this.settings.name, cause !== false, cause || "the link is active");
  }
}
