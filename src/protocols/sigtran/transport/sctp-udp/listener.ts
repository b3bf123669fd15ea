import type { RemoteInfo, Socket } from "node:dgram";
import type { Connection, Endpoint, Listener } from "../transport.js";
import { SctpUdpConnection } from "./connection.js";
import { createEndpoint, tune } from "./package.js";
import { CHUNK, type Packet, readPacket, writePacket } from "./packet.js";
import { release, toEndpoint } from "./socket.js";
import { isGoodFirstTsn } from "./tsn.js";

const MAX_ASSOCIATIONS = 1024;
const MAX_SPENT_COOKIES = 4096;
const INITIAL_TSN_OFFSET = 16;

export interface Admission {
  readonly stallLimitMs: number;
  readonly ppid?: number;
  allows(remote: Endpoint): boolean;
  accept(connection: Connection): void;
}

/** Serves many peers on one UDP socket, which the package cannot: each association has an endpoint of its own. */
export class SctpUdpListener implements Listener {
  readonly local: Endpoint;
  readonly #connections = new Map<string, SctpUdpConnection>();
  /** By our tag. A late copy of a COOKIE-ECHO must not pass for a restart. */
  readonly #spentCookies = new Set<number>();
  /** Answers packets of no association, and keeps no state for them (RFC 9260 5.1 B, 8.4). */
  readonly #greeter = createEndpoint(0, (packet) => {
    this.#greeting = packet;
  });
  #greeting: Packet | undefined;
  #closed = false;

  constructor(
    private readonly socket: Socket,
    private readonly admission: Admission,
  ) {
    this.local = toEndpoint(socket.address());
    // A datagram that cannot be sent or read counts as lost.
    socket.on("error", () => {}).on("message", (datagram, from) => this.#receive(datagram, from));
  }

  /** The socket stays until its last association has ended. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    this.#greeter.DESTROY();
    if (this.#connections.size === 0) await release(this.socket);
  }

  #receive(datagram: Buffer, from: RemoteInfo): void {
    const packet = from.port !== 0 && this.admission.allows(toEndpoint(from)) ? readPacket(datagram) : undefined;
    if (packet === undefined) return;
    const key = `${from.address} ${from.port} ${packet.src_port} ${packet.dst_port}`;
    const connection = this.#connections.get(key);
    const type = packet.chunks[0]?.[0];
    if (type === CHUNK.COOKIE_ECHO && packet.v_tag !== connection?.tag) this.#establish(key, packet, from);
    else if (type !== CHUNK.INIT && connection !== undefined) connection.receive(packet);
    else if (!this.#closed) this.#greet(packet, from);
  }

  #greet(packet: Packet, from: RemoteInfo): void {
    // The package draws its first TSN at random: draw again while that is near the wrap.
    for (;;) {
      const answer = this.#greeterAnswer(packet);
      if (answer === undefined) return;
      const [chunk] = answer.chunks;
      if (chunk?.[0] === CHUNK.INIT_ACK && !isGoodFirstTsn(chunk.readUInt32BE(INITIAL_TSN_OFFSET))) continue;
      this.#transmit(answer, from);
      return;
    }
  }

  #greeterAnswer(packet: Packet): Packet | undefined {
    this.#greeting = undefined;
    this.#greeter.localPort = packet.dst_port;
    this.#greeter.onPacket(packet);
    return this.#greeting;
  }

  #establish(key: string, packet: Packet, from: RemoteInfo): void {
    if (this.#closed || this.#spentCookies.has(packet.v_tag)) return;
    if (this.#connections.size >= MAX_ASSOCIATIONS && !this.#connections.has(key)) return;
    const endpoint = createEndpoint(packet.dst_port, (answer) => this.#transmit(answer, from));
    endpoint.cookieSecretKey = this.#greeter.cookieSecretKey;
    endpoint.onPacket({ ...packet, chunks: packet.chunks.slice(0, 1) });
    const [association] = endpoint.associations;
    if (association === undefined) {
      endpoint.DESTROY();
      return;
    }
    tune(association);
    this.#spend(packet.v_tag);
    // 5.2.4 A: only a valid cookie, never a bare INIT, shows that the peer has restarted.
    this.#connections.get(key)?.end("the peer restarted");
    const { stallLimitMs, ppid } = this.admission;
    const ends = { local: this.local, remote: toEndpoint(from), release: () => this.#forget(key) };
    const connection = new SctpUdpConnection({ endpoint, association, stallLimitMs, ppid, ...ends });
    this.#connections.set(key, connection);
    connection.receive({ ...packet, chunks: packet.chunks.slice(1) });
    this.admission.accept(connection);
  }

  #spend(tag: number): void {
    const [oldest] = this.#spentCookies.add(tag);
    if (oldest !== undefined && this.#spentCookies.size > MAX_SPENT_COOKIES) this.#spentCookies.delete(oldest);
  }

  #forget(key: string): void {
    this.#connections.delete(key);
    if (this.#closed && this.#connections.size === 0) void release(this.socket);
  }

  #transmit(packet: Packet, { address, port }: RemoteInfo): void {
    for (const datagram of writePacket(packet)) this.socket.send(datagram, port, address);
  }
}
