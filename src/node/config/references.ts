/** References to environment variables in the values of a file, written as a shell or Compose takes them. */
import type { Path } from "../../admin/schemas/path.js";
import type { Problem } from "./problems.js";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Characters that variables may bring in, over the whole file. */
const MAX_EXPANDED = 4 * 1024 * 1024;

/** The escape, a reference, a whole value such as $TOKEN, or the start of a reference that is none. */
const REFERENCE = /\$\$\{|\$\{([A-Za-z_]\w*)(?:(:?[-?])([^{}]*))?\}|^\$([A-Z_][A-Z\d_]*)$|\$\{/g;
const SYNTAX = `has a \${ that begins neither \${NAME} nor \${NAME:-default}: write $\${ for those two characters`;

/** Unicode keeps these two for a program's own use. */
const [OPEN, CLOSE] = ["\ufdd0", "\ufdd1"];

/** In `{ token: ${NAME} }` YAML would take the reference's braces for its own. The offsets stay as they are. */
export function hideBraces(text: string): string {
  return text.replace(/\$\{(\w+(?::?[-?][^{}"'\n]*)?)\}/g, `$$${OPEN}$1${CLOSE}`);
}

export function showBraces(text: string): string {
  return text.replaceAll(OPEN, "{").replaceAll(CLOSE, "}");
}

/** A variable's value is text, whatever it holds: it is read neither as YAML nor for further references. */
export class Expansion {
  readonly value: unknown;
  readonly problems: Problem[] = [];
  /** The variables that the file refers to. */
  readonly names = new Set<string>();
  #expanded = 0;

  constructor(
    given: unknown,
    private readonly environment: Environment,
  ) {
    this.value = this.#expand(given, []);
  }

  #expand(node: unknown, path: Path): unknown {
    if (typeof node === "string") return this.#text(node, path);
    if (Array.isArray(node)) return node.map((item, index) => this.#expand(item, [...path, index]));
    if (typeof node !== "object" || node === null) return node;
    return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, this.#expand(item, [...path, key])]));
  }

  #text(text: string, path: Path): string {
    const refuse = (message: string): string => {
      this.problems.push({ path, message });
      return "";
    };
    return text.replace(REFERENCE, (match, braced?: string, operator?: string, fallback?: string, bare?: string) => {
      const name = braced ?? bare;
      if (name === undefined) return match === "$${" ? "${" : refuse(SYNTAX);
      this.names.add(name);
      const value = Object.hasOwn(this.environment, name) ? this.environment[name] : undefined;
      if (!value?.trim()) {
        if (operator?.endsWith("-")) return operator === "-" && value !== undefined ? "" : (fallback ?? "");
        return refuse(`refers to the variable ${name}, which is ${value === undefined ? "not set" : "empty"}`);
      }
      this.#expanded += value.length;
      return this.#expanded > MAX_EXPANDED ? refuse("takes the variables' values past the limit of 4 MiB") : value;
    });
  }
}
