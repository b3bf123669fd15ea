/** A mobile on Gb in front of the SGSN's machine. */

import { DEFAULT_GMM, type GmmEdge, type GmmSettings } from "../../../../src/machines/sgsn/gmm/context.js";
import type { UplinkMessage } from "../../../../src/protocols/gmm/messages.js";
import type { Result } from "../../../support/machine.js";
import { ACCEPT_WITH_TMSI, CELL, imsi, type Sgsn, unknown, VLR } from "../rig.js";

export const SECOND = 1000;
export const MINUTE = 60_000;
export const RANDOM_TLLI = "7b000001";
export const ROUTING_AREA = "001-01-4660-86";
export const SAME_AREA_CELL = "001-01-4660-86-2";
export const IMEISV = "3512345678901201";

const radioAccessCapability = "0a3380000000";
export const ATTACH = {
  type: "ATTACH-REQUEST",
  attachType: "combined",
  identity: { type: "imsi", value: imsi },
  drx: "0a00",
  radioAccessCapability,
} as const;
export const GPRS_ATTACH = { ...ATTACH, attachType: "gprs" } as const;
export const UPDATE = {
  type: "ROUTING-AREA-UPDATE-REQUEST",
  updateType: "combined",
  oldRoutingArea: ROUTING_AREA,
  radioAccessCapability,
} as const;
export const PERIODIC = { ...UPDATE, updateType: "periodic" } as const;
export const PAGING = { type: "PAGING-REQUEST", imsi, vlrNumber: VLR } as const;

export function onGb(authorize: GmmSettings["authorize"] = "accept-all"): Sgsn {
  const sgsn = unknown({ gmm: { ...DEFAULT_GMM, authorize } });
  sgsn.firstTmsi = 0xc0000000;
  return sgsn;
}

/** A frame, by default under the mobile's local TLLI and in its cell. */
export function up(sgsn: Sgsn, message?: UplinkMessage, from: { tlli?: string; cell?: string } = {}): Result {
  const { tlli = sgsn.ms.ptmsi ?? RANDOM_TLLI, cell = sgsn.ms.cell ?? CELL } = from;
  return sgsn.command({ name: "uplink", tlli, cell, message });
}

export function edges<T extends GmmEdge["to"]>({ effects }: Result, to: T) {
  const all = effects.flatMap((effect) => (effect.kind === "edge" ? [effect.request as GmmEdge] : []));
  return all.filter((request): request is Extract<GmmEdge, { to: T }> => request.to === to);
}

export function told(result: Result) {
  return edges(result, "mobile").map(({ message }) => message);
}

export function complete(sgsn: Sgsn, type: "ATTACH-COMPLETE" | "ROUTING-AREA-UPDATE-COMPLETE"): Result {
  return up(sgsn, { type }, { tlli: sgsn.ms.newPtmsi });
}

/** The accept is sent and not yet confirmed. */
export function accepted(): Sgsn {
  const sgsn = onGb();
  up(sgsn, ATTACH);
  sgsn.receive(ACCEPT_WITH_TMSI);
  return sgsn;
}

export function attached(): Sgsn {
  const sgsn = accepted();
  complete(sgsn, "ATTACH-COMPLETE");
  return sgsn;
}

export function standby(): Sgsn {
  const sgsn = attached();
  sgsn.elapse(44 * SECOND);
  return sgsn;
}
