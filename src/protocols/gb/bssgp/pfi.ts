/** The Packet Flow Identifiers of TS 48.018 11.3.42 and TS 24.008 10.5.6.11. */
import type { Downlink } from "./service.js";

export const PREDEFINED_PFI = { bestEffort: 0, signalling: 1, sms: 2, tom8: 3 } as const;

/** The predefined values are never negotiated, and 4 to 7 are reserved. */
export function isNegotiable(pfi: number): boolean {
  return pfi >= 8 && pfi <= 127;
}

/** 6.1: data whose flow is not known is best effort. A frame with no QoS profile of its own is signalling. */
export function pfiOf({ pfi, qosProfile }: Downlink): number {
  return pfi ?? (qosProfile === undefined ? PREDEFINED_PFI.signalling : PREDEFINED_PFI.bestEffort);
}
