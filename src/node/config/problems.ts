/** What is wrong with a configuration, in words for the person who wrote it. None repeats a value: it may be secret. */
import { formatPath, type Path } from "../../admin/schemas/path.js";

export interface Problem {
  readonly path: Path;
  /** Follows the field's name: "must be …". */
  readonly message: string;
  /** For a fault in the text itself. Otherwise the path finds the line. */
  readonly line?: number;
  /** For a fault in an environment variable itself. */
  readonly variable?: string;
}

/** Where the settings came from. */
export interface Source {
  readonly name: string;
  lineOf?(path: Path): number | undefined;
  /** The environment variable that gave this setting, if one did. */
  variableAt?(path: Path): string | undefined;
}

const MAX_LISTED = 50;
/** A path or a message may quote names from the file, of any length. */
const MAX_PATH_SHOWN = 200;
const MAX_MESSAGE_SHOWN = 1000;

function clip(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most)}...` : text;
}

function describeAll(source: Source, problems: readonly Problem[]): string {
  const located = problems.map((problem) => ({ ...problem, line: problem.line ?? source.lineOf?.(problem.path) }));
  located.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  const lines = new Set(
    located.map(({ path, message, line, variable }) => {
      const place =
        variable ?? source.variableAt?.(path) ?? (line === undefined ? source.name : `${source.name}:${line}`);
      const field = path.length > 0 ? `${clip(formatPath(path), MAX_PATH_SHOWN)} ` : "";
      return `${place}: ${field}${clip(message, MAX_MESSAGE_SHOWN)}`;
    }),
  );
  const more = lines.size > MAX_LISTED ? [`${source.name}: and ${lines.size - MAX_LISTED} more`] : [];
  return [...[...lines].slice(0, MAX_LISTED), ...more].join("\n");
}

/** Its message has one line for each problem: `file:line: field must be …`. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";

  constructor(source: Source, problems: readonly Problem[]) {
    super(describeAll(source, problems));
  }
}
