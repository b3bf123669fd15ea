import { Command } from "commander";
import type { MigrationTarget } from "../../../migrations/migration.js";
import { loadConfig } from "../../node/config/load.js";
import { Client } from "../../store/redis/client.js";
import { checkSteps, migrate, planMigration, refuseOthersKeys } from "../../store/redis/format.js";
import { Keys } from "../../store/redis/keys.js";
import { namesRedis } from "../../store/redis/settings.js";

interface Options {
  readonly config: string;
  readonly dryRun?: boolean;
}

export function migrateCommand(): Command {
  return new Command("migrate")
    .description("bring a node's data in Redis to this release's format; safe to interrupt and to repeat")
    .requiredOption("-c, --config <file>", "the YAML configuration")
    .option("--dry-run", "say what would be done, and change nothing")
    .action(run);
}

async function run({ config: file, dryRun = false }: Options): Promise<void> {
  const { store, role, number } = await loadConfig(file);
  if (!namesRedis(store)) return console.log(`${file} keeps state in memory: there is nothing to migrate`);
  const client = new Client(store, new Keys(store.prefix, role));
  try {
    await client.connect();
    if (!client.connected) throw new Error(`cannot reach Redis: ${client.lastError}`);
    const target = { redis: client.redis, base: client.keys.base };
    await refuseOthersKeys(target, number);
    await bringUpToDate(target, dryRun);
  } finally {
    await client.close();
  }
}

async function bringUpToDate(target: MigrationTarget, dryRun: boolean): Promise<void> {
  const { format, lacking, checkpoint } = await planMigration(target);
  const keys = `${target.base}*`;
  if (lacking.length === 0) return console.log(`${keys} has format ${format}: there is nothing to migrate`);
  console.log(format === 0 ? `${keys} has no format yet` : `${keys} has format ${format}`);
  for (const { version, description } of lacking) {
    console.log(`${dryRun ? "would apply" : "applying"} format ${version}: ${description}`);
  }
  if (checkpoint !== undefined) console.log(`an interrupted run left off at ${JSON.stringify(checkpoint)}`);
  if (dryRun) return checkSteps(target, lacking);
  await migrate(target);
  console.log(`${keys} now has format ${lacking.at(-1)?.version}`);
}
