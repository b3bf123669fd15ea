/** TS 48.018 8.5: ask a BSS to record a trace of a mobile. Nothing is acknowledged. */
import { SIGNALLING_BVCI } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Entity } from "./entity.js";

/** `triggerId` and `omcId` are hexadecimal. */
export type TraceInvocation = Omit<Pdu<"SGSN-INVOKE-TRACE">, "type" | "mobileId"> & { readonly imsi?: string };

export function invokeTrace(entity: Entity, cell: string, { imsi, ...trace }: TraceInvocation): boolean {
  const nse = entity.table.cells.get(cell)?.nse;
  const mobileId = imsi === undefined ? undefined : ({ type: "imsi", value: imsi } as const);
  return nse !== undefined && entity.send(nse, SIGNALLING_BVCI, { ...trace, type: "SGSN-INVOKE-TRACE", mobileId });
}
