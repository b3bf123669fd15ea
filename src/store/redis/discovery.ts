/** When a loss of data was discovered, and so which acknowledgements its reset covers. Moments are by `performance.now()`. */

/** Other instances still acknowledge what Redis answered before the discovery. The reset covers that for this long. */
export const STRAGGLING = 200;
/** So it waits this long after the discovery, which leaves time for the links to deliver. */
export const RESET_DELAY = 300;

/** One probe of a partition. */
export interface Sighting {
  /** The server's process, and its clock less ours. */
  readonly server: string;
  readonly offset: number;
  readonly sent: number;
  readonly received: number;
}

/**
 * The moment of a discovery that `present` sees and `previous` did not, given its time by the server's clock. That
 * clock may have stepped before the discovery or after it. If both are possible, the earlier moment is the safe one.
 */
export function discoveredAt(time: number, present: Sighting, previous: Sighting | undefined): number {
  const earlier = previous?.server === present.server ? previous : undefined;
  const moments = [present, earlier ?? present].map(({ offset }) => time - offset);
  const possible = moments.filter((moment) => !earlier || moment > earlier.sent - STRAGGLING);
  return Math.min(...possible, present.received);
}
