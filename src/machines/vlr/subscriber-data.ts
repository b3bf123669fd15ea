/** What the HLR and the VLR tell each other of a subscriber (TS 29.002 8.1.3, 8.1.6, 8.8). */

import { NETWORK_FAILURE } from "../../protocols/bssap/causes.js";
import { amended, stop } from "../association/association.js";
import { edge, event, FORGET, refuse, reply, sequence, step } from "../association/step.js";
import { abortAll, type Command, NO_SUBSCRIPTION, type VlrAssociation, type VlrStep } from "./association.js";
import { reject } from "./location-update.js";

/** Data is taken for the update that waits, or for a subscriber whom we serve. An empty MSISDN removes it. */
export function dataInserted(ms: VlrAssociation, data: Command<"insert-subscriber-data">): VlrStep {
  const awaited = data.updateId !== undefined && data.updateId === ms.updateId;
  if (!awaited && !ms.confirmedByHlr && ms.state !== "Gs-ASSOCIATED") {
    return refuse(ms, "state", "the subscriber is not registered here");
  }
  const msisdn = (data.msisdn ?? ms.msisdn) || undefined;
  if (msisdn === ms.msisdn) return step(ms, reply("done"));
  return step(amended(ms, { msisdn }), event("subscriber-data-inserted", { msisdn }), reply("done"));
}

/** The HLR need not say what it took away, so the association stays and the next update asks it again. */
export function dataDeleted(ms: VlrAssociation): VlrStep {
  return step(amended(ms, { confirmedByHlr: undefined }), event("subscriber-data-deleted"), reply("done"));
}

/** Gs cannot tell the SGSN. An update that waits is rejected with a cause that has the mobile try again. */
export function locationCancelled(ms: VlrAssociation, { cancelType }: Command<"cancel-location">): VlrStep {
  return sequence(
    amended(stop(ms, "implicit-detach"), NO_SUBSCRIPTION),
    (current) => (current.updateId === undefined ? step(current) : reject(current, NETWORK_FAILURE)),
    (current) => abortAll(current, "location-cancelled"),
    (current) => step(current, event("location-cancelled", { cancelType }), reply("done")),
  );
}

/** An HLR that has the subscriber registered here is told that the record is gone. */
export function forgotten(ms: VlrAssociation): VlrStep {
  const { next, effects } = abortAll(ms, "imsi-unknown");
  const purge = next.confirmedByHlr ? [edge({ to: "hlr", ask: "purge" })] : [];
  return step(next, ...effects, FORGET, ...purge, event("forgotten"));
}
