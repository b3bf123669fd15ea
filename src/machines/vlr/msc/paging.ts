/** TS 29.118 5.1: what the MSC is to be told of its paging. The bridge keeps what it has been told, with its link. */
import { locationAreaOf } from "../../../protocols/identity/area.js";
import { SERVICE, SGS_CAUSE } from "../../../protocols/sgsap/messages.js";
import type { Command, VlrAssociation, VlrMark } from "../association.js";

/** Either has stopped the MSC's Ts5. */
export type Told = "served" | "unreachable";

/**
 * How long Gs has to refuse. Until the MSC has its answer it pages that mobile no more, so this must be over before the
 * transaction on A can be. A later refusal still reaches the MSC, as a detach.
 */
const REFUSAL_WAIT = { call: 800, sms: 400 };

/** Every other reason is reported as an implicit detach. Cause 1 is never sent, since it makes osmo-msc abort. */
const REJECT_CAUSES: Readonly<Partial<Record<VlrMark, number>>> = {
  "imsi-detached-for-gprs-and-non-gprs": SGS_CAUSE.detachedForEpsAndNonEps,
  "imsi-unknown": SGS_CAUSE.imsiUnknown,
  "imsi-detached-for-non-gprs": SGS_CAUSE.detachedForNonEps,
};

export function refusalWait(serviceIndicator: number | undefined): number {
  return REFUSAL_WAIT[serviceIndicator === SERVICE.sms ? "sms" : "call"];
}

/**
 * The cause of the PAGING-REJECT for an association that is Gs-NULL for that reason. Without one, the mobile is called
 * unreachable: it is still attached on A, or Ts5 has stopped, after which a reject makes osmo-msc miscount its references.
 */
export function pagingRejectCause(mark: VlrMark | undefined, told: Told | undefined): number | undefined {
  if (mark === "imsi-detached-for-gprs" || told) return undefined;
  return (mark && REJECT_CAUSES[mark]) ?? SGS_CAUSE.implicitlyDetached;
}

/** Whether the update that has just been accepted is for another location area. */
export function changedArea({ previousCell }: VlrAssociation, { cell = "" }: VlrAssociation): boolean {
  return locationAreaOf(previousCell ?? cell) !== locationAreaOf(cell);
}

/**
 * A mobile that has been heard from is paged again if it was unreachable, or was changing area and so missed its
 * paging: the MSC repeats one only while Ts5 runs (5.2.3.2).
 */
export function pagingAgain(
  paging: Command<"msc-page">,
  told: Told | undefined,
  moved: boolean,
): Command<"msc-page"> | undefined {
  if (told && moved) return { ...paging, tmsi: undefined, locationArea: undefined };
  return told === "unreachable" ? paging : undefined;
}
