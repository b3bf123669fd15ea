/** The IP sub-network: one UDP socket for every NS-VC (TS 48.016 6.2). */
import type { Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import type { Logger } from "pino";
import { boundSocket, growReceiveBuffer, numericSocket } from "../../ip/udp.js";
import type { NsSettings } from "./settings.js";
import type { Endpoint, SubNetwork } from "./sub-network.js";

const MAPPED = "::ffff:";
const MAX_ROUTE_QUERIES = 64;

export class UdpSubNetwork implements SubNetwork {
  #socket: Socket | undefined;
  #local: Endpoint;
  #ipv6 = false;
  #routeQueries = 0;

  constructor(
    private readonly settings: Pick<NsSettings, "listen" | "limits">,
    private readonly log: Logger,
  ) {
    this.#local = settings.listen;
  }

  async open(receive: (datagram: Buffer, from: Endpoint) => void): Promise<Endpoint> {
    const { listen, limits } = this.settings;
    const { address, family } = await lookup(listen.host);
    const socket = await boundSocket(family, address, listen.port);
    socket.on("error", (error) => this.log.warn({ err: error }, "the Gb socket reported an error"));
    socket.on("message", (datagram, { address: host, port }) => {
      // Port 0 cannot be answered. A socket of both families shows an IPv4 peer as ::ffff:a.b.c.d.
      if (port !== 0) receive(datagram, { host: host.startsWith(MAPPED) ? host.slice(MAPPED.length) : host, port });
    });
    growReceiveBuffer(socket, limits.receiveBuffer, "Gb", this.log);
    this.#socket = socket;
    this.#ipv6 = family === 6;
    this.#local = { host: address, port: socket.address().port };
    return this.#local;
  }

  send(datagram: Buffer, { host, port }: Endpoint): boolean {
    const socket = this.#socket;
    if (socket === undefined || socket.getSendQueueCount() >= this.settings.limits.sendQueue) return false;
    socket.send(datagram, port, this.#ipv6 && !host.includes(":") ? MAPPED + host : host);
    return true;
  }

  localFor(remote: Endpoint, found: (local: Endpoint) => void): void {
    const { host, port } = this.#local;
    if (host !== "0.0.0.0" && host !== "::") found(this.#local);
    else if (this.#routeQueries < MAX_ROUTE_QUERIES) {
      // Connecting sends nothing, and makes the kernel choose the source address.
      const query = numericSocket(remote.host.includes(":") ? 6 : 4);
      this.#routeQueries++;
      const end = (): void => void query.close(() => this.#routeQueries--);
      query.once("error", end).once("connect", () => {
        const { address } = query.address();
        end();
        found({ host: address, port });
      });
      query.connect(remote.port, remote.host);
    }
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    if (socket) await new Promise<void>((closed) => socket.close(closed));
  }
}
