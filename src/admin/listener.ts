/** The sockets of the admin interface: HTTP or HTTPS, and their limits. */
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import type { AddressInfo, Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { formatHostPort, type HostPort } from "../protocols/ip/host-port.js";
import { answerClientError, Problem, rawAnswer } from "./problem.js";

/** As PEM. With `ca`, every caller must show a certificate. */
export interface Certificates {
  readonly cert: string;
  readonly key: string;
  readonly ca?: string[];
  /** Of the node's own certificate, in milliseconds since 1970. */
  readonly validFrom: number;
  readonly validTo: number;
}

export const CONNECTION_FAULTS = ["plain-http", "handshake", "client-certificate", "connections"] as const;

type Refuse = (fault: (typeof CONNECTION_FAULTS)[number], details: { address?: string; detail?: string }) => void;

const LIMITS = {
  /** How long a request may take to arrive. Its answer may take as long as its procedure. */
  request: 30_000,
  /** For the first octet on a TLS port, and again for the handshake. */
  handshake: 10_000,
  /** Longer than a load balancer keeps an idle connection. */
  idle: 72_000,
  /** Above the number of commands that the engine lets wait, so that its 503 comes first. */
  connections: 20_000,
  /** How long closing waits for answers to be taken. */
  close: 1000,
};

/** RFC 8446 5.1: the type of the record with which a client begins. */
const HANDSHAKE_RECORD = 22;
const USE_HTTPS = rawAnswer(new Problem("invalid", "this port speaks TLS: use https:// in place of http://"));

export class Listener {
  readonly #servers: http.Server[] = [];
  /** Also those that are still in their handshake, which an HTTP server does not know of. */
  readonly #sockets = new Set<Socket>();
  #certificates: Certificates | undefined;

  constructor(
    private readonly serve: http.RequestListener,
    certificates: Certificates | undefined,
    private readonly refuse: Refuse,
    private readonly limits = LIMITS,
  ) {
    this.#certificates = certificates;
  }

  get certificates(): Certificates | undefined {
    return this.#certificates;
  }

  /** Gives the URL. `localhost` is served on each of its addresses that the host has, since callers pick either. */
  async listen({ host, port }: HostPort): Promise<string> {
    const bound = await this.#bind(host, port);
    const others = host === "localhost" ? await lookup(host, { all: true }).catch(() => []) : [];
    for (const { address } of others) {
      if (address !== bound.address) await this.#bind(address, bound.port).catch(() => undefined);
    }
    return `${this.#certificates ? "https" : "http"}://${formatHostPort({ host, port: bound.port })}`;
  }

  /** For new connections. The others stay, unless an authority that may have vouched for them is gone. */
  setCertificates(next: Certificates): void {
    const distrusted = this.#certificates?.ca?.some((authority) => !next.ca?.includes(authority));
    for (const server of this.#servers) if (server instanceof https.Server) server.setSecureContext(next);
    this.#certificates = next;
    if (distrusted) this.#hangUp();
  }

  async close(): Promise<void> {
    const overdue = setTimeout(() => this.#hangUp(), this.limits.close);
    await Promise.all(this.#servers.map((server) => new Promise((resolve) => server.close(resolve))));
    clearTimeout(overdue);
  }

  #hangUp(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async #bind(host: string, port: number): Promise<AddressInfo> {
    const options = { requestTimeout: this.limits.request, keepAliveTimeout: this.limits.idle };
    const server = this.#certificates ? this.#secure(options, this.#certificates) : http.createServer(options);
    server.maxConnections = this.limits.connections;
    server.on("request", this.serve);
    server.on("clientError", answerClientError);
    server.on("drop", (peer) => this.refuse("connections", { address: peer?.remoteAddress }));
    server.on("connection", (socket: Socket) => {
      this.#sockets.add(socket);
      socket.once("close", () => this.#sockets.delete(socket));
    });
    await once(server.listen({ host, port }), "listening");
    this.#servers.push(server);
    return server.address() as AddressInfo;
  }

  #secure(options: http.ServerOptions, certificates: Certificates): https.Server {
    const requestCert = certificates.ca !== undefined;
    const server = https.createServer({
      ...options,
      ...certificates,
      requestCert,
      handshakeTimeout: this.limits.handshake,
    });
    const handshakes = server.listeners("connection");
    server.removeAllListeners("connection");
    server.on("connection", (socket: Socket) =>
      this.#awaitHello(socket, () => {
        for (const begin of handshakes) begin.call(server, socket);
      }),
    );
    server.prependListener("tlsClientError", (error: NodeJS.ErrnoException, socket: TLSSocket) => {
      const { authorizationError } = socket;
      const detail = String(authorizationError ?? error.code);
      const ofClient = authorizationError || detail.endsWith("PEER_DID_NOT_RETURN_A_CERTIFICATE");
      // A socket that has closed no longer knows its peer, but the one beneath it has been asked before.
      const { remoteAddress: address } = (socket as { _parent?: Socket })._parent ?? socket;
      this.refuse(ofClient ? "client-certificate" : "handshake", { address, detail });
      socket.destroy();
    });
    return server;
  }

  /** Looks at the first octet, so that plain HTTP gets an answer that it can read. A probe that sends none is no fault. */
  #awaitHello(socket: Socket, handshake: () => void): void {
    const address = socket.remoteAddress;
    const silent = setTimeout(() => socket.destroy(), this.limits.handshake);
    socket.once("close", () => clearTimeout(silent));
    socket.on("error", () => socket.destroy());
    socket.once("data", (first: Buffer) => {
      if (first[0] !== HANDSHAKE_RECORD) {
        this.refuse("plain-http", { address });
        socket.end(USE_HTTPS);
        return;
      }
      clearTimeout(silent);
      socket.pause().unshift(first);
      handshake();
    });
  }
}
