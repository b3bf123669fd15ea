/** TS 23.236 4.5a.1: an SGSN that is being offloaded sends its mobiles to the rest of its pool. */
import type { Acceptance } from "../../../protocols/gmm/messages.js";
import { hasNullNri } from "../../../protocols/identity/nri.js";
import { orderKey } from "../../association/orders.js";
import type { SgsnAssociation, SgsnContext, SgsnNri } from "../association.js";
import { wasHere } from "./radio.js";

/** The periodic update timer that the clause recommends. It starts in STANDBY, which a READY timer of 0 forces. */
const SOON = { periodicUpdate: 4000, readyTimer: 0 } as const;

export function canOffload(nri: SgsnNri | undefined): boolean {
  return nri?.nullValue !== undefined && nri.nonBroadcastArea !== undefined;
}

/** One that has come back with the null NRI found no other SGSN. It stays until its next update, or it would circle. */
export function sendsAway(ms: SgsnAssociation, { settings: { nri, number }, node }: SgsnContext): boolean {
  return canOffload(nri) && node.orders?.[orderKey("offload", number)]?.stands === true && !hasNullNri(ms.ptmsi, nri);
}

/** What an accept with the null NRI must also say, so that the mobile updates again at once. */
export function parting(
  ptmsi: string | undefined,
  { settings: { nri } }: SgsnContext,
): Partial<Acceptance> | undefined {
  const routingArea = nri?.nonBroadcastArea;
  return routingArea !== undefined && hasNullNri(ptmsi, nri) ? { ...SOON, routingArea } : undefined;
}

/** Whether a mobile that names this old routing area was last accepted here. */
export function comesFromHere(ms: SgsnAssociation, routingArea: string | undefined, context: SgsnContext): boolean {
  return (
    wasHere(ms, routingArea) || (routingArea !== undefined && routingArea === context.settings.nri?.nonBroadcastArea)
  );
}
