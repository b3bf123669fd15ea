import { CLOSE_LIMIT_MS, MAX_MESSAGE_BYTES } from "../limits.js";
import type { Connection, ConnectionHandler, Endpoint } from "../transport.js";
import { type Association, flush, type SctpEndpoint } from "./package.js";
import { CHUNK, type Packet } from "./packet.js";
import { Receiver } from "./receiver.js";
import { Sender } from "./sender.js";
import { RENEWAL_TSN } from "./tsn.js";

const TICK_MS = 250;
const T_BIT = 1;
const NEAR_WRAP = "closed for a fresh association: a TSN is near the wrap";

export interface Established {
  readonly endpoint: SctpEndpoint;
  readonly association: Association;
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly stallLimitMs: number;
  readonly ppid?: number;
  /** Called once, when no more packets are wanted. */
  release(): void;
}

/** An established association of the package, with the guards around it. */
export class SctpUdpConnection implements Connection {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly streams: number;
  readonly #association: Association;
  readonly #sender: Sender;
  readonly #receiver: Receiver;
  readonly #ticker = setInterval(() => this.#guarded(() => this.#tick()), TICK_MS);
  #handler: ConnectionHandler | undefined;
  #reason: string | undefined;
  #closeLimit: NodeJS.Timeout | undefined;
  #peerShutdown: Packet | undefined;
  #lastAcknowledged = 0;
  #stalledMs = 0;
  #pumpDue = false;
  #deaf = false;
  #ended = false;

  constructor(private readonly parts: Established) {
    const { association } = parts;
    this.local = parts.local;
    this.remote = parts.remote;
    this.streams = association.OS;
    this.#association = association;
    this.#sender = new Sender(association, parts.ppid);
    this.#receiver = new Receiver(association);
    this.#pumpSoon();
  }

  get tag(): number {
    return this.#association.my_tag;
  }

  start(handler: ConnectionHandler): void {
    queueMicrotask(() => {
      this.#handler = handler;
      const waited = this.#deliver();
      if (this.#ended) this.#report();
      // Tells the peer that the window has opened.
      else if (waited > 0) this.#guarded(() => this.#association._sack());
    });
  }

  send(bytes: Buffer, stream: number): boolean {
    if (this.#reason !== undefined || bytes.length === 0 || bytes.length > MAX_MESSAGE_BYTES) return false;
    if (stream >= this.streams || !this.#sender.push(bytes, stream)) return false;
    this.#pumpSoon();
    return true;
  }

  close(): void {
    this.#deaf = true;
    this.#wind("closed locally");
    this.#pumpSoon();
  }

  /** Takes a packet that `readPacket` has passed. */
  receive(packet: Packet): void {
    if (!this.#tagMatches(packet)) return;
    this.#guarded(() => {
      const chunks = packet.chunks.filter((chunk) => this.#admits(chunk, packet));
      this.parts.endpoint.onPacket({ ...packet, chunks });
      if (chunks.some((chunk) => chunk[0] === CHUNK.SACK)) this.#sender.repeatTimedOut();
    });
    this.#deliver();
  }

  /** Ends at once, with no word to the peer. */
  end(reason: string): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#reason ??= reason;
    clearInterval(this.#ticker);
    clearTimeout(this.#closeLimit);
    this.#association._destroy();
    this.parts.endpoint.DESTROY();
    this.parts.release();
    queueMicrotask(() => this.#report());
  }

  /** RFC 9260 8.5, 8.5.1. Checked here too, because `#admits` acts on chunks before the package does. */
  #tagMatches({ v_tag, chunks }: Packet): boolean {
    const reflected = chunks.every(
      ([type, flags = 0]) => (type === CHUNK.ABORT || type === CHUNK.SHUTDOWN_COMPLETE) && flags & T_BIT,
    );
    return v_tag === (reflected ? this.#association.peer_tag : this.tag);
  }

  #admits(chunk: Buffer, packet: Packet): boolean {
    const association = this.#association;
    switch (chunk[0]) {
      case CHUNK.DATA:
        if (this.#receiver.admits(chunk)) return true;
        association._sack();
        return false;
      case CHUNK.SACK:
        return this.#sender.admits(chunk);
      case CHUNK.SHUTDOWN: {
        // 9.2. Held back until all is acknowledged: with DATA in flight, the package would never answer it.
        const c_tsn_ack = chunk.readUInt32BE(4);
        if (this.#sender.acknowledge(c_tsn_ack)) association.onSack({ c_tsn_ack, a_rwnd: association.peer_rwnd });
        this.#peerShutdown = { ...packet, chunks: [chunk] };
        this.#wind("closed by the peer");
        return false;
      }
      case CHUNK.COOKIE_ECHO:
        // 5.2.4 D: our COOKIE-ACK was lost.
        association._sendChunk("cookie_ack", {});
        return false;
      default:
        return chunk[0] !== CHUNK.INIT && chunk[0] !== CHUNK.INIT_ACK;
    }
  }

  /** Runs a step in the package, then whatever it has made possible. An exception costs this association only. */
  #guarded(step?: () => void): void {
    if (this.#ended) return;
    try {
      step?.();
      if (!this.#ended) this.#advance();
    } catch (error) {
      this.#abort(`the sctp package failed: ${error instanceof Error ? error.message : error}`);
    }
  }

  #advance(): void {
    const association = this.#association;
    const { initial_tsn, peer_max_tsn } = association.reassembly;
    // The package takes a first TSN of 0 for a duplicate, and would acknowledge the message that it drops.
    const fault = initial_tsn === 0 ? NEAR_WRAP : this.#receiver.fault;
    if (fault !== undefined) {
      this.#abort(fault);
      return;
    }
    if (Math.max(association.my_next_tsn.number, peer_max_tsn.number) >= RENEWAL_TSN) this.#wind(NEAR_WRAP);
    this.#sender.pump();
    if (this.#reason !== undefined && this.#sender.idle) this.#shutDown();
    if (association.state === "CLOSED") this.end("aborted by the peer");
  }

  #shutDown(): void {
    const association = this.#association;
    if (this.#peerShutdown !== undefined) {
      this.parts.endpoint.onPacket(this.#peerShutdown);
      this.#peerShutdown = undefined;
    } else if (association.state === "ESTABLISHED") {
      association._sack();
      flush(association);
      association.SHUTDOWN();
    }
  }

  #tick(): void {
    const association = this.#association;
    const { idle, acknowledged } = this.#sender;
    this.#stalledMs = idle || acknowledged !== this.#lastAcknowledged ? 0 : this.#stalledMs + TICK_MS;
    this.#lastAcknowledged = acknowledged;
    if (this.#stalledMs >= this.parts.stallLimitMs) {
      this.#abort(`stalled: the peer acknowledged nothing for ${this.parts.stallLimitMs} ms`);
    } else if (association.state === "SHUTDOWN-SENT") {
      // The package does not repeat it.
      association._sendChunk("shutdown", { c_tsn_ack: association.reassembly.peer_c_tsn.number });
    }
  }

  /** Takes no more messages, and gives those queued a bounded time. */
  #wind(reason: string): void {
    if (this.#reason !== undefined) return;
    this.#reason = reason;
    this.#closeLimit = setTimeout(() => this.#abort(reason), CLOSE_LIMIT_MS);
  }

  #abort(reason: string): void {
    this.#association.ABORT(reason);
    this.end(reason);
  }

  /** Messages sent in one turn of the event loop share packets. */
  #pumpSoon(): void {
    if (this.#pumpDue) return;
    this.#pumpDue = true;
    setImmediate(() => {
      this.#pumpDue = false;
      this.#guarded();
    });
  }

  #deliver(): number {
    if (this.#handler === undefined && !this.#deaf) return 0;
    const messages = this.#receiver.read();
    for (const { bytes, stream } of messages) if (!this.#deaf) this.#handler?.message(bytes, stream);
    return messages.length;
  }

  #report(): void {
    const handler = this.#handler;
    this.#handler = undefined;
    if (this.#reason !== undefined) handler?.closed(this.#reason);
  }
}
