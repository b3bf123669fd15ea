import { Readiness } from "../../../ip/readiness.js";
import { CLOSE_LIMIT_MS, MAX_MESSAGE_BYTES, MAX_QUEUED_BYTES } from "../limits.js";
import type { Connection, ConnectionHandler, Endpoint, TransportOptions } from "../transport.js";
import { unpackAddresses } from "./sockaddr.js";
import type { Received, SctpSocket } from "./socket.js";
import { startWatchdog } from "./watchdog.js";

/** RFC 4666 7.1. */
const PPID_M3UA = 3;
/** So that a flood on one association leaves the event loop to the others. */
const READS_PER_TURN = 256;
/** Beyond the longest message: a longer one shows itself, and a notification always fits. */
const SPARE_BYTES = 1024;

/** RFC 6458 6.1.1: the values of sac_state that end a connection. */
const SAC_STATE_OFFSET = 8;
const SCTP_ASSOC_CHANGE = 0x8001;
const ENDING_STATES = new Map([
  [1, "association lost: aborted by the peer, or unreachable"],
  // The peer has forgotten all M3UA state. A fresh association makes both ends start again.
  [2, "the peer restarted"],
  [3, "closed by the peer"],
]);

/** RFC 6458 6.1.2: struct sctp_paddr_change. */
const SCTP_PEER_ADDR_CHANGE = 0x8002;
const SPC_ADDRESS_OFFSET = 8;
const SPC_STATE_OFFSET = 136;
const SCTP_ADDR_AVAILABLE = 0;
const SCTP_ADDR_UNREACHABLE = 1;
const SCTP_ADDR_CONFIRMED = 5;

/** An established association of the kernel's. It owns the socket. */
export class Association implements Connection {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly streams: number;
  readonly #readiness: Readiness;
  readonly #inbound = Buffer.allocUnsafe(MAX_MESSAGE_BYTES + SPARE_BYTES);
  readonly #unreachable = new Set<string>();
  #filled = 0;
  #queue: { bytes: Buffer; stream: number }[] = [];
  #queuedBytes = 0;
  #handler: ConnectionHandler | undefined;
  /** After a failed send we are `receiving`: what had arrived is still delivered, and then the kernel says why. */
  #state: "open" | "receiving" | "flushing" | "shutting-down" | "closed" = "open";
  #closeLimit: NodeJS.Timeout | undefined;
  #reason = "";
  #endWatchdog: (() => void) | undefined;

  constructor(
    private readonly socket: SctpSocket,
    private readonly options: TransportOptions,
  ) {
    this.local = socket.addresses("local");
    this.remote = socket.addresses("remote");
    this.streams = socket.outboundStreams();
    this.#readiness = new Readiness(socket.fd, () => {
      this.#flush();
      this.#read();
    });
  }

  start(handler: ConnectionHandler): void {
    this.#handler = handler;
    if (this.#state === "closed") this.#reportClosed();
    else this.#watch();
  }

  send(bytes: Buffer, stream: number): boolean {
    if (this.#state !== "open" || stream >= this.streams) return false;
    if (bytes.length === 0 || bytes.length > MAX_MESSAGE_BYTES) return false;
    if (this.#queuedBytes + bytes.length > MAX_QUEUED_BYTES) return false;
    this.#queuedBytes += bytes.length;
    if (this.#queue.push({ bytes, stream }) === 1) this.#flush();
    return this.#state === "open";
  }

  delivered(): boolean {
    try {
      return this.#state === "open" && this.#queue.length === 0 && this.socket.unacknowledged() === 0;
    } catch {
      // The association has ended, and the kernel's word of it is still to be read.
      return false;
    }
  }

  guard(limit: number, failed: (error: Error) => void): void {
    if (this.#state === "open") this.#endWatchdog ??= startWatchdog(this.socket.fd, limit, failed);
  }

  close(): void {
    if (this.#state === "closed" || this.#closeLimit) return;
    this.#state = "flushing";
    this.#closeLimit = setTimeout(() => this.#end("closed locally"), CLOSE_LIMIT_MS);
    this.#flush();
  }

  #flush(): void {
    let sent = 0;
    try {
      for (const { bytes, stream } of this.#queue) {
        if (!this.socket.send(bytes, stream, this.options.ppid ?? PPID_M3UA)) break;
        this.#queuedBytes -= bytes.length;
        sent++;
      }
      this.#queue.splice(0, sent);
      if (this.#state === "flushing" && this.#queue.length === 0) {
        this.#state = "shutting-down";
        this.socket.shutdown();
      }
    } catch (error) {
      this.#queue = [];
      this.#state = this.#closing() ? "shutting-down" : "receiving";
      this.#closeLimit ??= setTimeout(() => this.#end((error as Error).message), CLOSE_LIMIT_MS);
    }
    this.#watch();
  }

  #watch(): void {
    this.#readiness.want({ readable: this.#reading(), writable: this.#queue.length > 0 });
  }

  /** While closing we read and discard, to see the shutdown complete. */
  #reading(): boolean {
    return this.#state !== "closed" && (this.#handler !== undefined || this.#closing());
  }

  #closing(): boolean {
    return this.#state === "flushing" || this.#state === "shutting-down";
  }

  #read(): void {
    for (let reads = 0; reads < READS_PER_TURN && this.#reading(); reads++) {
      const room = this.#inbound.subarray(this.#filled);
      let received: Received | undefined;
      try {
        received = this.socket.receive(room);
      } catch (error) {
        this.#end((error as Error).message);
      }
      if (received === undefined) return;
      if (received.length === 0) this.#end("closed by the peer", "in-order");
      else if (received.notification) this.#notified(room);
      else this.#assemble(received);
    }
  }

  #notified(notification: Buffer): void {
    const type = notification.readUInt16LE(0);
    if (type === SCTP_PEER_ADDR_CHANGE) this.#pathChanged(notification);
    if (type !== SCTP_ASSOC_CHANGE) return;
    const reason = ENDING_STATES.get(notification.readUInt16LE(SAC_STATE_OFFSET));
    if (reason !== undefined) this.#end(reason);
  }

  /** The kernel also says "available" of a path that only lost a packet, which is no news. */
  #pathChanged(notification: Buffer): void {
    const [host] = unpackAddresses(notification.subarray(SPC_ADDRESS_OFFSET), 1).hosts;
    if (host === undefined || this.remote.hosts.length === 1) return;
    const state = notification.readInt32LE(SPC_STATE_OFFSET);
    if (state === SCTP_ADDR_UNREACHABLE && !this.#unreachable.has(host)) {
      this.#unreachable.add(host);
      this.options.pathChanged?.(host, false);
    } else if ((state === SCTP_ADDR_AVAILABLE || state === SCTP_ADDR_CONFIRMED) && this.#unreachable.delete(host)) {
      this.options.pathChanged?.(host, true);
    }
  }

  #assemble({ length, whole, stream }: Received): void {
    this.#filled += length;
    if (this.#filled > MAX_MESSAGE_BYTES) {
      this.#end(`received a message longer than ${MAX_MESSAGE_BYTES} bytes`);
    } else if (whole) {
      const message = Buffer.from(this.#inbound.subarray(0, this.#filled));
      this.#filled = 0;
      if (!this.#closing()) this.#handler?.message(message, stream);
    }
  }

  #end(reason: string, how: "in-order" | "abort" = "abort"): void {
    this.#reason = this.#closing() ? "closed locally" : reason;
    this.#state = "closed";
    this.#queue = [];
    clearTimeout(this.#closeLimit);
    this.#readiness.close();
    this.#endWatchdog?.();
    if (how === "abort") this.socket.abort();
    else this.socket.close();
    this.#reportClosed();
  }

  #reportClosed(): void {
    const handler = this.#handler;
    if (handler) queueMicrotask(() => handler.closed(this.#reason));
  }
}
