import type { Certificates } from "../../admin/listener.js";
import { certificatesOf } from "./certificates.js";
import { type ConfigDocument, readDocument } from "./document.js";
import { applyEnvironment, environmentWarnings } from "./environment.js";
import { readLimited } from "./file.js";
import { ConfigError, type Problem, type Source } from "./problems.js";
import { type Environment, Expansion } from "./references.js";
import type { Config } from "./schema.js";
import { validateConfig } from "./validate.js";

const MAX_FILE_BYTES = 1024 * 1024;

type Loaded = { readonly config: Config; readonly source: Source };
type Warn = (warning: string) => void;

/** Throws a ConfigError that lists every problem with its line, or with its variable. */
export async function loadConfig(file: string, environment: Environment = process.env): Promise<Config> {
  return (await load(file, environment)).config;
}

/** As `loadConfig`, with the certificates that only the node itself needs. `warn` hears of stray variables. */
export async function loadToServe(
  file: string,
  warn?: Warn,
): Promise<{ readonly config: Config; readonly certificates?: Certificates }> {
  const { config, source } = await load(file, process.env, warn);
  return { config, certificates: await certificatesOf(config.admin, source) };
}

/** As `loadConfig`, for settings that a program gives. Secret files are read, and no variable is. */
export async function configFrom(settings: unknown): Promise<Config> {
  return (await complete({ name: "settings", value: settings }, {}, [])).config;
}

async function load(file: string, environment: Environment, warn?: Warn): Promise<Loaded> {
  const bytes = await readLimited(file, MAX_FILE_BYTES, "1 MiB").catch(({ message }: Error) => {
    throw new ConfigError({ name: file }, [{ path: [], message }]);
  });
  const document = readDocument(file, bytes);
  const { value, names, problems } = new Expansion(document.value, environment);
  for (const warning of environmentWarnings(environment, names)) warn?.(warning);
  return complete({ ...document, value }, environment, problems);
}

async function complete(
  given: ConfigDocument,
  environment: Environment,
  unexpanded: readonly Problem[],
): Promise<Loaded> {
  const { document, problems } = await applyEnvironment(given, environment);
  // What a variable overrides is not used, so its references need not be set.
  const all = [...unexpanded.filter(({ path }) => !document.variableAt?.(path)), ...problems];
  if (all.length > 0) throw new ConfigError(document, all);
  return { config: validateConfig(document.value, document), source: document };
}
