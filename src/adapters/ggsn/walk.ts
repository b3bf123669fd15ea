/** Goes over every record that has PDP contexts, at a pace that leaves the store to the signalling. */

import { setTimeout as delay } from "node:timers/promises";
import type { SgsnAssociation } from "../../machines/sgsn/association.js";
import type { SgsnParts } from "./settings.js";

const PAGE = 200;
const PAUSE = 20;
/** After the store has failed, the page is read again. */
const RETRY = 1000;

/** Resolves to false if `signal` has ended it. `visit` may be given a record twice. */
export async function walk(
  { engine, alarms }: SgsnParts,
  signal: AbortSignal,
  visit: (records: readonly SgsnAssociation[]) => Promise<unknown> | undefined,
): Promise<boolean> {
  let cursor: string | undefined;
  while (!signal.aborted) {
    let pause = PAUSE;
    try {
      const { items, nextCursor } = await engine.list({ limit: PAGE, cursor });
      if (signal.aborted) break;
      await visit(items.filter(({ pdp }) => pdp));
      if (nextCursor === null) return true;
      cursor = nextCursor;
    } catch (error) {
      alarms.failure(error);
      pause = RETRY;
    }
    await delay(pause, undefined, { signal }).catch(() => undefined);
  }
  return false;
}
