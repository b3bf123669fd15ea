/** The stored format's version, and the way to the current one. */
import { MIGRATIONS } from "../../../migrations/index.js";
import type { Migration, MigrationTarget } from "../../../migrations/migration.js";
import { ForeignData } from "../store.js";
import { HOME } from "./keys.js";

/** Sets fields for the step to a version, unless another process has finished that step: a format never goes back. */
const ADVANCE = `
if tonumber(redis.call('HGET', KEYS[1], 'format') or 0) >= tonumber(ARGV[1]) then return end
-- After a deletion, a full Redis lets the script write.
redis.call('HDEL', KEYS[1], ARGV[2])
if ARGV[2] == 'format' then redis.call('HDEL', KEYS[1], 'migrating', 'checkpoint') end
redis.call('HSET', KEYS[1], unpack(ARGV, 2))
`;

export interface MigrationPlan {
  /** 0 for an empty store. */
  readonly format: number;
  readonly lacking: readonly Migration[];
  /** How far an interrupted run of the first lacking step came. */
  readonly checkpoint?: string;
}

function nodeKey({ base }: MigrationTarget): string {
  return `${base}{${HOME}}:node`;
}

export const FORMAT: number = MIGRATIONS.at(-1)?.version ?? 0;

export class OthersData extends ForeignData {}

export class MigrationHeld extends Error {}

/** Refuses the keys of another node. Those that no node has claimed are anybody's. */
export function checkOwner(target: MigrationTarget, owner: string | null | undefined, number: string): void {
  if (!owner || owner === number) return;
  throw new OthersData(
    `${target.base}* holds the data of node ${JSON.stringify(owner)}, and this is node ${number}: ` +
      `give it another store.prefix or, if the data is its own, delete the field "number" of ${nodeKey(target)}`,
  );
}

/** Only reads. */
export async function refuseOthersKeys(target: MigrationTarget, number: string): Promise<void> {
  checkOwner(target, await target.redis.hget(nodeKey(target), "number"), number);
}

/** Only reads. Refuses a newer format, and one that a newer release has begun to migrate. */
export async function planMigration(
  target: MigrationTarget,
  migrations: readonly Migration[] = MIGRATIONS,
): Promise<MigrationPlan> {
  const key = nodeKey(target);
  const [stored, migrating, checkpoint] = await target.redis.hmget(key, "format", "migrating", "checkpoint");
  const newest = migrations.at(-1)?.version ?? 0;
  for (const [verb, version] of Object.entries({ has: stored, "is part of the way to": migrating })) {
    if (version == null || (/^\d+$/.test(version) && Number(version) <= newest)) continue;
    throw new ForeignData(
      `${key} ${verb} format ${JSON.stringify(version)}, and this release knows formats up to ${newest}: run a newer gslink`,
    );
  }
  const format = Number(stored ?? 0);
  return { format, lacking: migrations.filter(({ version }) => version > format), checkpoint: checkpoint ?? undefined };
}

/** Only reads. Even an empty step puts older instances out of service, so none begins until all may. */
export async function checkSteps(target: MigrationTarget, steps: readonly Migration[]): Promise<void> {
  for (const step of steps) {
    const objection = await step.objection?.(target);
    if (objection) throw new MigrationHeld(objection);
  }
}

/** Applies the migrations that the store lacks, and returns them. A newer format is refused untouched. */
export async function migrate(
  target: MigrationTarget,
  migrations: readonly Migration[] = MIGRATIONS,
): Promise<readonly Migration[]> {
  const { lacking, checkpoint } = await planMigration(target, migrations);
  await checkSteps(target, lacking);
  for (const [index, migration] of lacking.entries()) {
    const { version } = migration;
    const set = async (field: string, value: string | number): Promise<void> => {
      await target.redis.eval(ADVANCE, 1, nodeKey(target), version, field, value);
    };
    await set("migrating", version);
    await migration.up(target, {
      checkpoint: index === 0 ? checkpoint : undefined,
      save: (reached) => set("checkpoint", reached),
    });
    await set("format", version);
  }
  return lacking;
}
