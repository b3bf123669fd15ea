/** The Network Service on Gb. Its settings are part of `sgsn.gb`. */
import { isIP } from "node:net";
import type { z } from "zod";
import { hostPortFault, parseHostPort } from "../../protocols/ip/host-port.js";
import { allowList } from "./link-transport.js";
import { duration, endpoint, integer, scalar } from "./scalars.js";
import { block } from "./shapes.js";

const timer = (most: number, usual: string, meaning: string): z.ZodType<number, string | undefined> =>
  duration(10, most).prefault(usual).describe(meaning);
const retries = (usual: number, pdu: string): z.ZodType<number, number | undefined> =>
  integer(0, 100).prefault(usual).describe(`How often an unanswered ${pdu} is repeated.`);

export const nsShape = {
  listen: endpoint.prefault("127.0.0.1:23000").describe("The UDP host:port that BSSs send to, in either dialect."),
  advertise: scalar(
    "an IP address and a port, such as 192.0.2.7:23000",
    (text) => {
      const address = parseHostPort(text);
      const reachable = address && isIP(address.host) !== 0 && !["0.0.0.0", "::"].includes(address.host);
      return reachable && address.port !== 0 ? address : undefined;
    },
    (text) => hostPortFault(text) ?? "it must be one that a BSS can send to",
  )
    .optional()
    .describe("Our endpoint in SNS-CONFIG, behind NAT. By default it is the address from which we reach the BSS."),
  allow: allowList.optional().describe("The addresses that a BSS may send from, or name in IP-SNS. By default, any."),
  timers: block({
    "Tns-block": timer(120_000, "3s", "Guards blocking and unblocking."),
    "Tns-reset": timer(120_000, "3s", "Guards the reset of an NS-VC."),
    "Tns-test": timer(60_000, "30s", "The time between tests of an NS-VC."),
    "Tns-alive": timer(60_000, "3s", "Guards NS-ALIVE."),
    "Tsns-prov": timer(10_000, "3s", "Guards our SNS-CONFIG."),
    reclaim: timer(86_400_000, "2m", "How long we try to revive a dead NS-VC or NSE before we forget it."),
  }).describe("The timers of TS 08.16 and TS 48.016."),
  retries: block({
    block: retries(3, "NS-BLOCK"),
    unblock: retries(3, "NS-UNBLOCK"),
    alive: retries(10, "NS-ALIVE"),
    config: retries(3, "SNS-CONFIG"),
  }).describe("The Network Service's retry counters."),
  limits: block({
    nses: integer(1, 65_536).prefault(1024).describe("The most NSEs."),
    nsvcsPerNse: integer(1, 256).prefault(16).describe("The most NS-VCs of one NSE."),
    sendQueue: integer(1, 1_000_000).prefault(10_000).describe("The most datagrams that wait for the socket."),
    receiveBuffer: integer(65_536, 2 ** 30)
      .prefault(8 * 2 ** 20)
      .describe("The UDP receive buffer to ask for, in octets. Linux grants at most net.core.rmem_max."),
  }).describe("What BSSs can make the Network Service allocate."),
};
