/** What is known of a peer's subsystem, and of each point code that leads to it. */
import type { MtpRouteSet } from "../mtp.js";
import type { Destination } from "../service.js";

/** A prohibited subsystem, under test (Q.714 5.3.4). */
export interface Outage {
  /** The peer's own subsystem, or `SCMG_SSN` for the whole SCCP at the point code. */
  readonly ssn: number;
  readonly timer: NodeJS.Timeout;
  /** The last SST drew no DUPU. */
  unchallenged: boolean;
}

/** The peer's own point code, or that of an STP which translates its title. */
export interface Hop {
  readonly node: RemoteSubsystem;
  readonly routeSet: MtpRouteSet;
  /** MTP reaches the point code. */
  routed: boolean;
  outage?: Outage;
  /** Q.714 5.2.7: the level, 1 to 8, that SSC gave, and the timer that lowers it. */
  congestion?: { level: number; readonly timer: NodeJS.Timeout };
}

export interface RemoteSubsystem extends Destination {
  readonly ssn: number;
  /** In order of preference. */
  readonly hops: Hop[];
  /** The one that takes its traffic. Undefined while the peer is unreachable. */
  hop: Hop | undefined;
  /** That hop's level of congestion, 0 to 3. */
  congestion: number;
}

/** SCCP's eight levels fall on MTP's three. */
export function congestionOf({ routeSet, congestion }: Hop): number {
  return Math.max(routeSet.congestion, Math.ceil((congestion?.level ?? 0) / 3));
}

/** The first of the least congested that are in service. */
export function chooseHop({ hops }: RemoteSubsystem): Hop | undefined {
  const usable = hops.filter(({ routed, outage }) => routed && outage === undefined);
  return usable.sort((one, other) => congestionOf(one) - congestionOf(other))[0];
}
