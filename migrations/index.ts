import { firstFormat } from "./001-first-format.js";
import { owedDetaches } from "./002-owed-detaches.js";
import { packedIndex } from "./003-packed-index.js";
import { pdpContexts } from "./004-pdp-contexts.js";
import type { Migration } from "./migration.js";

/** In order. The last one gives the format that this release writes. */
export const MIGRATIONS: readonly Migration[] = [firstFormat, owedDetaches, packedIndex, pdpContexts];
