/** What the procedures of the Network Service share. */

import type { NsPdu } from "./codec.js";
import type { NsSettings } from "./settings.js";
import type { Endpoint } from "./sub-network.js";
import type { Clock } from "./timer.js";

export type NsAlarm =
  "gb-ns-refused" | "gb-ns-limit" | "gb-ns-malformed" | "gb-ns-status" | "gb-ns-procedure" | "gb-nsvc-dead";

export interface NsContext {
  readonly settings: NsSettings;
  readonly clock: Clock;
  send(pdu: NsPdu, to: Endpoint, nsei?: number): void;
  /** "The O&M system shall be informed." */
  report(alarm: NsAlarm, detail: string): void;
  allows(host: string): boolean;
  /** The endpoint under which `remote` knows us. */
  localFor(remote: Endpoint, found: (local: Endpoint) => void): void;
}
