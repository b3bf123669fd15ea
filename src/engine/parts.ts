import type { Logger } from "pino";
import type { Association } from "../machines/association/association.js";
import type { Machine } from "../machines/association/machine.js";
import type { Settings } from "../machines/association/variables.js";
import type { Store } from "../store/store.js";
import type { Outlets } from "./effects.js";
import type { RateLimits } from "./rate-limits.js";
import type { Records } from "./records.js";
import type { Statistics } from "./statistics.js";

/** What every part of one engine shares. */
export interface Parts<A extends Association, C, S extends Settings> extends Outlets {
  readonly machine: Machine<A, C, S>;
  readonly settings: S;
  readonly records: Records<A>;
  readonly store: Store;
  readonly limits: RateLimits;
  readonly statistics: Statistics;
  /** Tells this process from the others that serve the node. */
  readonly instance: string;
  readonly log: Logger;
  now(): number;
}
