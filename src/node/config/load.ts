import { type ConfigDocument, readDocument } from "./document.js";
import { applyEnvironment, type Environment } from "./environment.js";
import { readLimited } from "./file.js";
import { ConfigError } from "./problems.js";
import type { Config } from "./schema.js";
import { validateConfig } from "./validate.js";

const MAX_FILE_BYTES = 1024 * 1024;

/** Throws a ConfigError that lists every problem with its line, or with its variable. */
export async function loadConfig(file: string, environment: Environment = process.env): Promise<Config> {
  const bytes = await readLimited(file, MAX_FILE_BYTES, "1 MiB").catch(({ message }: Error) => {
    throw new ConfigError({ name: file }, [{ path: [], message }]);
  });
  return complete(readDocument(file, bytes), environment);
}

/** As `loadConfig`, for settings that a program gives. Secret files are read, and no variable is. */
export function configFrom(settings: unknown): Promise<Config> {
  return complete({ name: "settings", value: settings }, {});
}

async function complete(given: ConfigDocument, environment: Environment): Promise<Config> {
  const { document, problems } = await applyEnvironment(given, environment);
  if (problems.length > 0) throw new ConfigError(document, problems);
  return validateConfig(document.value, document);
}
