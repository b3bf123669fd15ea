/** Clause 5.3: paging for non-GPRS services. */

import type { GsCause } from "../../protocols/bssap/causes.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { routingAreaOf } from "../../protocols/identity/area.js";
import { known, running } from "../association/association.js";
import { sgsnReset } from "../association/resets.js";
import { event, send, step } from "../association/step.js";
import type { PagingScope } from "../requests.js";
import type { SgsnAssociation, SgsnContext, SgsnStep } from "./association.js";

/** The detach circumstance of 5.3 a. Gs-NULL for any other reason is 'detached of non-GPRS services' (4.2.2). */
export function whyNull(ms: SgsnAssociation): GsCause {
  if (!known(ms)) return "imsi-unknown";
  const { mark } = ms;
  const named = mark === "imsi-detached-for-gprs" || mark === "imsi-implicitly-detached-for-non-gprs";
  return named ? mark : "imsi-detached-for-non-gprs";
}

/** The PAGING CS goes out once, unless gmm/waking.ts repeats it. Beyond one cell, it also goes to the null routing areas. */
export function pagingRequested(
  ms: SgsnAssociation,
  request: Message<"PAGING-REQUEST">,
  context: SgsnContext,
): SgsnStep {
  const { imsi, vlrNumber: peer, locationArea, channelNeeded = "any", emlppPriority, globalCnId } = request;
  const tmsi = request.tmsi === ms.strayTmsi ? undefined : request.tmsi;
  const page = (where: PagingScope): SgsnStep =>
    step(ms, event("paging", { peer, ...where, tmsi, channelNeeded, emlppPriority, globalCnId }));

  // b and d: after a reset, nothing that is stored about the mobile is relied on.
  if (sgsnReset(context.node, context.now, peer)) {
    if (locationArea) return page({ scope: "location-area", locationAreas: [locationArea] });
    const served = context.settings.vlrs.find((vlr) => vlr.number === peer)?.locationAreas;
    return page({ scope: "vlr-area", locationAreas: served ?? [] });
  }
  // c, and a. A reject would undo an update that has crossed the VLR's reset.
  if (ms.state === "Gs-NULL" && !running(ms, "T6-1"))
    return step(ms, send(peer, { type: "PAGING-REJECT", imsi, gsCause: whyNull(ms) }));
  if (!ms.reachable) return step(ms, send(peer, { type: "MS-UNREACHABLE", imsi, gsCause: "ms-unreachable" }));
  const { cell = "" } = ms;
  return page({ scope: ms.ready ? "cell" : "routing-area", cell, routingArea: routingAreaOf(cell) });
}
