import { once } from "node:events";
import type { Connection, Endpoint, TransportOptions } from "../transport.js";
import { SctpUdpConnection } from "./connection.js";
import { createEndpoint, tune } from "./package.js";
import { CHUNK, type Packet, readPacket, writePacket } from "./packet.js";
import { bind, release, resolve, toEndpoint } from "./socket.js";

export interface Tuning {
  readonly handshakeLimitMs: number;
  /** An association is aborted once the peer has acknowledged nothing for this long. */
  readonly stallLimitMs: number;
  /** Of an association that we start. */
  firstTsn(): number;
}

const T1_MS = 300;
const HANDSHAKE_ANSWERS: readonly (number | undefined)[] = [CHUNK.INIT_ACK, CHUNK.COOKIE_ACK, CHUNK.ABORT];

/** RFC 9260 5.1, from a UDP socket of its own. */
export async function connect(
  remote: Endpoint,
  options: TransportOptions,
  signal: AbortSignal,
  { handshakeLimitMs, stallLimitMs, firstTsn }: Tuning,
): Promise<Connection> {
  signal.throwIfAborted();
  const to = await resolve(remote);
  const socket = await bind(to.family, options.local && (await resolve(options.local, to.family)), options.dscp);
  try {
    socket.connect(to.port, to.address);
    await once(socket, "connect");
    signal.throwIfAborted();
  } catch (error) {
    await release(socket);
    throw error;
  }

  const local = toEndpoint(socket.address());
  const remotePort = options.sctpPort ?? to.port;
  let connection: SctpUdpConnection | undefined;
  let unanswered: Packet | undefined;
  const transmit = (packet: Packet): void => {
    if (connection === undefined) unanswered = packet;
    for (const datagram of writePacket(packet)) socket.send(datagram, (error) => error && onError(error));
  };
  let onError: (error: NodeJS.ErrnoException) => void = () => {};
  const endpoint = createEndpoint(local.port, transmit);
  const association = endpoint.ASSOCIATE({ remotePort, my_tag: firstTsn() });
  tune(association);
  // We run T1: the package never repeats COOKIE-ECHO, and gives up on INIT without a word.
  clearTimeout(association.T1);

  return new Promise((established, reject) => {
    const t1 = setInterval(() => unanswered && transmit(unanswered), T1_MS);
    const limit = setTimeout(() => {
      const chunk = association.state === "COOKIE-WAIT" ? "INIT" : "COOKIE-ECHO";
      fail(new Error(`ETIMEDOUT: no answer to ${chunk} from ${to.address}:${to.port} in ${handshakeLimitMs} ms`));
    }, handshakeLimitMs);
    const onAbort = (): void => fail(signal.reason);
    signal.addEventListener("abort", onAbort);

    function stopWaiting(): void {
      clearInterval(t1);
      clearTimeout(limit);
      signal.removeEventListener("abort", onAbort);
    }

    function fail(error: unknown): void {
      stopWaiting();
      onError = () => {};
      socket.removeAllListeners("message");
      association._destroy();
      endpoint.DESTROY();
      void release(socket).then(() => reject(error));
    }

    function handshake(packet: Packet): void {
      endpoint.onPacket({ ...packet, chunks: packet.chunks.filter(([type]) => HANDSHAKE_ANSWERS.includes(type)) });
      if (association.state === "CLOSED") {
        fail(new Error(`ECONNREFUSED: ${to.address}:${to.port} refused an association to SCTP port ${remotePort}`));
      } else if (association.state === "ESTABLISHED") {
        stopWaiting();
        const ends = { local, remote: toEndpoint(to), release: () => void release(socket) };
        connection = new SctpUdpConnection({ endpoint, association, stallLimitMs, ppid: options.ppid, ...ends });
        established(connection);
      }
    }

    onError = (error) => {
      if (connection === undefined) fail(error);
      else if (error.code === "ECONNREFUSED") connection.end("the peer's UDP port is closed (ECONNREFUSED)");
    };
    socket.on("error", (error) => onError(error));
    socket.on("message", (datagram) => {
      const packet = readPacket(datagram);
      if (packet?.src_port !== remotePort || packet.dst_port !== local.port) return;
      if (connection === undefined) handshake(packet);
      connection?.receive(packet);
    });
  });
}
