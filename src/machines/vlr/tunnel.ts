/** Clause 20.1: tunnelling of non-GSM signalling. */

import type { Message } from "../../protocols/bssap/messages.js";
import { event, refuse, reply, send, step } from "../association/step.js";
import { type Command, sgsnOf, type VlrAssociation, type VlrContext, type VlrStep } from "./association.js";

export function tunnelDown(ms: VlrAssociation, command: Command<"tunnel">, { settings }: VlrContext): VlrStep {
  if (ms.state === "Gs-NULL") return refuse(ms, "state", "nothing is tunnelled in Gs-NULL (20.1)");
  const { name: _name, ...downlinkTunnel } = command;
  const { imsi } = ms;
  const request = send(sgsnOf(ms), {
    type: "DOWNLINK-TUNNEL-REQUEST",
    imsi,
    vlrNumber: settings.number,
    downlinkTunnel,
  });
  return step(ms, request, reply("sent"));
}

export function tunnelledUp(
  ms: VlrAssociation,
  { sgsnNumber, uplinkTunnel }: Message<"UPLINK-TUNNEL-REQUEST">,
): VlrStep {
  if (ms.state === "Gs-NULL") return step(ms);
  return step(ms, event("tunnel", { peer: sgsnNumber, ...uplinkTunnel }));
}
