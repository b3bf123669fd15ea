import type { Migration } from "./migration.js";

export const pdpContexts: Migration = {
  version: 4,
  description: "PDP contexts with their timers and aliases, and the P-TMSI signature",
  /** All of format 3 is valid as it is. An older instance would drop a mobile's contexts at its next commit. */
  async up(): Promise<void> {},
};
