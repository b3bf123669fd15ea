import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { admission } from "./allow-list.js";
import { marker } from "./dscp.js";
import { CLOSE_LIMIT_MS, MAX_MESSAGE_BYTES, MAX_QUEUED_BYTES } from "./limits.js";
import { M3uaFramer } from "./m3ua-framer.js";
import type { Connection, ConnectionHandler, Endpoint, Listener, Transport } from "./transport.js";

const SOCKET_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };

/** M3UA over TCP: one stream, one address at each end, framed by the M3UA length field. */
export const tcpTransport: Transport = {
  async connect(remote, { local, dscp }, signal): Promise<Connection> {
    const mark = await marker(dscp);
    signal.throwIfAborted();
    const from = local && { localAddress: onlyHost(local), localPort: local.port };
    const socket = connect({ host: onlyHost(remote), port: remote.port, ...from, ...SOCKET_OPTIONS });
    try {
      await once(socket, "connect", { signal });
      mark(socket);
    } catch (error) {
      socket.destroy();
      throw error;
    }
    return new TcpConnection(socket);
  },

  async listen(local, options, accept): Promise<Listener> {
    const admits = admission(options);
    const mark = await marker(options.dscp);
    const server = createServer(SOCKET_OPTIONS, (socket) => {
      const connection = new TcpConnection(socket);
      if (admits(connection.remote)) accept(connection);
      else socket.destroy();
    });
    await once(server.listen(local.port, onlyHost(local)), "listening");
    try {
      mark(server);
    } catch (error) {
      server.close();
      throw error;
    }
    // A failed accept, for want of descriptors say, costs that one connection: the peer tries again.
    server.on("error", () => {});
    const { address, port } = server.address() as AddressInfo;
    return { local: { hosts: [address], port }, close: async () => void server.close() };
  },
};

function onlyHost({ hosts }: Endpoint): string {
  const [host] = hosts;
  if (host === undefined || hosts.length > 1) {
    throw new Error(`TCP takes one address at each end, not ${hosts.length}; multi-homing needs transport sctp`);
  }
  return host;
}

class TcpConnection implements Connection {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly streams = 1;
  readonly #socket: Socket;
  readonly #gone: Promise<void>;
  #batch: Buffer[] = [];
  #batchBytes = 0;
  #reason: string | undefined;

  constructor(socket: Socket) {
    this.#socket = socket;
    this.local = { hosts: [socket.localAddress ?? ""], port: socket.localPort ?? 0 };
    this.remote = { hosts: [socket.remoteAddress ?? ""], port: socket.remotePort ?? 0 };
    this.#gone = new Promise((resolve) => socket.once("close", () => resolve()));
    socket.on("error", (error) => {
      this.#reason ??= error.message;
    });
    socket.on("end", () => this.#finish("closed by the peer"));
  }

  start(handler: ConnectionHandler): void {
    const framer = new M3uaFramer((message) => {
      if (this.#reason === undefined) handler.message(message, 0);
    });
    this.#socket.on("data", (chunk) => {
      const fault = this.#reason === undefined ? framer.push(chunk) : undefined;
      if (fault !== undefined) this.#socket.destroy(new Error(fault));
    });
    void this.#gone.then(() => handler.closed(this.#reason ?? "closed by the peer"));
  }

  send(bytes: Buffer): boolean {
    if (!this.#socket.writable || bytes.length > MAX_MESSAGE_BYTES) return false;
    if (this.#socket.writableLength + this.#batchBytes + bytes.length > MAX_QUEUED_BYTES) return false;
    // One system call for each turn of the event loop, instead of one for each message.
    if (this.#batch.push(bytes) === 1) setImmediate(() => this.#flush());
    this.#batchBytes += bytes.length;
    return true;
  }

  close(): void {
    this.#finish("closed locally");
  }

  #finish(reason: string): void {
    if (this.#reason !== undefined) return;
    this.#reason = reason;
    this.#flush();
    this.#socket.end().resume();
    const limit = setTimeout(() => this.#socket.destroy(), CLOSE_LIMIT_MS);
    void this.#gone.then(() => clearTimeout(limit));
  }

  #flush(): void {
    if (this.#batchBytes > 0 && this.#socket.writable) this.#socket.write(Buffer.concat(this.#batch, this.#batchBytes));
    this.#batch = [];
    this.#batchBytes = 0;
  }
}
