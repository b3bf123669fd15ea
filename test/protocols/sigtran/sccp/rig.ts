/** SCCP alone at point code 186, over an MTP that writes down what it is given. Every route starts resumed. */
import { pino } from "pino";
import { sigtranSchema } from "../../../../src/node/config/sigtran.js";
import { Connectionless } from "../../../../src/protocols/sigtran/sccp/connectionless.js";
import type { Destination, Origin } from "../../../../src/protocols/sigtran/service.js";
import { hex } from "../../../support/peer.js";

const SILENT = pino({ level: "silent" });

export function sccpSettings(own = {}) {
  return sigtranSchema.parse({ pointCode: 186, links: [{ name: "stp", connect: "127.0.0.1:2905" }], ...own });
}

export function sccpRig(settings = sccpSettings(), destinations: Destination[] = [{ id: "them", pointCode: 185 }]) {
  const sent: { dpc: number; bytes: Buffer }[] = [];
  const told: string[] = [];
  const origins: Origin[] = [];
  const routeSets = [];
  const path = {
    transfer(dpc, _sls, payload) {
      const bytes = Buffer.allocUnsafe(payload.length);
      payload.writeTo(bytes, 0);
      return sent.push({ dpc, bytes }) > 0;
    },
  };
  const mtp = {
    routeSet(pointCode) {
      routeSets.push({ ...path, pointCode, congestion: 0, congested: false, confirm: () => true, trusts: () => true });
      return routeSets.at(-1);
    },
  };
  const user = {
    unitdata(data, origin) {
      origins.push(origin);
      told.push(`data ${origin.id} ${data.toString("hex")}`);
    },
    notice: (data, cause, id) => told.push(`notice ${id} ${cause} ${data.toString("hex")}`),
    reachability: (id, reachable) => told.push(`${reachable ? "up" : "down"} ${id}`),
    alarm: (name, id, active) => told.push(`${active ? "+" : "-"}${name} ${id}`),
  };
  const sccp = new Connectionless(settings, destinations, mtp, user, SILENT);
  for (const routeSet of routeSets) sccp.resume(routeSet);
  told.length = 0;
  const receive = (message: Buffer | string, opc = 185, back = path) => sccp.transfer(opc, 0, hex(message), back);
  return { sccp, receive, sent, told, origins, routeSets, path };
}
