/** The connectionless service that the stack gives to its one SCCP user. */
import type { Ways } from "./mtp.js";

export type { Variant } from "./variants.js";

/** A remote node, as configured. */
export interface Destination extends Ways {
  /** The user's name for the node. */
  readonly id: string;
  /** The node's point code or, with `globalTitle`, that of the STP which translates it. */
  readonly pointCode?: number;
  /** With `globalTitle`: the STP that translates it when the first cannot. */
  readonly backupPointCode?: number;
  /** E.164 digits. When given, messages are routed on global title. */
  readonly globalTitle?: string;
  /** Defaults to our own subsystem number. */
  readonly ssn?: number;
  /** By link name: the priority of its route to this point code, in place of the link's own. */
  readonly priorities?: Readonly<Record<string, number>>;
}

/** Where a message came from: enough to answer to its calling address as received. */
export interface Origin {
  /** The id of the destination that sent it, or undefined for a node that is not configured. */
  readonly id: string | undefined;
  /** The calling address, for people. */
  describe(): string;
}

export type SigtranAlarm = "link-down" | "remote-sccp-unavailable" | "subsystem-prohibited" | "peer-congested";

/** Congestion of level n holds back the messages whose importance is below n. */
export type Importance = 0 | 1 | 2 | 3;

export interface SccpUser {
  /** N-UNITDATA indication. */
  unitdata(data: Buffer, origin: Origin): void;
  /** N-NOTICE indication: a message of ours came back. */
  notice(data: Buffer, cause: string, id: string | undefined): void;
  /** A destination became reachable, or ceased to be. All start unreachable. */
  reachability(id: string, reachable: boolean): void;
  /**
   * A condition for O&M began or, with `active` false, ended. A link's first activation counts as an end.
   * A condition whose detail changes is told again.
   */
  alarm(name: SigtranAlarm, subject: string, active: boolean, detail: string): void;
}

export interface SccpService {
  /**
   * N-UNITDATA request. Messages with the same `sequence` take the same SLS. With `replyTo`, the called address is
   * that message's calling address. False when no route took the message. By default no congestion holds it back.
   */
  send(id: string, data: Buffer, sequence: number, replyTo?: Origin, importance?: Importance): boolean;
  reachable(id: string): boolean;
  /** The level, 0 to 3, of the least congested way to it. */
  congestion(id: string): number;
}
