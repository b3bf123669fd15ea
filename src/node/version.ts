import { existsSync, readFileSync } from "node:fs";

/** The build lies one folder deeper than the source. */
const MANIFESTS = ["../../package.json", "../../../package.json"].map((path) => new URL(path, import.meta.url));

export function version(): string {
  const manifest = MANIFESTS.find((url) => existsSync(url));
  return manifest ? JSON.parse(readFileSync(manifest, "utf8")).version : "unknown";
}
