/** A GGSN's requests. Each is answered once it is committed. During an outage of the store it is left to repeat them. */

import { Refusal } from "../../engine/api.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { PdpContext } from "../../machines/sgsn/sm/context.js";
import { GTP_CAUSES } from "../../protocols/gtp/messages.js";
import type { RequestOf, ResponseOf, Served } from "../../protocols/gtp/service.js";
import { SM_CAUSES } from "../../protocols/sm/messages.js";
import { profileOf } from "./requests.js";
import { NO_WAIT, type SgsnParts, teidText } from "./settings.js";

type Engine = SgsnParts["engine"];

/** Undefined if the machine declines. */
async function committed(engine: Engine, imsi: string, command: SgsnCommand): Promise<SgsnAssociation | undefined> {
  try {
    return (await engine.command(imsi, command, NO_WAIT)).association;
  } catch (error) {
    if (error instanceof Refusal && ["unknown", "state", "invalid"].includes(error.reason)) return undefined;
    throw error;
  }
}

/** Only its own GGSN may change a context. */
async function contextOf(
  engine: Engine,
  { teid, nsapi }: RequestOf<"UPDATE-PDP-CONTEXT" | "DELETE-PDP-CONTEXT">,
  peer: string,
): Promise<{ readonly imsi: string; readonly pdp: PdpContext } | undefined> {
  const text = teidText(teid);
  const imsi = await engine.holderOf("teid", text);
  const ms = imsi === undefined ? undefined : await engine.get(imsi);
  const pdp = ms?.pdp?.find((each) => each.teid === text && each.nsapi === nsapi);
  return ms && pdp && (peer === pdp.tunnel?.controlAddress || peer === pdp.ggsn) ? { imsi: ms.imsi, pdp } : undefined;
}

/** TS 29.060 7.3.5. */
async function deleted(
  engine: Engine,
  request: RequestOf<"DELETE-PDP-CONTEXT">,
  peer: string,
): Promise<ResponseOf<Served>> {
  const type = "DELETE-PDP-CONTEXT-RESPONSE";
  const found = await contextOf(engine, request, peer);
  const again = request.cause === GTP_CAUSES.reactivationRequested;
  const cause = again ? SM_CAUSES.reactivationRequested : SM_CAUSES.regularDeactivation;
  const command = { name: "ggsn-delete", teid: teidText(request.teid), cause, pco: request.pco } as const;
  if (!found || !(await committed(engine, found.imsi, command)))
    return { type, teid: 0, cause: GTP_CAUSES.nonExistent };
  return { type, teid: found.pdp.tunnel?.teidControl ?? 0, cause: GTP_CAUSES.accepted };
}

/** 7.3.3. A TFT is for a mobile that has bearer control with the network, which we never agree to. */
async function updated(
  engine: Engine,
  request: RequestOf<"UPDATE-PDP-CONTEXT">,
  peer: string,
): Promise<ResponseOf<Served>> {
  const type = "UPDATE-PDP-CONTEXT-RESPONSE";
  const found = await contextOf(engine, request, peer);
  const { qosProfile, endUserAddress: address, pco, tft } = request;
  const teid = found?.pdp.tunnel?.teidControl ?? 0;
  if (found && tft !== undefined) return { type, teid, cause: GTP_CAUSES.serviceNotSupported };
  const command = { name: "ggsn-update", teid: teidText(request.teid), qos: qosProfile?.qos, address, pco } as const;
  const pdp = found && (await committed(engine, found.imsi, command))?.pdp?.find((each) => each.teid === command.teid);
  if (!pdp) return { type, teid: 0, cause: GTP_CAUSES.nonExistent };
  return { type, teid, cause: GTP_CAUSES.accepted, qosProfile: profileOf(pdp.change?.qos ?? pdp.qos) };
}

/** 7.3.8. */
async function notified(engine: Engine, request: RequestOf<"PDU-NOTIFICATION">, peer: string): Promise<number> {
  const { imsi, teidControl, apn, endUserAddress: address, pco } = request;
  const ms = await engine.get(imsi);
  if (!ms) return GTP_CAUSES.imsiNotKnown;
  if (ms.gmm !== "GMM-REGISTERED" || !ms.reachable) return GTP_CAUSES.msDetached;
  if (ms.suspended) return GTP_CAUSES.connectionSuspended;
  const command = {
    name: "request-activation",
    apn,
    address,
    pco,
    from: { controlAddress: peer, teidControl },
  } as const;
  if (await committed(engine, imsi, command)) return GTP_CAUSES.accepted;
  return ms.invitation ? GTP_CAUSES.noResources : GTP_CAUSES.serviceNotSupported;
}

/** `isGgsn`: the sender is configured, or has a context. Nobody else learns whether an IMSI is here. */
export async function serve(
  engine: Engine,
  request: RequestOf<Served>,
  peer: string,
  isGgsn: boolean,
): Promise<ResponseOf<Served>> {
  if (request.type === "DELETE-PDP-CONTEXT-REQUEST") return deleted(engine, request, peer);
  if (request.type === "UPDATE-PDP-CONTEXT-REQUEST") return updated(engine, request, peer);
  const cause = isGgsn ? await notified(engine, request, peer) : GTP_CAUSES.serviceNotSupported;
  return { type: "PDU-NOTIFICATION-RESPONSE", teid: request.teidControl, cause };
}
