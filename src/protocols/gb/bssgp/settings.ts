/** What BSSGP needs to be told. Durations are in milliseconds. */

export interface BssgpSettings {
  readonly nullRoutingAreas: readonly string[];
  readonly bssgp: {
    readonly T2: number;
    readonly Th: number;
    readonly Tf: number;
    readonly T7: number;
    readonly PFT: number;
    readonly resetRetries: number;
    readonly createPfcRetries: number;
    readonly pduLifetime: number;
    /** Hexadecimal. */
    readonly defaultDrx: string;
    readonly maxCells: number;
    readonly maxQueued: number;
    readonly maxQueuedPerCell: number;
    readonly maxBuckets: number;
    readonly maxPfcProcedures: number;
  };
}
