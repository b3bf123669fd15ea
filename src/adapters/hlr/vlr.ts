/** `vlr.authorize: gsup`: the HLR decides the VLR's location updates, and keeps its subscriber data current. */
import type { VlrAssociation, VlrCommand } from "../../machines/vlr/association.js";
import type { HlrRole } from "./adapter.js";

const DECISION = "location-update-decision";

export const HLR_OF_VLR: HlrRole<VlrAssociation, VlrCommand> = {
  domain: "cs",
  // The result may carry the data itself. One IMSI's commands run in order, so it is stored before the accept.
  granted: (updateId, { msisdn }) => [
    ...(msisdn === undefined ? [] : [{ name: "insert-subscriber-data", msisdn, updateId } as const]),
    { name: DECISION, updateId, accept: true, confirmedByHlr: true },
  ],
  denied: (updateId, cause) => ({ name: DECISION, updateId, accept: false, cause }),
  served({ procedure, msisdn, cancelType = "update" }, updateId) {
    if (procedure === "INSERT-SUBSCRIBER-DATA") return { name: "insert-subscriber-data", msisdn, updateId };
    return procedure === "LOCATION-CANCEL"
      ? { name: "cancel-location", cancelType }
      : { name: "delete-subscriber-data" };
  },
  awaited: ({ updateId }) => updateId,
};
