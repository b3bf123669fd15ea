/** `sgsn.authorize: gsup`: the HLR gives the vector for each attach, and then the subscription and its consent. */
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { Vector } from "../../machines/sgsn/gmm/context.js";
import type { Subscribed } from "../../machines/sgsn/sm/context.js";
import type { GsupMessage } from "../../protocols/gsup/codec.js";
import { decodeApn, networkIdentifierOf } from "../../protocols/identity/apn.js";
import { decodePdpAddress } from "../../protocols/identity/pdp-address.js";
import type { HlrRole } from "./adapter.js";

function vectorOf({ authTuples }: GsupMessage): Vector | undefined {
  const { rand, autn, res, sres } = authTuples?.[0] ?? {};
  const responses = [res, sres].filter((response) => response !== undefined);
  return rand !== undefined && responses.length > 0 ? { rand, autn, responses } : undefined;
}

/** An entry that we cannot serve allows nothing, and is left out. */
function subscribedIn({ pdpInfo = [] }: GsupMessage): Subscribed[] {
  return pdpInfo.flatMap(({ contextId: id = 0, apn: coded = "", pdpType, qos = "" }) => {
    const apn = decodeApn(Buffer.from(coded, "hex"));
    const address = pdpType === undefined ? undefined : decodePdpAddress(Buffer.from(pdpType, "hex"));
    if (apn === undefined || (pdpType !== undefined && !address)) return [];
    // The first octet is the allocation/retention priority, as in GTP.
    return { id, apn: networkIdentifierOf(apn), address, qos: qos.length >= 8 ? qos.slice(2) : undefined };
  });
}

function dataIn(message: GsupMessage, id: number | undefined): SgsnCommand {
  const { msisdn, pdpInfoComplete: complete } = message;
  return { name: "subscriber-data", id, msisdn, contexts: subscribedIn(message), complete };
}

export const HLR_OF_SGSN: HlrRole<SgsnAssociation, SgsnCommand> = {
  domain: "ps",
  granted(id, result) {
    const answer = { name: "hlr-answer", id, vector: vectorOf(result) } as const;
    return result.pdpInfo ? [dataIn(result, id), answer] : [answer];
  },
  denied: (id, cause) => ({ name: "hlr-answer", id, cause }),
  served(request, id) {
    const { procedure, cancelType = "update", pdpInfo } = request;
    if (procedure === "LOCATION-CANCEL") return { name: "cancel-location", cancelType };
    if (procedure === "INSERT-SUBSCRIBER-DATA") return dataIn(request, id);
    return { name: "subscriber-data-deleted", ids: pdpInfo?.map(({ contextId = 0 }) => contextId) };
  },
};
