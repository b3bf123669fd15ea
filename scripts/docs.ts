// npm run docs: rewrites the generated parts of the manual.
import { readFileSync, writeFileSync } from "node:fs";
import { withReference } from "../src/node/config/reference.js";
import { withAlarms, withEvents } from "./declared-pages.js";

for (const [name, generate] of Object.entries({
  configuration: withReference,
  events: withEvents,
  alarms: withAlarms,
})) {
  const page = new URL(`../docs/reference/${name}.md`, import.meta.url);
  writeFileSync(page, generate(readFileSync(page, "utf8")));
}
