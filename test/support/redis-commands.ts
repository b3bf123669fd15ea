import type { Redis } from "ioredis";

/** How many commands Redis has run, those inside scripts included. */
export async function commandsRun(redis: Redis): Promise<number> {
  return Number(/total_commands_processed:(\d+)/.exec(await redis.info("stats"))?.[1]);
}
