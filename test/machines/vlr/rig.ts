/** A VLR's association in each of its states, and the SGSN's messages that lead there. */

import type { VlrSettings } from "../../../src/machines/vlr/association.js";
import { VLR } from "../../../src/machines/vlr/machine.js";
import type { Message } from "../../../src/protocols/bssap/messages.js";
import { defaultSettings, IMSI, Rig } from "../../support/machine.js";

export const imsi = IMSI;
export const VLR_NUMBER = "99900000001";
export const SGSN = "99900000002";
export const OTHER_SGSN = "99900000003";
export const AREA = "001-01-4660";
export const CELL = `${AREA}-86-43981`;
export const NEXT_CELL = `${AREA}-86-7`;
export const FAR_AREA = "001-01-4661";
export const FAR_CELL = `${FAR_AREA}-1-1`;
export const TMSI = "0badcafe";
export const HOUR = 3_600_000;

export const PAGE = { name: "page" } as const;
export const ALERT = { name: "alert" } as const;
export const ASK_IMEI = { name: "ms-information", requested: ["imei"] } as const;
export const ACCEPT = { name: "location-update-decision", accept: true } as const;
export const REJECT = { name: "location-update-decision", accept: false } as const;
export const COMPLETE = { type: "TMSI-REALLOCATION-COMPLETE", imsi } as const;
export const GPRS_DETACH = { type: "GPRS-DETACH-INDICATION", imsi, sgsnNumber: SGSN, gprsDetachType: "gprs" } as const;

export function imsiDetach(imsiDetachType: "imsi" | "combined" | "implicit") {
  return { type: "IMSI-DETACH-INDICATION", imsi, sgsnNumber: SGSN, imsiDetachType } as const;
}

/** An unknown subscriber. Location updates wait for a decision and leave the TMSI alone. */
export function unknown(settings: Partial<VlrSettings> = {}) {
  const defaults: VlrSettings = {
    ...defaultSettings(VLR_NUMBER),
    authorize: "api",
    authorizeTimeout: 8000,
    tmsi: "keep",
    implicitDetach: HOUR,
    ignoreStaleDetach: false,
  };
  return new Rig(VLR, { ...defaults, ...settings }, SGSN);
}
export type Vlr = ReturnType<typeof unknown>;

export function request(vlr: Vlr, elements: Partial<Message<"LOCATION-UPDATE-REQUEST">> = {}) {
  const message: Message<"LOCATION-UPDATE-REQUEST"> = {
    type: "LOCATION-UPDATE-REQUEST",
    imsi,
    sgsnNumber: SGSN,
    updateType: "imsi-attach",
    cell: CELL,
    classmark: { revisionLevel: 1, earlyClassmarkSending: true, a51Available: true, powerClass: 1 },
    ...elements,
  };
  return vlr.receive(message, message.sgsnNumber);
}

/** A request and its acceptance. */
export function update(vlr: Vlr, elements: Parameters<typeof request>[1] = {}, tmsi?: string) {
  request(vlr, elements);
  return vlr.command({ ...ACCEPT, tmsi });
}

export function present(settings?: Partial<VlrSettings>) {
  const vlr = unknown(settings);
  request(vlr);
  return vlr;
}

/** With a confirmed TMSI and no timer running. */
export function associated(settings?: Partial<VlrSettings>) {
  const vlr = unknown(settings);
  update(vlr, {}, TMSI);
  vlr.receive(COMPLETE);
  return vlr;
}

/** Gs-NULL, and confirmed by radio contact. */
export function detached(settings?: Partial<VlrSettings>) {
  const vlr = associated(settings);
  vlr.receive(imsiDetach("imsi"));
  return vlr;
}

/** Gs-NULL, and not confirmed by radio contact. */
export function restarted() {
  const vlr = associated();
  vlr.reset("own");
  return vlr;
}

/** Associated, with a paging, an alert and an MS information request under way. */
export function busy() {
  const vlr = associated();
  for (const command of [PAGE, ALERT, ASK_IMEI]) vlr.command(command);
  return vlr;
}

export const IN_EACH_STATE = [
  ["Gs-NULL", detached],
  ["LA-UPDATE-PRESENT", present],
  ["Gs-ASSOCIATED", associated],
] as const;
