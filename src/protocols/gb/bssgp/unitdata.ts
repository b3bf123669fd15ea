/** TS 48.018 6.1: a frame that flow control has passed goes to its cell. */
import { usableCapability } from "./capability.js";
import type { Nse } from "./cells.js";
import type { Entity } from "./entity.js";
import type { Downlink } from "./service.js";

/** 11.3.28: best effort; no LLC ACK or SACK; signalling; RLC acknowledged mode; high priority. */
const SIGNALLING_QOS = "000020";

/** `lifetime` is what remains, in milliseconds. */
export function transmit(entity: Entity, nse: Nse, bvci: number, downlink: Downlink, lifetime: number): boolean {
  const sent = entity.send(nse, bvci, {
    type: "DL-UNITDATA",
    tlli: downlink.tlli,
    qosProfile: SIGNALLING_QOS,
    pduLifetime: Math.max(1, Math.round(lifetime / 10)),
    msRadioAccessCapability: usableCapability(downlink.radioAccessCapability),
    drxParameters: downlink.drx,
    imsi: downlink.imsi,
    oldTlli: downlink.oldTlli,
    llcPdu: downlink.llc,
  });
  if (sent) entity.counters.downlink++;
  return sent;
}
