/** Asks osmo-msc for its view of a mobile. It refuses a SERVICE-REQUEST that has only the IMSI, and its way says which. */
import type { View } from "../../machines/vlr/msc/commands.js";
import { SGS_CAUSE } from "../../protocols/sgsap/messages.js";
import type { SgsLink } from "./link.js";
import type { SgsSettings } from "./settings.js";

const BY_STATUS: Readonly<Record<number, View>> = {
  [SGS_CAUSE.notCompatibleWithState]: "associated",
  // While it pages the mobile, it gets as far as missing the service indicator.
  [SGS_CAUSE.missingMandatoryIe]: "associated",
};
const BY_RELEASE: Readonly<Record<number, View>> = {
  [SGS_CAUSE.detachedForEpsAndNonEps]: "known",
  [SGS_CAUSE.imsiUnknown]: "unknown",
};

export class Probes {
  /** The audit asks for one batch at a time, which bounds this. */
  private readonly waiting = new Map<string, (view?: View) => void>();

  constructor(
    private readonly settings: SgsSettings,
    private readonly link: SgsLink,
  ) {}

  /** Undefined if no answer came. */
  ask(imsi: string): Promise<View | undefined> {
    this.waiting.get(imsi)?.();
    return new Promise((resolve) => {
      const end = (view?: View): void => {
        clearTimeout(timer);
        this.waiting.delete(imsi);
        resolve(view);
      };
      const timer = setTimeout(end, this.settings.ackTimeout);
      this.waiting.set(imsi, end);
      this.link.counters.probes++;
      if (!this.link.send({ type: "SERVICE-REQUEST", imsi })) end();
    });
  }

  /** A STATUS about a SERVICE-REQUEST. False if it is none that osmo-msc gives in the ordinary way. */
  status(imsi: string, cause: number): boolean {
    this.waiting.get(imsi)?.(BY_STATUS[cause]);
    return cause in BY_STATUS;
  }

  released(imsi: string, cause: number | undefined): void {
    if (cause !== undefined) this.waiting.get(imsi)?.(BY_RELEASE[cause]);
  }

  clear(): void {
    for (const end of this.waiting.values()) end();
  }
}
