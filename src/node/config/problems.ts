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

function describeAll(source: Source, problems: readonly Problem[]): string {
  const located = problems.map((problem) => ({ ...problem, line: problem.line ?? source.lineOf?.(problem.path) }));
  located.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  const lines = new Set(
    located.map(({ path, message, line, variable }) => {
      const place =
        variable ?? source.variableAt?.(path) ?? (line === undefined ? source.name : `${source.name}:${line}`);
      return `${place}: ${formatPath(path)}${path.length > 0 ? " " : ""}${message}`;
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
