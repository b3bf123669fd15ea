/** What GTP gives to the SGSN. A peer is an IP address, in the form that a socket reports. */
import type { GtpMessage } from "./messages.js";

/** Durations are in milliseconds. */
export interface GtpSettings {
  /** One address, never that of every interface: the GGSN is told it. */
  readonly listen: string;
  /** T3-RESPONSE. */
  readonly T3: number;
  /** N3-REQUESTS: how often a request is sent in all. */
  readonly N3: number;
  readonly echoInterval: number;
}

/** The procedures that we begin, and those that a GGSN does. */
export type Asked = "CREATE-PDP-CONTEXT" | "UPDATE-PDP-CONTEXT" | "DELETE-PDP-CONTEXT" | "PDU-NOTIFICATION-REJECT";
export type Served = "UPDATE-PDP-CONTEXT" | "DELETE-PDP-CONTEXT" | "PDU-NOTIFICATION";

export type RequestOf<P extends Asked | Served> = GtpMessage<`${P}-REQUEST`>;
export type ResponseOf<P extends Asked | Served> = GtpMessage<`${P}-RESPONSE`>;

/** No response came; one came that cannot be read; or too many requests are under way, or none can be sent. */
export type Failure = "timeout" | "invalid" | "overflow";

export interface GtpUser {
  /** Our restart counter. While it is undefined, no request and no echo is answered. */
  recovery(): number | undefined;
  /** G-PDU. */
  packet(teid: number, packet: Buffer, peer: string): void;
  /** `teid` is the peer's, from a G-PDU that we sent. */
  errorIndication(teid: number, peer: string): void;
  /** Called once for a request and its repeats. If it rejects, nothing is sent, and the next repeat calls it again. */
  serve(request: RequestOf<Served>, peer: string): Promise<ResponseOf<Served>>;
  /** A watched or asked peer's restart counter, whenever it is first heard or differs. It comes before its message. */
  recoveryOf(peer: string, counter: number): void;
  /** A watched peer has answered, for the first time or again; or an echo has gone unanswered N3 times. */
  path(peer: string, up: boolean): void;
}

export interface PathStatus {
  readonly peer: string;
  readonly state: "unknown" | "up" | "down";
  readonly recovery?: number;
}

export interface GtpService {
  /** `done` is called once, and never before this returns, unless the returned function cancels the request. */
  request<P extends Asked>(
    peer: string,
    request: RequestOf<P>,
    done: (response: ResponseOf<P> | Failure) => void,
  ): () => void;
  /** False if the socket's queue is full. */
  send(peer: string, teid: number, packet: Buffer): boolean;
  /** Tells the sender of a G-PDU that we have no such tunnel. Rate-limited. */
  indicateError(peer: string, teid: number): void;
  /** Echoes the peer now and at every interval, until `unwatch`. Does nothing if it is watched, or too many are. */
  watch(peer: string): void;
  unwatch(peer: string): void;
  /** Echoes a watched peer now, unless an echo is under way or has just been answered. */
  probe(peer: string): void;
  paths(): PathStatus[];
}
