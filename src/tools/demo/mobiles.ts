/** Plays the mobiles: does what the SGSN's events ask of them, as a packet core and an MSC would relay it. */
import type { Logger } from "pino";
import type { GsEvent } from "../../engine/events.js";
import type { SgsnNode, VlrNode } from "../../node/node.js";

const EVENTS_AT_ONCE = 100;
const AT_ONCE = { wait: false };

async function respond(vlr: VlrNode, sgsn: SgsnNode, event: GsEvent): Promise<void> {
  if (!("imsi" in event) || event.imsi === undefined) return;
  const { type, imsi } = event;
  if (type === "location-update-accepted" && (event.newTmsi || event.tmsiDeleted)) {
    await sgsn.engine.command(imsi, { name: "tmsi-reallocation-complete" }, AT_ONCE);
  } else if (type === "identity-request") {
    await sgsn.engine.command(imsi, { name: "identity", imeisv: `00${imsi.slice(-12).padStart(12, "0")}01` }, AT_ONCE);
  } else if (type === "paging" && (await sgsn.engine.get(imsi))?.reachable) {
    // The answer to a paging comes on the A interface, never on Gs (5.2.2).
    await vlr.engine.command(imsi, { name: "a-interface", event: "paging-response" }, AT_ONCE);
  }
}

/** Follows the events after `from` until the signal aborts. */
export async function playMobiles(
  vlr: VlrNode,
  sgsn: SgsnNode,
  from: string,
  log: Logger,
  signal: AbortSignal,
): Promise<void> {
  let after = from;
  while (!signal.aborted) {
    const { events } = await sgsn.engine.events.next(after, EVENTS_AT_ONCE, signal);
    for (const { id, event } of events) {
      after = id;
      await respond(vlr, sgsn, event).catch((err: unknown) => log.warn({ err, event }, "a mobile could not answer"));
    }
  }
}
