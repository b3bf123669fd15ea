/** TS 23.060 12.6.3.5: the BSS's packet flow contexts. Each PDP context has its own, so its QoS is the aggregate. */

import type { PacketFlow } from "../../../protocols/gb/bssgp/service.js";
import { fullQos } from "../../../protocols/sm/qos.js";
import type { SgsnAssociation } from "../association.js";
import { isActive } from "./context.js";

export function flowsOf({
  imsi,
  tlli = "",
  cell = "",
  radioAccessCapability,
  pdp = [],
}: SgsnAssociation): PacketFlow[] {
  return pdp
    .filter(isActive)
    .flatMap(({ pfi, qos }) =>
      pfi === undefined ? [] : { tlli, cell, pfi, abqp: fullQos(qos), imsi, radioAccessCapability },
    );
}
