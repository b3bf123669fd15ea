/** What BSSGP needs to be told. Durations are in milliseconds. */

export interface BssgpSettings {
  readonly nullRoutingAreas: readonly string[];
  readonly bssgp: {
    readonly T2: number;
    readonly Th: number;
    readonly resetRetries: number;
    readonly pduLifetime: number;
    /** Hexadecimal. */
    readonly defaultDrx: string;
    readonly maxCells: number;
    readonly maxQueued: number;
    readonly maxQueuedPerCell: number;
    readonly maxBuckets: number;
  };
}
