import type { Migration } from "./migration.js";

export const owedDetaches: Migration = {
  version: 2,
  description: "detaches owed to the MSC, an epoch for each repeated reset, and further timers",
  /** All of format 1 is valid as it is. The number keeps out an older instance, which would misread the additions. */
  async up(): Promise<void> {},
};
