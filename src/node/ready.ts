/** Waits until a node can run procedures with all its peers. */
import { setTimeout as delay } from "node:timers/promises";
import type { Node } from "./node.js";

export const READY_LIMIT = 10_000;
const POLL_INTERVAL = 10;

/** A peer that has still to take our reset in would undo whatever was done before it did. */
function missingAt(node: Node): string[] {
  const { engine } = node;
  const peers = engine.peers();
  const missing = peers.flatMap(({ number, reachable, reset = "acknowledged" }) => {
    if (!reachable) return `peer ${number} is not reachable`;
    const hint = "check that its number is that, and that it lists this node's number and point code among its peers";
    return reset === "acknowledged" ? [] : `peer ${number} has not acknowledged our reset (${reset}): ${hint}`;
  });
  if (!engine.status().storeAvailable) {
    const alarm = engine.alarms.list().find(({ name }) => name === "store-unavailable");
    missing.unshift(`the store is not available${alarm ? ` (${alarm.detail})` : ""}`);
  }
  if (peers.every(({ reachable }) => reachable)) return missing;
  const links = node.sigtran.links().map(({ name, state, address, lastError }) => {
    return `link ${name} (${address}) is ${state}${lastError && state !== "active" ? `: ${lastError}` : ""}`;
  });
  return [...missing, ...links];
}

/** Rejects with what is missing after `limit` milliseconds, and at once when the signal aborts. */
export async function untilReady(node: Node, limit: number, signal: AbortSignal): Promise<void> {
  const name = `${node.config.role.toUpperCase()} ${node.config.number}`;
  const deadline = performance.now() + limit;
  while (!signal.aborted) {
    const missing = missingAt(node);
    if (missing.length === 0) return;
    if (performance.now() >= deadline) throw new Error(`${name} is not ready after ${limit} ms: ${missing.join("; ")}`);
    await delay(POLL_INTERVAL, undefined, { signal }).catch(() => undefined);
  }
  throw new Error(`${name} has been stopped`);
}
