/** The messages and identities that a simulated SGSN uses. */
import type { Message } from "../../protocols/bssap/messages.js";
import type { GsEnd } from "./gs-end.js";

/** 17.1.11.4. */
const CLASSMARK = { revisionLevel: 1, earlyClassmarkSending: true, a51Available: true, powerClass: 1 };

export function locationUpdate(end: GsEnd, imsi: string, cell: string): Message<"LOCATION-UPDATE-REQUEST"> {
  const fixed = { type: "LOCATION-UPDATE-REQUEST", updateType: "imsi-attach", classmark: CLASSMARK } as const;
  return { ...fixed, imsi, sgsnNumber: end.number, cell };
}

export function imsiDetach(end: GsEnd, imsi: string): Message<"IMSI-DETACH-INDICATION"> {
  return { type: "IMSI-DETACH-INDICATION", imsi, sgsnNumber: end.number, imsiDetachType: "combined" };
}

/** A cell in the VLR's location areas, which are taken in turn. */
export function cellAt(end: GsEnd, turn: number): string {
  const areas = end.peer.locationAreas;
  if (areas.length === 0) throw new Error("give the VLR's areas: --location-area, or locationAreas in the peer");
  return `${areas[turn % areas.length]}-1-${1 + (turn % 1000)}`;
}

export function imsiAt(first: string, offset: number): string {
  const imsi = String(Number(first) + offset).padStart(first.length, "0");
  if (imsi.length > first.length) throw new Error(`the IMSIs from ${first} run past ${first.length} digits`);
  return imsi;
}
