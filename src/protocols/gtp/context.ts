/** What the parts of a GSN share: its limits, its counters, and the way out. */
import type { Clock } from "../gb/bssgp/clock.js";
import type { HostPort } from "../ip/host-port.js";
import type { Plane } from "./header.js";
import type { GtpSettings, GtpUser } from "./service.js";

export const GTP_LIMITS = {
  /** Peers that are watched, or were asked something lately. */
  peers: 1024,
  /** Our requests that await a response. Echoes are apart, at one for each peer. */
  requests: 8192,
  /** Peers' requests that the user has yet to answer. */
  serving: 4096,
  /** Responses kept for repeated requests. The oldest gives way. */
  responses: 16_384,
  /** Answers to faulty or refused messages, in a second. */
  refusals: 100,
  /** Error Indications sent in a second. */
  errorIndications: 1000,
  /** Echo Responses in a second, to senders that are not our peers. */
  echoes: 100,
  /** Datagrams that wait for room in the kernel, for each socket. */
  sendQueue: 1024,
  /** Octets asked of the kernel, for each socket. */
  receiveBuffer: 4 * 1024 * 1024,
} as const;

export type GtpLimits = { readonly [Name in keyof typeof GTP_LIMITS]: number };

export const NO_COUNTS = {
  /** Datagrams other than G-PDUs that were delivered or sent. */
  received: 0,
  sent: 0,
  /** G-PDUs. */
  packetsReceived: 0,
  packetsSent: 0,
  /** Datagrams of either kind that the socket could not take. */
  unsent: 0,
  /** Our requests and echoes that were sent again, and those that were never answered. */
  repeats: 0,
  timeouts: 0,
  /** Requests, ours or a peer's, that a limit refused. */
  overflows: 0,
  /** Repeats of a peer's request. */
  duplicates: 0,
  /** Messages with an error of clause 11. */
  malformed: 0,
  /** 11.1.4: a response to nothing, or a message that is not for an SGSN or not for that port. */
  unexpected: 0,
  /** Answers that a rate limit held back. */
  rateLimited: 0,
  errorIndicationsReceived: 0,
  errorIndicationsSent: 0,
  pathFailures: 0,
  peerRestarts: 0,
} as const;

export type GtpCounters = Record<keyof typeof NO_COUNTS, number>;

export type GtpAlarm = "gn-limit" | "gn-malformed" | "gn-incompatible" | "gn-not-encoded" | "internal-error";

/** What lasts from `start` to `stop`. */
export interface Context {
  readonly settings: GtpSettings;
  readonly limits: GtpLimits;
  readonly ports: Readonly<Record<Plane, number>>;
  /** What its timers throw is reported. */
  readonly clock: Clock;
  readonly counters: GtpCounters;
  readonly user: GtpUser;
  report(name: GtpAlarm, detail: string): void;
  /** Sends a signalling message. False if the socket cannot take it. */
  transmit(plane: Plane, bytes: Buffer, to: HostPort): boolean;
}

/** How long a response is kept for a repeat of its request. osmo-ggsn keeps one for a minute, whatever T3 is. */
export function memoryOf({ T3, N3 }: GtpSettings): number {
  return Math.max(60_000, T3 * N3);
}

/** So that one fault of the user's does not keep the next thing from being done. */
export function guarded(context: Pick<Context, "report">, act: () => void): void {
  try {
    act();
  } catch (error) {
    context.report("internal-error", String(error));
  }
}
