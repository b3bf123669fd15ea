/** The IP sub-network: one UDP socket for every NS-VC (TS 48.016 6.2). */
import { lookup } from "node:dns/promises";
import type { Logger } from "pino";
import { numericSocket, openUdp } from "../../ip/udp.js";
import type { UdpSocket } from "../../ip/udp-socket.js";
import type { NsSettings } from "./settings.js";
import type { Endpoint, SubNetwork } from "./sub-network.js";

const MAPPED = "::ffff:";
const MAX_ROUTE_QUERIES = 64;

export class UdpSubNetwork implements SubNetwork {
  #socket: UdpSocket | undefined;
  #local: Endpoint;
  #ipv6 = false;
  #routeQueries = 0;

  constructor(
    private readonly settings: Pick<NsSettings, "listen" | "limits">,
    private readonly log: Logger,
    private readonly batches: boolean = false,
  ) {
    this.#local = settings.listen;
  }

  async open(receive: (datagram: Buffer, from: Endpoint) => void): Promise<Endpoint> {
    const { listen, limits } = this.settings;
    const { address, family } = await lookup(listen.host);
    const socket = await openUdp(
      { host: address, port: listen.port },
      {
        name: "Gb",
        log: this.log,
        receiveBuffer: limits.receiveBuffer,
        sendQueue: limits.sendQueue,
        batches: this.batches,
        receive(datagram, from) {
          const { host, port } = from;
          // Port 0 cannot be answered. A socket of both families shows an IPv4 peer as ::ffff:a.b.c.d.
          if (port === 0) return;
          receive(datagram, family === 6 && host.startsWith(MAPPED) ? { host: host.slice(MAPPED.length), port } : from);
        },
      },
    );
    this.#socket = socket;
    this.#ipv6 = family === 6;
    this.#local = { host: address, port: socket.port };
    return this.#local;
  }

  send(datagram: Buffer, { host, port }: Endpoint): boolean {
    return this.#socket?.send(datagram, port, this.#ipv6 && !host.includes(":") ? MAPPED + host : host) ?? false;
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
    await socket?.close();
  }
}
