import type { Cluster, Redis } from "ioredis";

export interface MigrationTarget {
  readonly redis: Redis | Cluster;
  /** What every key of this node begins with, such as `gs:vlr:`. */
  readonly base: string;
}

/** Lets a long step go on from where it was interrupted. */
export interface Progress {
  /** What an interrupted run of this step last saved. */
  readonly checkpoint: string | undefined;
  save(checkpoint: string): Promise<void>;
}

/**
 * The step from the format before `version` to it. The version is stored after `up`. Whatever `up` does after a
 * checkpoint must be safe to repeat, also by two processes at once.
 */
export interface Migration {
  readonly version: number;
  readonly description: string;
  /** Says why the step must not begin yet. It only reads, and is asked before the first write of any step. */
  objection?(target: MigrationTarget): Promise<string | undefined>;
  up(target: MigrationTarget, progress: Progress): Promise<void>;
}
