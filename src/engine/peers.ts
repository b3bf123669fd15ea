/** The configured peers: sends to them, and counts what passes. */

import type { Logger } from "pino";
import { encode } from "../protocols/bssap/codec.js";
import type { Message, MessageType } from "../protocols/bssap/messages.js";
import type { Origin, SccpService } from "../protocols/sigtran/service.js";
import type { Alarms } from "./alarms.js";
import { Refusal } from "./api.js";
import { IMPORTANCE } from "./importance.js";
import type { Statistics } from "./statistics.js";

export interface Peer {
  readonly number: string;
  received: number;
  sent: number;
  /** Its messages that are taken and not finished. */
  pending: number;
}

export type DropReason =
  "unknown-peer" | "store-unavailable" | "store-full" | "overload" | "no-route" | "congestion" | "internal-error";

/** The routes of the node's other instances. */
export interface Detour {
  reaches(peer: string): boolean;
  send(peer: string, message: Message): void;
}

export class Peers {
  detour: Detour | undefined;
  readonly dropped: Partial<Record<DropReason, number>> = {};
  numbers: readonly string[] = [];
  private byNumber: ReadonlyMap<string, Peer> = new Map();

  constructor(
    numbers: readonly string[],
    private readonly sccp: SccpService,
    private readonly alarms: Alarms,
    private readonly log: Logger,
    private readonly statistics: Statistics,
  ) {
    this.set(numbers);
  }

  /** Those that stay keep their counts. */
  set(numbers: readonly string[]): void {
    const peers = numbers.map((number) => this.get(number) ?? { number, received: 0, sent: 0, pending: 0 });
    this.numbers = numbers;
    this.byNumber = new Map(peers.map((peer) => [peer.number, peer]));
  }

  get count(): number {
    return this.byNumber.size;
  }

  all(): Peer[] {
    return [...this.byNumber.values()];
  }

  get(number: string | undefined): Peer | undefined {
    return number === undefined ? undefined : this.byNumber.get(number);
  }

  /** For a number that a caller gave. */
  configured(number: string): Peer {
    const peer = this.byNumber.get(number);
    if (!peer) throw new Refusal("unknown", `${number} is no configured peer`);
    return peer;
  }

  reachable(number: string): boolean {
    return this.byNumber.has(number) && this.sccp.reachable(number);
  }

  /** Whether a message about a subscriber would get there, from this instance or by way of another. */
  routed(number: string): boolean {
    return this.reachable(number) || (this.byNumber.has(number) && this.detour?.reaches(number) === true);
  }

  congestion(number: string): number {
    return this.sccp.congestion(number);
  }

  /** Whether congestion keeps such a message from that peer. */
  holdsBack(number: string, type: MessageType): boolean {
    return IMPORTANCE[type] < this.sccp.congestion(number);
  }

  drop(reason: DropReason): void {
    this.dropped[reason] = (this.dropped[reason] ?? 0) + 1;
  }

  send(number: string, message: Message, origin?: Origin): void {
    const unrouted = "imsi" in message && this.detour?.reaches(number) && !this.reachable(number);
    if (unrouted) this.detour?.send(number, message);
    else this.sendHere(number, message, origin);
  }

  /** An answer goes to the calling address of `origin`. One IMSI keeps one SLS, and so its order. */
  sendHere(number: string, message: Message, origin?: Origin): void {
    const peer = this.byNumber.get(number);
    const imsi = "imsi" in message ? message.imsi : undefined;
    const sequence = imsi === undefined ? 0 : Number(imsi.slice(-6));
    const replyTo = origin?.id === number ? origin : undefined;
    if (peer && this.sccp.send(number, encode(message), sequence, replyTo, IMPORTANCE[message.type])) {
      peer.sent++;
      this.statistics.message("sent", number, message);
      this.log.debug({ peer: number, type: message.type, imsi }, "sent");
      return;
    }
    const held = this.holdsBack(number, message.type);
    this.drop(held ? "congestion" : "no-route");
    const detail = held ? `congestion held back our ${message.type}` : `no route took our ${message.type}`;
    this.alarms.report("message-not-sent", number, detail, imsi);
  }
}
