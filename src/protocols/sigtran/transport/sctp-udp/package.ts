/**
 * The parts of `sctp` 1.0.0 that we drive. Its sockets serve one peer and stall with several streams, so we use the
 * endpoint and association beneath them. Those are not its public API, which is why package.json pins the version.
 */
import type { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import type { Packet } from "./packet.js";

/** In each direction: stream 0, and one for each ITU SLS. */
export const STREAMS = 17;
export const RECEIVE_WINDOW_BYTES = 256 * 1024;

interface Serial {
  readonly number: number;
}

export interface SentChunk {
  readonly size: number;
  retransmit?: boolean;
}

export interface Reassembly {
  /** Falls by each byte that waits here. */
  rwnd: number;
  peer_ssn: number[];
  readonly initial_tsn: number;
  /** The TSN up to which all was delivered; up to which all has arrived; and the highest that has arrived. */
  readonly peer_min_tsn: Serial;
  readonly peer_c_tsn: Serial;
  readonly peer_max_tsn: Serial;
  sackInfo(): { a_rwnd: number; sack_info?: { gap_blocks: unknown[] } };
}

export interface Association extends EventEmitter {
  readonly state: string;
  readonly my_tag: number;
  readonly peer_tag: number;
  readonly OS: number;
  readonly my_next_tsn: Serial;
  readonly peer_rwnd: number;
  readonly cwnd: number;
  /** By TSN: the DATA that no SACK has covered. */
  readonly sent: Record<number, SentChunk>;
  readonly reassembly: Reassembly;
  readonly T1?: NodeJS.Timeout;
  flightsize: number;
  bundling: number;
  send(bytes: Buffer, options: { stream_id: number; ppid: number }, done: (error?: Error) => void): void;
  onSack(sack: { c_tsn_ack: number; a_rwnd: number }): void;
  RECEIVE(): Buffer;
  SHUTDOWN(): void;
  ABORT(reason: string): void;
  _sendChunk(type: string, fields: object): void;
  _bundle(): void;
  _retransmit(): void;
  _sack(): void;
  _destroy(): void;
}

export interface SctpEndpoint extends EventEmitter {
  localPort: number;
  cookieSecretKey: Buffer;
  readonly associations: readonly Association[];
  onPacket(packet: Packet): void;
  ASSOCIATE(options: { remotePort: number; my_tag: number }): Association;
  DESTROY(): void;
}

const Endpoint: new (options: object) => SctpEndpoint = createRequire(import.meta.url)("sctp/lib/endpoint.js");

/** An endpoint with no socket: the package's raw-IP mode, which corrupts messages, is never reached. */
export function createEndpoint(localPort: number, output: (packet: Packet) => void): SctpEndpoint {
  const transport = {
    sendPacket(_source: unknown, _destination: unknown, packet: Packet, sent?: () => void): void {
      output(packet);
      sent?.();
    },
    unallocate(): void {},
  };
  const endpoint = new Endpoint({ localPort, MIS: STREAMS, OS: STREAMS, a_rwnd: RECEIVE_WINDOW_BYTES });
  return Object.assign(endpoint, { transport });
}

/** Sets timers for a LAN, on this association alone: the package's own defaults are global. */
export function tune(association: Association): void {
  Object.assign(association, {
    RTO: 300,
    // Above the 200 ms for which a peer may delay its SACK.
    rto_min: 250,
    rto_max: 1000,
    sack_timeout: 10,
    // It reserves 52 octets of this, so a fragment fills 1452 with the SCTP headers.
    PMTU: 1476,
    // It reads this, but never sets it, when DATA comes after our SHUTDOWN.
    duplicates: [],
    // It sends a HEARTBEAT to each of these, and ignores the silence.
    destinations: {},
  });
}

/** Sends what the package has bundled, now and not on its next timer. */
export function flush(association: Association): void {
  association.bundling = 0;
  association._bundle();
}
