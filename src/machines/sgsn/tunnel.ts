/** Clause 20.2: tunnelling of non-GSM signalling. */

import type { GsCause } from "../../protocols/bssap/causes.js";
import { MAX_TUNNEL_PAYLOAD, type Tunnel } from "../../protocols/bssap/elements.js";
import type { Message } from "../../protocols/bssap/messages.js";
import { TOM_SAPIS } from "../../protocols/gb/llc/tom.js";
import { returnStatus } from "../association/machine.js";
import { event, refuse, reply, send, step, unrouted } from "../association/step.js";
import { alerters, reportActivity, withAlerters } from "./alert.js";
import {
  type Command,
  radioContact,
  type SgsnAssociation,
  type SgsnContext,
  type SgsnStep,
  vlrOf,
} from "./association.js";
import type { Content } from "./gmm/context.js";
import { deliver, hasContext } from "./gmm/radio.js";
import { whyNull } from "./paging.js";

/** Table 20.1, by tunnel priority. */
const SAPS = ["TOM2", undefined, "TOM8", undefined] as const;

function obstacle(ms: SgsnAssociation, { priority, ciphered }: Tunnel): GsCause | undefined {
  if (ms.state === "Gs-NULL") return whyNull(ms);
  if (ms.tunnelling === false) return "tom-not-supported";
  if (SAPS[priority] === undefined) return "semantically-incorrect-message";
  // Nothing on Gb is ciphered.
  if (ciphered && (ms.ciphering === false || hasContext(ms))) return "ciphering-not-possible";
  return ms.reachable && !ms.suspended ? undefined : "ms-unreachable";
}

export function tunnelledDown(
  ms: SgsnAssociation,
  message: Message<"DOWNLINK-TUNNEL-REQUEST">,
  bytes: Buffer,
  context: SgsnContext,
): SgsnStep {
  const { vlrNumber: peer, downlinkTunnel } = message;
  const cause = obstacle(ms, downlinkTunnel);
  if (cause)
    return step(
      ms,
      ...returnStatus(
        peer,
        cause,
        bytes,
        `a tunnel payload of priority ${downlinkTunnel.priority} cannot be delivered (20.2)`,
      ),
    );
  const { protocolDiscriminator, priority, payload } = downlinkTunnel;
  const sap = SAPS[priority] ?? "TOM8";
  const envelope = { sapi: TOM_SAPIS[sap], protocolDiscriminator, payload, peer, request: bytes.toString("hex") };
  const { next, effects } = deliver(ms, { type: "TOM-ENVELOPE", ...envelope }, context);
  return step(next, event("tunnel", { peer, ...downlinkTunnel, sap }), ...effects);
}

/** An envelope from a mobile on Gb. It has no answer, so one that no VLR can be sent is dropped. */
export function enveloped(
  ms: SgsnAssociation,
  { sapi, protocolDiscriminator, payload }: NonNullable<Content["tunnel"]>,
  context: SgsnContext,
): SgsnStep {
  const fits = payload.length <= 2 * MAX_TUNNEL_PAYLOAD;
  if (!fits || ms.state === "Gs-NULL" || ms.tunnelling === false || !context.reachable(vlrOf(ms))) return step(ms);
  const priority = SAPS.indexOf(sapi === TOM_SAPIS.TOM2 ? "TOM2" : "TOM8");
  return tunnelUp(ms, { name: "tunnel", protocolDiscriminator, ciphered: false, priority, payload }, context);
}

/** 7.3.3: this is signalling that leads to a procedure towards the VLR, so it resets the NGAF. */
export function tunnelUp(ms: SgsnAssociation, command: Command<"tunnel">, context: SgsnContext): SgsnStep {
  const { now, settings } = context;
  if (ms.state === "Gs-NULL")
    return refuse(ms, "state", "nothing is tunnelled in Gs-NULL, where the VLR ignores it (4.1.1)");
  const { name: _name, ...uplinkTunnel } = command;
  const request = send(vlrOf(ms), {
    type: "UPLINK-TUNNEL-REQUEST",
    imsi: ms.imsi,
    sgsnNumber: settings.number,
    uplinkTunnel,
  });
  const routed = context.reachable(vlrOf(ms));
  const unaware = alerters(ms).filter((peer) => !routed || peer !== ms.peer);
  const { next, effects } = reportActivity(withAlerters(radioContact(ms, {}, now), unaware));
  return routed ? step(next, request, ...effects, reply("sent")) : step(next, ...effects, unrouted(vlrOf(ms)));
}
