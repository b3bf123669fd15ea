/** By which identities, and where, the BSS is to page a mobile. */
import type { Paging, PagingArea } from "../../../protocols/gb/bssgp/service.js";
import type { PagingElements, PagingScope } from "../../requests.js";
import type { SgsnAssociation } from "../association.js";
import { flowsOf } from "../sm/flows.js";
import { hasContext } from "./radio.js";

export interface PagingOrder {
  readonly paging: Paging;
  readonly area: PagingArea;
}

/** TS 24.008 4.7.1.5: the mobile may hold either P-TMSI. Paging by IMSI would make it attach anew. */
export function psPagings(ms: SgsnAssociation, pfi?: number): PagingOrder[] {
  const { imsi, drx, routingArea = "" } = ms;
  const flow = pfi === undefined ? undefined : { pfi, abqp: flowsOf(ms).find((each) => each.pfi === pfi)?.abqp };
  return [ms.ptmsi, ms.newPtmsi].flatMap((ptmsi) =>
    ptmsi === undefined ? [] : { paging: { domain: "ps", imsi, drx, ptmsi, ...flow }, area: { routingArea } },
  );
}

/** A mobile does not repeat a cell update, so it may have left its cell before `deafUntil`, when we could not hear it. */
export function csPaging(ms: SgsnAssociation, details: PagingElements & PagingScope, deafUntil: number): PagingOrder {
  const { imsi, drx, lastContact = 0 } = ms;
  const {
    tmsi,
    channelNeeded,
    emlppPriority,
    globalCnId,
    scope,
    cell = "",
    routingArea = "",
    locationAreas = [],
  } = details;
  const tlli = hasContext(ms) ? ms.tlli : undefined;
  const paging: Paging = { domain: "cs", imsi, drx, tlli, tmsi, channelNeeded, emlppPriority, globalCnId };
  if (scope === "location-area" || scope === "vlr-area") return { paging, area: { locationAreas } };
  const mayHaveMoved = tlli !== undefined && lastContact <= deafUntil;
  return { paging, area: scope === "cell" && !mayHaveMoved ? { cell } : { routingArea } };
}
