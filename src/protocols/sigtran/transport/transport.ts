/** What M3UA needs of a transport: whole messages, in order within a stream. */
import type { SctpTuning } from "./sctp-tuning.js";

export type TransportName = "sctp" | "sctp-udp" | "tcp";

/** One end of an association. Several hosts mean multi-homing. */
export interface Endpoint {
  readonly hosts: readonly string[];
  readonly port: number;
}

export interface TransportOptions {
  /** The address to bind before connecting. */
  readonly local?: Endpoint;
  /** sctp-udp: the SCTP port to connect to, where it differs from the UDP port. */
  readonly sctpPort?: number;
  /** Listening: the addresses and CIDR blocks that may associate. By default anybody may. */
  readonly allow?: readonly string[];
  /** Listening: hears of each peer that `allow` kept out. A stranger can cause this at will, so throttle any log. */
  readonly refused?: (detail: string) => void;
  /** The differentiated services code point, 0 to 63, of the packets that we send. */
  readonly dscp?: number;
  /** Kernel SCTP. The default is SIGNALLING_TUNING. */
  readonly tuning?: SctpTuning;
  /** Kernel SCTP: one address of a multi-homed peer stopped answering, or answers again. */
  readonly pathChanged?: (host: string, reachable: boolean) => void;
  /** SCTP: the payload protocol identifier that we send. The default is M3UA's, 3. */
  readonly ppid?: number;
}

export interface ConnectionHandler {
  /** One whole M3UA message. The bytes are the receiver's to keep. */
  message(bytes: Buffer, stream: number): void;
  /** Called once, last, whichever side ended the connection. */
  closed(reason: string): void;
}

export interface Connection {
  readonly local: Endpoint;
  readonly remote: Endpoint;
  /** Outbound streams, stream 0 included. A transport without streams has 1. */
  readonly streams: number;
  /** Starts delivery. Nothing is delivered, or lost, before this call. */
  start(handler: ConnectionHandler): void;
  /** False when the connection is closed or its bounded send queue is full: the message was not taken. */
  send(bytes: Buffer, stream: number): boolean;
  /** Whether the peer has acknowledged all that was sent. Absent where a transport cannot tell. */
  delivered?(): boolean;
  /** From now on, ends the connection if this process stands still for `limit` ms. Absent where a transport cannot. */
  guard?(limit: number, failed: (error: Error) => void): void;
  /** Sends what is queued, for a bounded time, then closes. */
  close(): void;
}

export interface Listener {
  readonly local: Endpoint;
  close(): Promise<void>;
}

export interface Transport {
  connect(remote: Endpoint, options: TransportOptions, signal: AbortSignal): Promise<Connection>;
  listen(local: Endpoint, options: TransportOptions, accept: (connection: Connection) => void): Promise<Listener>;
}
