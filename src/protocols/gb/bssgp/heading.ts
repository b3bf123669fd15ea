/** TS 48.018 10.2.1: the part of a DL-UNITDATA that is encoded once for a run of frames. */
import type { Downlink } from "./service.js";

/** The octets up to the LLC-PDU element, with what they were made from. */
export interface Heading extends Omit<Downlink, "llc" | "cell"> {
  readonly octets: Buffer;
  readonly linkSelector: number;
}

export function fits(heading: Heading, downlink: Downlink, pfi: number): boolean {
  return (
    heading.tlli === downlink.tlli &&
    heading.pfi === pfi &&
    heading.oldTlli === downlink.oldTlli &&
    heading.qosProfile === downlink.qosProfile &&
    heading.imsi === downlink.imsi &&
    heading.drx === downlink.drx &&
    heading.radioAccessCapability === downlink.radioAccessCapability
  );
}
