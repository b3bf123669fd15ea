import { readFileSync, writeFileSync } from "node:fs";
import { withReference } from "../src/node/config/reference.js";

const page = new URL("../docs/reference/configuration.md", import.meta.url);
writeFileSync(page, withReference(readFileSync(page, "utf8")));
