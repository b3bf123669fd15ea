/** The place of a field in a request or in the settings: `peers[0].number`. */

export type Path = readonly PropertyKey[];

export function formatPath(path: Path): string {
  return path.map((key, at) => (typeof key === "number" ? `[${key}]` : `${at ? "." : ""}${String(key)}`)).join("");
}
