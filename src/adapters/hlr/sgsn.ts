/** `sgsn.authorize: gsup`: the HLR gives the vector for each attach, and then its consent. */
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { Vector } from "../../machines/sgsn/gmm/context.js";
import type { GsupMessage } from "../../protocols/gsup/codec.js";
import type { HlrRole } from "./adapter.js";

function vectorOf({ authTuples }: GsupMessage): Vector | undefined {
  const { rand, autn, res, sres } = authTuples?.[0] ?? {};
  const responses = [res, sres].filter((response) => response !== undefined);
  return rand !== undefined && responses.length > 0 ? { rand, autn, responses } : undefined;
}

export const HLR_OF_SGSN: HlrRole<SgsnAssociation, SgsnCommand> = {
  domain: "ps",
  granted: (id, result) => [{ name: "hlr-answer", id, vector: vectorOf(result) }],
  denied: (id, cause) => ({ name: "hlr-answer", id, cause }),
  // Subscriber data is about PDP contexts, and we carry none.
  served: ({ procedure, cancelType = "update" }) =>
    procedure === "LOCATION-CANCEL" ? { name: "cancel-location", cancelType } : undefined,
};
