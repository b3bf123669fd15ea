/** An SGSN with two VLRs, and the states from which its tests start. */

import type { DetachType } from "../../../src/machines/events.js";
import type { SgsnSettings } from "../../../src/machines/sgsn/association.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import type { Message } from "../../../src/protocols/bssap/messages.js";
import { defaultSettings, IMSI, Rig } from "../../support/machine.js";

export const imsi = IMSI;
export const SGSN_NUMBER = "99900000002";
export const VLR = "99900000001";
export const OTHER_VLR = "99900000003";

export const AREA = "001-01-4660";
export const CELL = "001-01-4660-86-43981";
export const NEIGHBOUR_CELL = "001-01-4660-87-1";
export const SECOND_AREA = "001-01-4661";
export const SECOND_AREA_CELL = "001-01-4661-1-2";
export const OTHER_VLR_AREA = "001-01-7";
export const OTHER_VLR_CELL = "001-01-7-1-3";
export const TMSI = "1a2b3c4d";

export const ACCEPT = { type: "LOCATION-UPDATE-ACCEPT", imsi, locationArea: AREA } as const;
export const ACCEPT_WITH_TMSI = { ...ACCEPT, mobileIdentity: { type: "tmsi", value: TMSI } } as const;
export const REJECT = { type: "LOCATION-UPDATE-REJECT", imsi, rejectCause: 11 } as const;
export const ALERT = { type: "ALERT-REQUEST", imsi } as const;

export function updateIn(cell: string) {
  return { name: "location-update", type: "normal", cell } as const;
}

/** The IMSI is not known. */
export function unknown(change: Partial<SgsnSettings> = {}) {
  const vlrs = [
    { number: VLR, locationAreas: [AREA, SECOND_AREA] },
    { number: OTHER_VLR, locationAreas: [OTHER_VLR_AREA] },
  ];
  return new Rig(SGSN, { ...defaultSettings(SGSN_NUMBER), vlrs, ...change }, VLR);
}
export type Sgsn = ReturnType<typeof unknown>;

/** Known to the packet core, and never associated. */
export function gprsOnly(): Sgsn {
  const sgsn = unknown();
  sgsn.command({ name: "update", mobile: { cell: CELL } });
  return sgsn;
}

export function requested(): Sgsn {
  const sgsn = unknown();
  sgsn.command(updateIn(CELL));
  return sgsn;
}

export function associated(accept: Message = ACCEPT): Sgsn {
  const sgsn = requested();
  sgsn.receive(accept);
  return sgsn;
}

/** The indication is sent and not yet acknowledged. */
export function detaching(type: DetachType, switchOff = false): Sgsn {
  const sgsn = associated();
  sgsn.command({ name: "detach", type, switchOff });
  return sgsn;
}
